# Messages are cli templates. Names from the user's data enter them only through `{}`, so that their
# own braces and percent signs print as typed.

#' Raise a classed condition
#' @param kind A string: the suffix of the condition's first class.
#' @param message A character vector of cli bullets.
#' @param ... Fields of the condition, such as `parent`.
#' @param envir The environment that `message` is interpolated in.
#' @noRd
stop_cgdro <- function(kind, message, ..., envir = parent.frame()) {
  cli::cli_abort(message, ..., class = paste0("cgdro_error", c(paste0("_", kind), "")), call = NULL, .envir = envir)
}

warn_cgdro <- function(kind, message, envir = parent.frame()) {
  if (notices$muted) return(invisible())
  cli::cli_warn(message, class = paste0("cgdro_warning", c(paste0("_", kind), "")), .envir = envir)
}

inform_cgdro <- function(kind, message, envir = parent.frame()) {
  if (notices$muted) return(invisible())
  cli::cli_inform(message, class = paste0("cgdro_message", c(paste0("_", kind), "")), .envir = envir)
}

#' The name of the function of this package that the user called, or for a method that of its generic
#' @noRd
entry_point <- function() {
  namespace <- environment(entry_point)
  parents <- sys.parents()
  frame <- sys.nframe()
  # The callers alone, and not whatever is waiting for one of its arguments.
  while (frame > 0) {
    if (identical(environment(sys.function(frame)), namespace)) outermost <- sys.function(frame)
    frame <- if (parents[frame] < frame) parents[frame] else 0
  }
  name <- Find(function(name) identical(namespace[[name]], outermost), names(namespace))
  sub("[.](cgdro_\\w+|list)$", "", name)
}

notices <- list2env(list(muted = FALSE))

#' The value of `code`, without this package's warnings and messages. Wording one takes longer than a small fit.
#' @noRd
without_notices <- function(code) {
  rlang::local_bindings(muted = TRUE, .env = notices)
  code
}

#' A value as a message shows it
#' @param x Any object.
#' @noRd
describe <- function(x) {
  if (is.atomic(x) && length(x) %in% 1:5 && is.null(attributes(unname(x)))) {
    return(deparse1(unname(x), control = NULL))
  }
  if (is.matrix(x)) {
    return(sprintf("a %d by %d %s matrix", nrow(x), ncol(x), mode(x)))
  }
  if (is.language(x)) {
    return(paste0("`", deparse1(x), "`"))
  }
  if (rlang::is_bare_list(x) || rlang::is_bare_atomic(x)) {
    return(sprintf("a %s of length %d", if (is.list(x)) "list" else paste(mode(x), "vector"), length(x)))
  }
  if (is.null(x)) {
    return("NULL")
  }
  kinds <- c(data.frame = "a data frame", factor = "a factor", `function` = "a function",
             environment = "an environment")
  kind <- kinds[intersect(class(x), names(kinds))]
  if (length(kind) > 0) kind[[1]] else sprintf("an object of class <%s>", class(x)[1])
}

#' How a message refers to sources
#' @param name A character vector of names.
#' @noRd
source_label <- function(name) paste("source", encodeString(name, quote = "\""))

#' How a message refers to the argument named by the string `arg`
#' @noRd
argument_label <- function(arg) paste0("`", arg, "`")

#' Finished `text` as part of a cli template
#' @noRd
verbatim <- function(text) gsub("([{}])", "\\1\\1", text)

big_number <- function(n) format(n, big.mark = ",", decimal.mark = ".", scientific = FALSE, trim = TRUE)

#' The value of `code`, or the error of this package that stopped it. Ctrl-C and time limits still stop everything.
#' @noRd
try_refit <- function(code) {
  tryCatch(code, cgdro_error = function(cause) if (is_stop_request(cause)) stop(cause) else cause)
}

#' Whether the error `cause` is really Ctrl-C or a time limit, which can leave a learner as an error
#' @noRd
is_stop_request <- function(cause) {
  # The first text is ranger's.
  stops <- c("User interrupt", gettext(c("reached elapsed time limit", "reached CPU time limit"), domain = "R"))
  any(vapply(stops, grepl, TRUE, conditionMessage(cause$parent %||% cause), fixed = TRUE))
}
