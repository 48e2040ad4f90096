# Some fits have no valid draws of their own. Their intervals are those of another fit with the same working columns,
# which stands in for them, widened to hold their own estimates.

#' The fit `object` without its `prior_shrink()`, or `NULL` if it has no such prior
#'
#' Shrinking hides a source that stands apart, and the worst case is about just such a source.
#' @param runtime A list from `new_runtime()`.
#' @noRd
unshrunk_fit <- function(object, runtime) {
  if (!is_shrinking(object$settings$prior)) {
    return(NULL)
  }
  object$settings[c("prior", "runtime")] <- list(NULL, runtime)
  with_solution(object, solve_linear(object))
}

#' The line on what the intervals of a fit `object` with moments assume under a `plan`, or `NULL`
#' @noRd
moment_assumption <- function(object, plan) {
  if (!is_shrinking(object$settings$prior) || length(object$sources) == 1) {
    return(NULL)
  }
  if (plan$cautious) "They are those of the unshrunk sources, widened to hold the estimate." else narrow_intervals
}

#' A `plan` from `interval_plan()`, with any `stand_in` that the fit `object` needs for cautious intervals
#' @noRd
with_stand_in <- function(plan, object) {
  if (!plan$cautious) {
    return(plan)
  }
  find <- estimator_of(object$settings)$intervals$stand_in
  plan$stand_in <- tryCatch(find(object, plan$runtime), cgdro_error_no_solution = identity)
  if (rlang::is_condition(plan[["stand_in"]])) {
    warn_cgdro("narrow", c("Cautious intervals need the sources unshrunk, and those have no finite fit.",
                           i = "These are the narrow intervals of {.code cautious = FALSE}."))
    plan$stand_in <- NULL
    plan$cautious <- FALSE
  }
  plan
}

#' A `plan` as a result keeps it: without the machine's state, or another fit
#' @noRd
kept_plan <- function(plan) plan[!names(plan) %in% c("runtime", "stand_in")]
