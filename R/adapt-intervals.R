# The intervals of the target's own model, which come from its posterior.

#' @param object An adapted fit.
#' @param plan A list from `interval_plan()`.
#' @noRd
complete_adapted_plan <- function(object, plan) {
  refuse_paper_options(plan)
  if (!plan$cautious) {
    stop_cgdro("argument", c("{.code cautious = FALSE} is for worst-case fits, and this is the target's own model.",
                             i = "{.code method = \"wald\"} takes the spread between the sources as known."))
  }
  plan$recipe <- if (plan$method == "wald") {
    "from standard errors that take the spread between sources as known"
  } else {
    paste0("which average over the doubt about how much sources differ (", big_number(plan$draws), " simulations)")
  }
  plan
}

#' The line on what the intervals of an adapted fit `object` assume
#' @noRd
adapted_assumption <- function(object, plan) {
  if (knows_nothing(object)) {
    return("Prediction intervals: they say where a new source lies, and assume that the target is like one.")
  }
  "Assumes the target is like one more source: can miss if an effect differs in the target alone."
}

#' Whether an adapted fit `object` has learnt nothing of the target's outcomes
#' @noRd
knows_nothing <- function(object) is.null(object$own_model[["likelihood"]])

#' As `find_intervals()`
#' @noRd
adapted_intervals <- function(object, plan, query) {
  model <- list(basis = object$basis, population = object$pooling$population, own_model = object$own_model)
  request <- c(model, plan_request(object, plan, "union"), outcome_request(object), list(query = query))
  found <- run_core("adapted_intervals", request, plan$runtime, "Computing intervals")
  c(found$answer, list(number = found$number, weights = matrix(1, length(found$number)), failed = 0,
                       rule = request[c("combination", "critical", "weights")]))
}
