# The target's own model reduces no source. Its estimator only says how it predicts, and which intervals it has.

delayedAssign("adapted_estimators", list(linear = adapted_variant(partial_estimator()),
                                         flexible = adapted_variant(pooled_laws_estimator())))

#' The variant that the list `settings` asks for
#' @noRd
adapted_estimator <- function(settings) adapted_estimators[[settings$predictor]]

#' @param pooled The estimator of the partial pooling that it starts from.
#' @noRd
adapted_variant <- function(pooled) {
  intervals <- vary(
    partial_estimator()$intervals,
    complete_plan = complete_adapted_plan,
    stand_in = nothing,
    assumption = adapted_assumption,
    draws = NULL
  )
  vary(pooled, label = NULL, fields = nothing, reduce = NULL, intervals = intervals)
}
