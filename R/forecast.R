#' @importFrom generics forecast
#' @export
generics::forecast

#' What to expect in the target
#'
#' @description
#' `forecast()` says what [assess()] will find once the target's outcomes arrive: their mean, and how well `object`
#' predicts them. It needs only the target's covariates.
#'
#' It takes the target to be one more source. Each of many simulations draws that source's coefficients, gives every
#' row of the target an outcome under them, and scores `object` on those outcomes. So an interval allows for how much
#' sources differ, for doubt about that, and for chance in a target of this size. That is why the interval of the mean
#' is wider than that of [target_average()], which is about the model's own average prediction.
#'
#' @details
#' The coefficients come from the posterior that [adapt()] describes, whatever the estimator, method and loss of
#' `object`. There is one difference. Part of any fitted slope is noise, so each simulation shrinks the sources' average
#' slopes by as much as the data warrant. A model with too many terms is therefore forecast to have a calibration slope
#' under 1. For a number, the residual variance is drawn too, and the residuals have tails as heavy as the sources'.
#'
#' For an adapted fit the posterior has learnt from the target, so the intervals are usually shorter, and a fit that was
#' given an exact mean forecasts that mean. The forecast is for fresh outcomes in all the target's rows, and not for
#' those that it has seen. With a few labelled rows, `forecast(adapt(m, labelled))` is about the next patients.
#'
#' * The measures follow the target's weights. If the target has clusters, the outcomes in each are as alike as they are
#'   in the sources' clusters.
#' * For a fit with a `horizon`, it is what would be found if everyone were followed that long. Scores from people of
#'   whom some are lost vary more.
#' * For a fit with `missing = "fill"`, the outcomes also depend on the values that the target lacks. So the forecast
#'   shows what it costs not to measure a predictor.
#' * A target of more than 20,000 rows is simulated on that many, which are chosen to match it. Its intervals still have
#'   the smaller noise of its full size.
#' * The simulations follow from the fit's own seed, so a forecast is the same every time.
#'
#' @section Limits:
#' * The intervals can miss if the target differs from the sources by more than they differ from each other, as when its
#'   outcome is defined in another way. With two or three sources they are wide, and rest much on the prior.
#'   [hold_out()] shows how the model did in each real source.
#' * They take the form of the model as right, and leave out the error of any `outcome_learner`. That matters most where
#'   the sources have no rows. So a warning of class `cgdro_warning_extrapolation` is given when clearly over a
#'   ninth of the target's rows lie over 3 standard deviations from the sources' mean, in a covariate or the prediction.
#' * With about as many terms as events, the allowance for noise in the slopes is rough, and leans to pessimism.
#' * A number's residuals are simulated as symmetric, and the sources seldom show how heavy a skewed tail is. So the
#'   intervals for its squared error can be a little short, and those for a handful of rows lopsided.
#' * A missing predictor is taken to follow the others as it does in the sources. If the target's patients differ in it
#'   for another reason, the forecast of the mean can miss.
#'
#' @param object A model from [fit()] or [adapt()], or one from [without_rows()], which needs a `target`.
#' @param target `NULL` for the fit's own target, or another's covariates, as [predict()][predict.cgdro_fit] takes them.
#'   A data frame gives the fit's weights and clusters too, if it has their columns.
#' @param level A number between 0 and 1: the chance that an interval holds what will be found.
#' @param draws A whole number of simulations. There must be enough for one to fall beyond each end of an interval.
#' @param threads As in [fit()].
#' @param ... Not used.
#' @return A data frame of class `cgdro_forecast`, with a [print and a plot][plot.cgdro_forecast] method. Its columns
#'   are:
#'   * `measure`: `"mean"`, and then the loss, ranking and calibration under their names in [assess()].
#'   * `class`: for a mean, the class whose share it is. Two classes have a row for the second, and more have a row
#'     each. Otherwise it is `NA`.
#'   * `estimate`: for a mean, its expectation. Otherwise the median of the simulations.
#'   * `conf.low`, `conf.high`: quantiles of the simulations.
#'
#'   Simulations that do not define a measure, such as the AUC without a case, are left out of it. If most do not, it
#'   is `NA`.
#' @seealso [decision_curve()] forecasts whether acting on the model will help. `vignette("adapt")` follows one
#'   hospital from a forecast to its validation.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' forecast(m)
#' plot(forecast(m))
#'
#' # What was then found
#' assess(m, subset(carData::Chile, region == "SA"))
#' @method forecast cgdro_fit
#' @export
forecast.cgdro_fit <- function(object, target = NULL, level = 0.95, draws = 500, threads = NULL, ...) {
  check_unused(...)
  plan <- plan_forecast(object, target, level, draws, threads)
  new_forecast(simulate_scores(plan), level, plan$about)
}

