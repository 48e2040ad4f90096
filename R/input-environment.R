# What a fit keeps of the place where its formula was written.

#' An environment with what the terms need from where the formula was written, as it is now
#'
#' The original would drag every object of the calling function into a saved fit. It stays if the copy gives other
#' values. The attribute `needs` is for `local_needs()`.
#' @param model A list from `read_formula()`.
#' @param rows A data frame of stacked covariates to try the copy on.
#' @noRd
lean_environment <- function(model, rows) {
  terms <- Filter(is_computed, c(list(model$outcome), model$covariates))
  if (length(terms) == 0) {
    return(globalenv())
  }
  written <- environment(model$formula)
  # emmeans finds the inverse of its own transformations beside them.
  companions <- if (rlang::is_call(model$outcome$call, "linkfun")) c("linkinv", "mu.eta", "valideta", "name")
  calls <- c(term_calls(terms), if (is_computed(model$outcome)) list(model$formula[[2]]),
             rlang::syms(intersect(companions, names(written))))
  serves <- function(copy, term) {
    own <- term_rows(term, rows)
    same_values(try_term(replace(term, "env", list(copy)), own), try_term(term, own))
  }
  lean_copy(written, calls, term_columns(terms), function(copy) {
    all(vapply(Filter(is_computed, model$covariates), serves, TRUE, copy = copy))
  })
}

#' An environment that stands in for the environment `written`, for a list of `calls`
#' @param columns A character vector: the names that they find in the data.
#' @param serves A function that says whether a copy will do.
#' @noRd
lean_copy <- function(written, calls, columns, serves = function(copy) TRUE) {
  local_needs(attr(written, "needs"))
  # As the arguments of a function, the columns are not looked for outside it.
  reader <- rlang::new_function(rlang::rep_named(columns, list(NULL)), as.call(c(quote(list), calls)))
  copy <- copy_objects(reader, written, new.env(parent = topenv(written)))
  if (!serves(copy)) copy <- new.env(parent = written)
  environment(reader) <- copy
  structure(copy, needs = find_needs(reader))
}

#' Weights or clusters as a fit keeps them, from the list of their `code`, `env` and `columns`
#' @noRd
design_term <- function(design) {
  env <- if (is.symbol(design$code)) baseenv() else lean_copy(design$env, list(design$code), design$columns)
  list(name = plain_text(design$code), call = design$code, columns = design$columns, env = env)
}

#' The environment `copy`, with the user's objects that the function `f` names in the environment `written`
#'
#' A helper that was written there too moves to the copy, where it finds the same objects.
#' @noRd
copy_objects <- function(f, written, copy) {
  used <- reachable_names(f, written)
  for (name in union(used$variables, used$calls)) {
    home <- find_home(name, written, if (name %in% used$variables) "any" else "function")
    if (name %in% names(copy) || !(is_frame(home) || identical(home, globalenv()))) next
    value <- read_binding(name, home)
    moves <- is.function(value) && !is.object(value) && identical(environment(value), written)
    assign(name, if (moves) rlang::set_env(utils::removeSource(value), copy) else value, copy)
    if (moves) copy_objects(value, written, copy)
  }
  copy
}
