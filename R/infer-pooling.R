# The intervals of partial pooling, which come from its posterior.

#' @param object A partially pooled fit.
#' @param plan A list from `interval_plan()`.
#' @noRd
complete_pooled_plan <- function(object, plan) {
  refuse_paper_options(plan)
  if (plan$method != "bootstrap") plan$posterior <- TRUE
  plan
}

#' Refuse the options in a `plan` that only the paper's estimators have
#' @noRd
refuse_paper_options <- function(plan) {
  of_paper <- c(`variance = "paper"` = plan$variance == "paper",
                `debias = FALSE` = perturbs(plan$method) && !plan$debias, alpha0 = plan$alpha0 > 0)
  if (any(of_paper)) {
    stop_cgdro("argument", c("{.code {names(which(of_paper))[1]}} is for the paper's estimators.",
                             i = "The intervals of this fit come from its posterior. Leave the option out."))
  }
}

#' The line on what the intervals of a partially pooled fit `object` assume under a `plan`
#' @noRd
pooled_assumption <- function(object, plan) {
  if (length(object$sources) == 1) {
    return(NULL)
  }
  if (plan$cautious) sources_alike else narrow_intervals
}

#' A fit `object` that was saved before its model had cautious variances is fitted again, to the same rows and columns
#' @param runtime A list from `new_runtime()`.
#' @noRd
pooled_stand_in <- function(object, runtime) {
  if (!is.null(object$pooling[["population"]])) {
    return(NULL)
  }
  settings <- replace(object$settings, "runtime", list(runtime))
  without_notices(finish_fit(prepare_fit(problem_of(object), settings, object$seed, object$basis)))
}

#' The core's `task` and `request` for the intervals of a partially pooled fit `object`, under a `plan`
#' @noRd
pooled_draws <- function(object, plan) {
  if (!plan$cautious) object$pooling$state$cautious <- NULL
  request <- c(game_request(object), pooling_request(object, object$pooling), list(risks = object$risks))
  list(task = "pooled_intervals", request = request, trimming = "tails")
}

#' The posterior standard deviations of the sources' own coefficients in a partially pooled fit `object`
#' @noRd
posterior_errors <- function(object) {
  c(run_core("source_errors", pooling_request(object, object$pooling), new_runtime()))
}