#' The core's `request` for simulated outcomes, its `runtime`, and what printouts say `about` them
#' @param object,target,level,draws,threads What the user gave to `forecast()`.
#' @noRd
plan_forecast <- function(object, target, level, draws, threads) {
  object <- with_target(object, target)
  check_number(level, "level", below = 1)
  check_forecast_draws(draws, level)
  runtime <- new_runtime(threads, progress = interactive())

  model <- as_new_source(object, runtime)
  if (is.null(model[["theta"]])) model <- find_own_model(model, runtime)
  rows <- with_own_offset(model, object$target, runtime)
  request <- c(outcome_request(object), list(
    basis = model$basis, population = model$pooling$population, own_model = model$own_model, target = rows,
    offset = rows$offset, missed = if (length(object$classes) == 0) c(link_doubt(model, object$target, runtime)),
    sharing = model[["cluster_sharing"]], scored = predict_table(object, object$target, "link", runtime), draws = draws,
    seed = object$seed
  ))
  about <- c(about_forecast(object, model), list(extrapolation = find_extrapolation(model, request, runtime)))
  warn_extrapolation(about$extrapolation)
  list(request = request, runtime = runtime, about = about)
}

#' @param draws What the user gave.
#' @param level A number.
#' @noRd
check_forecast_draws <- function(draws, level) {
  check_count(draws, "draws", most = limits$draws)
  least <- ceiling(signif(2 / (1 - level), 10)) - 1
  if (draws < least) {
    stop_cgdro("argument", c("{draws} {.arg draws} cannot show the ends of a {100 * level}% interval.",
                             i = "Use at least {big_number(least)}, or a lower {.arg level}."))
  }
}

#' A list of each simulated quantity's `measure` and `class`, a matrix of `draws` with a column for each, and what the
#' means are `expected` to be
#' @param plan A list from `plan_forecast()`.
#' @noRd
simulate_scores <- function(plan) {
  found <- run_core("forecast", plan$request, plan$runtime, "Forecasting")
  classes <- as.character(plan$about$classes)
  shown <- seq_len(ncol(found$means))
  measures <- found$measures[names(family_of(plan$about)$scoring$measures)]
  if (length(classes) == 2) {
    # The first of two classes would only mirror the second.
    shown <- 2
    measures$brier_binary <- measures$brier / 2
  }
  expected <- c(if (length(classes) > 0) 1 - sum(found$expected), found$expected)
  list(measure = c(rep("mean", length(shown)), names(measures)),
       class = factor(c(classes[shown], rep(NA, length(measures))), classes),
       draws = unname(cbind(found$means[, shown], do.call(cbind, measures))), expected = expected[shown])
}

#' What a forecast's printout and plot say of the fit `object` and of its list `model` from `as_new_source()`
#' @noRd
about_forecast <- function(object, model) {
  target <- object$target
  c(object[c("family", "outcome")], list(
    horizon = object[["horizon"]], has_gaps = is_gappy(target),
    classes = object$classes, rows = nrow(target$x), weighted = !is.null(target[["weights"]]),
    clusters = length(unique(target[["cluster"]])), knows_clusters = !is.null(model[["cluster_sharing"]]),
    sources = model$borrowed[["sources"]], has_learnt = !knows_nothing(model),
    conflicts = if (length(model[["conflicts"]]) > 0) conflicting_terms(model)
  ))
}

#' @param simulated A list from `simulate_scores()`.
#' @param level A number.
#' @param about A list from `about_forecast()`.
#' @noRd
new_forecast <- function(simulated, level, about) {
  summarise <- function(values) {
    if (mean(is.na(values)) > 0.5) {
      return(rep(NA_real_, 3))
    }
    # With this type, one more draw falls under a quantile with just that chance, however few the draws are.
    stats::quantile(values, c(1, 1 - level, 1 + level) / 2, na.rm = TRUE, names = FALSE, type = 6)
  }
  found <- apply(simulated$draws, 2, summarise)
  found[1, simulated$measure == "mean"] <- simulated$expected
  table <- list2DF(list(measure = simulated$measure, class = simulated$class, estimate = found[1, ],
                        conf.low = found[2, ], conf.high = found[3, ]))
  simulated$figures <- t(found)
  structure(table, level = level, about = about, simulated = simulated, class = c("cgdro_forecast", "data.frame"))
}
