# A predictor is the kind of function that is fitted. Saved objects hold its name, and all other code asks the object
# from `predictor_of()`.

#' A predictor, which must have every member
#' @param label A string for `print()`, or `NULL`.
#' @param class A character vector: the class of its fits.
#' @param estimators A list from `new_estimator()` for each name that `fit()` takes and that it can use.
#' @param check_settings A function of a list of settings, that refuses the options that it cannot use.
#' @param needs_full_target A function of the settings: whether the target needs as many rows as there are columns.
#' @param keeps_tables A function of the settings: whether it holds each source's predictions on the target.
#' @param solve A function of a game from `prepare_fit()`: a list of the solution's parts.
#' @param predict A function like `predict_linear()`.
#' @param why_no_intervals A function of the settings: `NULL`, or a list of an error's `kind` and `message`.
#' @noRd
new_predictor <- function(label, class, estimators, check_settings, needs_full_target, keeps_tables, solve, predict,
                          why_no_intervals) {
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
    check_settings = function(settings) NULL,
    needs_full_target = Negate(has_penalty),
    keeps_tables = function(settings) estimator_of(settings)$has_moments,
    solve = solve_linear,
    predict = predict_linear,
    why_no_intervals = function(settings) {
      if (has_penalty(settings)) {
        list(kind = "penalty", message = penalised_intervals)
      } else if (estimator_of(settings)$borrows && shares_learner(settings)) {
        list(kind = "learner", message = shared_learner_intervals)
      }
    }
  )
}

flexible_predictor <- function() {
  new_predictor(
    label = "flexible predictor",
    class = c("cgdro_flexible", "cgdro_fit"),
    estimators = list(targeted = own_laws_estimator(), dml = own_laws_estimator(), partial = pooled_laws_estimator()),
    check_settings = check_flexible_settings,
    needs_full_target = function(settings) FALSE,
    keeps_tables = function(settings) TRUE,
    solve = solve_flexible,
    predict = predict_flexible,
    why_no_intervals = function(settings) {
      list(kind = "flexible", message = flexible_lacks("intervals or standard errors"))
    }
  )
}

#' @param settings A list from `new_settings()`.
#' @noRd
has_intervals <- function(settings) is.null(predictor_of(settings)$why_no_intervals(settings))

#' @param object A fit.
#' @noRd
check_has_intervals <- function(object) {
  why <- predictor_of(object$settings)$why_no_intervals(object$settings)
  if (!is.null(why)) stop_cgdro(why$kind, why$message)
}
