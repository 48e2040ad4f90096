# The intervals of partial pooling, which come from its posterior.

#' @param object A partially pooled fit.
#' @param plan A list from `interval_plan()`.
#' @noRd
complete_pooled_plan <- function(object, plan) {
  of_paper <- c(`variance = "paper"` = plan$variance == "paper",
                `debias = FALSE` = perturbs(plan$method) && !plan$debias, alpha0 = plan$alpha0 > 0)
  if (any(of_paper)) {
    stop_cgdro("argument", c("{.code {names(which(of_paper))[1]}} is for the paper's estimators.",
                             i = "The intervals of partial pooling come from its posterior. Leave the option out."))
  }
  if (plan$method != "bootstrap") plan$posterior <- TRUE
  plan
}

#' The core's `task` and `request` for the intervals of a partially pooled fit `object`, under a `plan`
#' @noRd
pooled_draws <- function(object, plan) {
  request <- c(game_request(object), pooling_request(object, object$pooling), list(risks = object$risks))
  list(task = "pooled_intervals", request = request, trimming = "tails")
}

#' The posterior standard deviations of the sources' own coefficients in a partially pooled fit `object`
#' @noRd
posterior_errors <- function(object) {
  c(run_core("source_errors", pooling_request(object, object$pooling), new_runtime()))
}
