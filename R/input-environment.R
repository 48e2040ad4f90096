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
  local_needs(attr(written, "needs"))
  # As the arguments of a function, the columns are not looked for outside it.
  reader <- rlang::new_function(rlang::rep_named(term_columns(terms), list(NULL)),
                                as.call(c(quote(list), term_calls(terms))))
  copy <- copy_objects(reader, written, new.env(parent = topenv(written)))
  serves <- function(term) {
    own <- term_rows(term, rows)
    same_values(try_term(replace(term, "env", list(copy)), own), try_term(term, own))
  }
  if (!all(vapply(Filter(is_computed, model$covariates), serves, TRUE))) copy <- new.env(parent = written)
  environment(reader) <- copy
  structure(copy, needs = find_needs(reader))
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
