# The status of a time says whether it ended in an event, and of which cause. One coding serves all the sources, site
# summaries and new rows: its `codes` are the status's values, with that of censoring first.

#' A logical vector, numbers or a factor, from a list of vectors, `pieces`, that are named by where each comes from
#' @param name A string: the status's name.
#' @noRd
stack_status <- function(pieces, name) {
  pieces <- lapply(pieces, strip_column)
  kinds <- vapply(pieces, column_kind, "")
  is_factor <- vapply(pieces, is.factor, TRUE)
  at <- match(FALSE, is_factor | kinds %in% c("numbers", "logical values", NA))
  if (!is.na(at)) {
    stop_cgdro("outcome", c(
      "The status {.var {name}} must hold logical values, 0 and 1, or a factor, but holds {kinds[at]} in
       {names(pieces)[at]}.",
      i = "For one cause, compare it with the event's value, as in {.code status == \"dead\"}.",
      i = "For competing causes, make a factor whose first level is censoring."
    ))
  }
  if ("numbers" %in% kinds) pieces <- lapply(pieces, function(x) if (is.logical(x)) as.double(x) else x)
  status <- stack_column(pieces, name)
  check_first_levels(lapply(pieces[is_factor], function(x) levels(as_labels(x))), levels(status), name)
  status
}

#' Refuse factors that disagree on which level is censoring. One may lack it, if it has only the others' causes.
#' @param own A named list of each factor's levels, and `all` a character vector of them all.
#' @noRd
check_first_levels <- function(own, all, name) {
  is_whole <- vapply(own, function(levels) identical(levels[1], all[1]), TRUE)
  causes <- setdiff(unlist(own[is_whole]), all[1])
  at <- match(FALSE, is_whole | vapply(own, function(levels) all(levels %in% causes), TRUE))
  if (!is.na(at)) {
    stop_cgdro("outcome", c(
      "The first level of the status {.var {name}} means censoring, and is {.val {all[1]}} in
       {names(which(is_whole))[1]}, but {.val {own[[at]][1]}} in {names(own)[at]}.",
      i = "Give it the same levels everywhere."
    ))
  }
}

#' The codes of the status of some `times`, from `read_times()`
#' @param site As for `problem_from_frames()`. A site sees only its own rows, so it may not guess.
#' @noRd
find_codes <- function(times, site = NULL) {
  status <- times$status
  name <- times$names[2] # nolint: object_usage_linter. Used in messages.
  if (is.factor(status)) {
    return(check_causes(site_levels(levels(status), site$classes), name))
  }
  if (!is.null(site$classes) && !identical(site$classes, c(no_event, "event"))) {
    stop_cgdro("argument", "{.arg classes} is for competing causes. Leave it out, since the status is not a factor.")
  }
  values <- if (is.numeric(status)) sort(unique(status))
  if (!is.null(site) && identical(values, 1)) {
    stop_cgdro("outcome", c(
      "The status {.var {name}} holds only 1s here, which are events among 0s and 1s, and censored among 1s and 2s.",
      i = "Say which at every site, with a comparison such as {.code Surv(time, status == 1)}."
    ))
  }
  codes <- Find(function(codes) all(values %in% codes), list(c(0, 1), c(1, 2)))
  if (is.null(codes)) {
    stop_cgdro("outcome", c(
      "The status {.var {name}} must hold 0 and 1, or 1 and 2, but holds {utils::head(values, 6)}.",
      i = "For competing causes, make a factor whose first level is censoring, as in
           {.code factor(status, 0:2, c(\"censored\", \"relapse\", \"death\"))}.",
      i = "If the sources code one event in different ways, recode them alike."
    ))
  }
  codes
}

#' The `levels` of a status, as any `classes` of a site complete them. Those begin with censoring's, or with "no event".
#' @noRd
site_levels <- function(levels, classes) {
  if (is.null(classes)) {
    return(levels)
  }
  if (classes[1] == no_event && !levels[1] %in% classes[-1]) classes[1] <- levels[1]
  classes
}

#' @param levels A character vector: those of the status with the string `name`.
#' @noRd
check_causes <- function(levels, name) {
  if (length(levels) < 2 || no_event %in% levels[-1]) {
    stop_cgdro("outcome", c(
      "The status {.var {name}} must have a first level for censoring and then one for each cause, but has
       {.val {levels}}.",
      i = "Put them in that order with {.fn factor}."
    ))
  }
  levels
}

#' The classes that follow "no event", for a vector of `codes`
#' @noRd
cause_names <- function(codes) if (is.character(codes)) codes[-1] else "event"

#' For each of some `times`, 0 if it was censored, or else the number of its cause among the `codes`
#' @noRd
read_causes <- function(times, codes) {
  status <- times$status
  if (is.logical(status) && !is.character(codes)) {
    return(as.integer(status))
  }
  cause <- if (is.factor(status)) match(levels(status), codes)[status] else match(status, codes)
  at <- match(TRUE, is.na(cause) & !is.na(status))
  if (!is.na(at)) {
    stop_cgdro("outcome", c(
      "The status {.var {times$names[2]}} holds {.val {as.vector(status[at])}} in {times$where(at)}, which is not one of
       its codes.",
      i = "One coding must serve all rows, and in this one {codes_text(codes)}."
    ))
  }
  cause - 1L
}

#' A clause on what the vector of `codes` means
#' @noRd
codes_text <- function(codes) {
  if (!is.character(codes)) {
    return(paste(codes[1], "is censoring and", codes[2], "is the event"))
  }
  cli::format_inline("{.val {codes[1]}} is censoring; {.val {codes[-1]}} {?is the event/compete}")
}
