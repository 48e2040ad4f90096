# A formula or function drags its whole environment into a saved fit. These copies hold only what
# the code names, so they are small, and they work in another R process.

#' @param code A language object or function.
#' @param env The environment that `code` looks names up in.
#' @param skip A character vector of names that the data will supply.
#' @param copied A list of the functions being copied, each with its copy, which ends recursion.
#' @param into The environment to fill.
#' @noRd
lean_environment <- function(code, env, skip = character(), copied = list(), into = new.env(parent = globalenv())) {
  body <- if (is.function(code)) body(code) else code
  called <- setdiff(all.names(body), all.vars(body))
  # A formula has no local variables, and one with many terms is too deep for the search in R.
  names <- if (is.function(code)) globals::findGlobals(code, envir = env, dotdotdot = "return") else all.names(code)
  for (name in setdiff(names, skip)) {
    if (name == "...") {
      list2env(mget("...", env, inherits = TRUE, ifnotfound = list(NULL)), into)
      next
    }
    mode <- if (name %in% called) "function" else "any"
    value <- tryCatch(get0(name, env, mode = mode), error = function(e) NULL)
    if (!identical(value, get0(name, asNamespace("stats"), inherits = FALSE) %||% get0(name, baseenv()))) {
      assign(name, lean_value(value, copied), into)
    } else if (is.null(value) && exists(name, env, mode = mode)) {
      assign(name, NULL, into)
    }
  }
  into
}

#' @param value Any object. Functions and formulas, in plain lists too, lose their surroundings.
#' @noRd
lean_value <- function(value, copied = list()) {
  if (rlang::is_bare_list(value)) {
    value[] <- lapply(value, lean_value, copied)
  } else if (rlang::is_bare_formula(value, scoped = TRUE)) {
    environment(value) <- lean_environment(value, environment(value), copied = copied)
  } else if (typeof(value) == "closure" && !isNamespace(environment(value))) {
    for (pair in copied) {
      if (identical(pair$original, value)) return(pair$copy)
    }
    copy <- utils::removeSource(value)
    environment(copy) <- new.env(parent = globalenv())
    copied <- c(copied, list(list(original = value, copy = copy)))
    lean_environment(value, environment(value), copied = copied, into = environment(copy))
    value <- copy
  }
  value
}
