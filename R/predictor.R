# A predictor is the kind of function that is fitted. Saved objects hold its name, and all other code asks the object
# from `predictor_of()`.

#' A predictor, which must have every member
#' @param label A string for `print()`, or `NULL`.
#' @param class A character vector: the class of its fits.
#' @param estimators A list from `new_estimator()` for each name that `fit()` takes and that it can use.
#' @param check_settings A function of a list of settings, that refuses the options that it cannot use.
#' @param needs_full_target A function of the settings: whether the target needs as many rows as there are columns.
#' @param solve A function of a game from `prepare_fit()`: a list of the solution's parts.
#' @param check_fit A function of the user's new fit, that warns of what is wrong with its solution.
#' @param predict A function like `predict_linear()`.
#' @noRd
new_predictor <- function(label, class, estimators, check_settings, needs_full_target, solve, check_fit, predict) {
  members()
}

delayedAssign("predictors", list(linear = linear_predictor(), flexible = flexible_predictor()))

#' @param settings A list from `new_settings()`, or a summary of a fit. Those saved by 0.2.0 name no predictor.
#' @noRd
predictor_of <- function(settings) predictors[[settings[["predictor"]] %||% "linear"]]

linear_predictor <- function() {
  new_predictor(
    label = NULL,
    class = "cgdro_fit",
    estimators = estimators,
    check_settings = nothing,
    needs_full_target = Negate(has_penalty),
    solve = solve_linear,
    check_fit = function(object) {
      warn_separation(object)
      warn_unconverged(object)
      warn_noise(object)
    },
    predict = predict_linear
  )
}

flexible_predictor <- function() {
  new_predictor(
    label = "flexible predictor",
    class = c("cgdro_flexible", "cgdro_fit"),
    estimators = list(targeted = own_laws_estimator(), dml = own_laws_estimator(), partial = pooled_laws_estimator()),
    check_settings = check_flexible_settings,
    needs_full_target = function(settings) FALSE,
    solve = solve_flexible,
    check_fit = function(object) {
      report_linear_learner(object)
      warn_unconverged(object)
    },
    predict = predict_flexible
  )
}
