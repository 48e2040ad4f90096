# What acting on a model will gain in the target, before any outcome has arrived.

#' A list of the `columns` of a forecast decision curve, and what its printout says `about` it
#' @param object,target,level,draws,threads What the user gave, as to `forecast()`. The outcome is a class.
#' @param thresholds An ascending numeric vector of risks, strictly between 0 and 1.
#' @param class A string: the class whose risk they are.
#' @noRd
forecast_decisions <- function(object, thresholds, class, target, level, draws, threads) {
  plan <- plan_forecast(object, target, level, draws, threads)
  asked <- list(class = match(class, as.character(plan$about$classes)), thresholds = thresholds, level = level)
  found <- run_core("forecast_decisions", c(plan$request, asked), plan$runtime, "Forecasting")
  names(found)[match(c("lower", "upper"), names(found))] <- c("conf.low", "conf.high")
  columns <- lapply(found, function(values) replace(values, is.nan(values), NA))
  list(columns = c(list(threshold = thresholds), columns), about = plan$about)
}
