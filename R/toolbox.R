#' Use a fit with other packages
#'
#' @description
#' emmeans, marginaleffects, parameters, modelsummary, texreg, insight, performance, car, multcomp, lmtest and mice
#' work on a fit. They show its coefficients, which for the default method are those of the worst-case model. For a
#' table of the sources' average effects, use [across_sources()].
#'
#' Some of them show the intervals of [infer()]. The others make a *normal approximation*: the estimate
#' plus or minus a multiple of its standard error from [vcov()][vcov.cgdro_fit]. For pooled regression
#' and Group DRO the two agree. For the default method they do not. Its estimate is not normal when a
#' source weight is near zero or the sources are alike, so the approximation is usually shorter, has smaller
#' p-values, and can cover too seldom.
#'
#' | package | intervals and p-values | for those of `infer()`, use |
#' |---|---|---|
#' | parameters, modelsummary, texreg | those of [infer()] | |
#' | `insight::get_predicted()` | those of [predict()][predict.cgdro_fit] | |
#' | emmeans, marginaleffects | normal approximation | [predict()][predict.cgdro_fit], [target_average()] |
#' | car, multcomp, lmtest | normal approximation | [infer()] with `contrasts` |
#' | mice | normal approximation, then Rubin's rules | [infer()] on the [list of fits][imputations] |
#'
#' To use other options of [infer()] in an approximation, pass a matrix such as `vcov(m, draws = 2000)`
#' as the function's `vcov.` or `vcov` argument. Strings such as `"HC3"` are refused: a fit's errors
#' already follow its `weights` and `cluster`.
#'
#' @section Adapted and published models:
#' A model from [adapt()] works as a fit does, with its `target` and its labelled rows. One from [without_rows()] has no
#' errors and no rows. `tidy()` and texreg give its estimates, and the others refuse it.
#'
#' @section emmeans:
#' The reference grid is made from the target's usable rows, and its proportional and cell weights from
#' their sampling weights. Two classes give log-odds, as for [glm()], and `type = "response"` turns
#' them into probabilities. With more, the class is one more factor, named for the outcome if that is a
#' column and `class` otherwise. `mode = "prob"`, the default, then gives probabilities, and
#' `mode = "latent"` their logarithms, centred over the classes.
#'
#' A continuous outcome such as `log(y)`, `scale(y)` or the `linkfun(y)` of `emmeans::make.tran()` is
#' transformed back as for [lm()]. Bias adjustments and prediction intervals use
#' [sigma()][fitted.cgdro_fit], the spread of the sources' rows about the fit. Tests are z tests.
#'
#' @section marginaleffects and insight:
#' The model's data are the target's usable rows, so averages such as `avg_slopes()` are over the
#' target. Give `wts = TRUE` to use its sampling weights. `type` is `"response"` or `"link"`. If it is left
#' out, `predictions()` makes the limits of each row's probability on the logit scale, as for [glm()], so
#' that they lie between 0 and 1.
#'
#' `insight::get_data()`, `get_datagrid()`, `get_weights()` and `get_predicted()` are about the target's
#' rows too, while `get_response()`, `get_residuals()` and `n_obs()` are about the
#' [labelled ones][fitted.cgdro_fit]. `get_response()` gives the outcome as it was modelled, after any
#' transformation. `insight::is_model()` knows only a fixed list of classes, so it says `FALSE`, and
#' functions that ask it refuse a fit. Among them are `parameters::compare_parameters()` and
#' `performance::model_performance()`.
#'
#' @section performance:
#' `r2()`, `r2_efron()`, `r2_tjur()`, `r2_mckelvey()`, `performance_mae()` and `performance_rmse()` describe the
#' labelled rows, without their weights. `r2()` is Efron's for two classes. They are not about the target, and flatter
#' the fit, which learnt from those rows: use [assess()] or [hold_out()]. The `term` of `binned_residuals()` would
#' come from the target's rows, so do not give it one.
#'
#' @section parameters and modelsummary:
#' `parameters::model_parameters()`, `ci()` and `p_value()` take options of [infer()] such as `draws`.
#' The standard errors and z statistics beside them come from [vcov()][vcov.cgdro_fit], so an interval need
#' not be the estimate plus or minus 1.96 errors. `ci_method` may be `"perturbation"`, `"mixture"` or
#' `"bootstrap"`, as in [infer()]. `"normal"`, `"wald"` or any `vcov` gives the normal approximation, here
#' and in `insight::get_predicted()`. So does `parameters::simulate_parameters()`. `standardize` and
#' `bootstrap = TRUE` are refused.
#'
#' With more than two classes the tables have a column `Response`, as for `nnet::multinom()`, so
#' `modelsummary()` needs a shape such as `shape = term ~ response`. The foot of its table is
#' [glance()][tidy.cgdro_fit]. It also takes [across_sources()] of a fit, with `statistic = "conf.int"`.
#'
#' @section texreg:
#' Its tables take `level` and the options of [infer()]. Pooled regression shows standard errors, unless you give a
#' `level`.
#'
#' @section car, multcomp and lmtest:
#' `car::linearHypothesis()`, `multcomp::glht()` and `lmtest::coeftest()` use the names in `coef()`, and
#' give chi-squared or z tests. `car::Anova()`, `car::vif()` and `multcomp::mcp()` need the labelled
#' rows and one coefficient per column, so they are for two classes or a continuous outcome.
#'
#' @section mice:
#' Fit each completed data set, and give the list to `mice::pool()`. Its degrees of freedom count rows,
#' so with few clusters set `dfcom` to their number.
#'
#' emmeans and marginaleffects need a fit from a formula, as does whatever reads its data in insight.
#' @examplesIf requireNamespace("carData", quietly = TRUE) && requireNamespace("car", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + education + statusquo, carData::Chile, "region", "SA")
#' car::linearHypothesis(m, c("educationPS", "educationS"))
#' if (requireNamespace("emmeans", quietly = TRUE)) emmeans::emmeans(m, "education", type = "response")
#' @name toolbox
NULL

# nolint start: object_name_linter. These are other packages' generics and arguments.

#' Without this, lmtest would take `df.residual()` as a reason for t tests
#' @exportS3Method lmtest::coeftest
#' @noRd
coeftest.cgdro_fit <- function(x, vcov. = NULL, df = Inf, ...) lmtest::coeftest.default(x, vcov., df, ...)

#' @exportS3Method lmtest::coefci
#' @noRd
coefci.cgdro_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = Inf, ...) {
  lmtest::coefci.default(x, parm, level, vcov., df, ...)
}

#' @exportS3Method car::Anova
#' @noRd
Anova.cgdro_fit <- function(mod, ...) {
  check_one_link(mod, "car::Anova")
  NextMethod()
}

#' @exportS3Method car::vif
#' @noRd
vif.cgdro_fit <- function(mod, ...) {
  check_one_link(mod, "car::vif")
  NextMethod()
}

# nolint end

#' Refuse more than two classes, where a function would take the first class's coefficients for all of them
#' @param object A fit.
#' @param caller A string: that function.
#' @noRd
check_one_link <- function(object, caller) {
  if (length(check_saved(object, arg = "mod")$classes) > 2) {
    stop_cgdro("argument", c(
      "{.fn {caller}} is for two classes or a continuous outcome.",
      i = "To test a term, give its coefficients in every class to {.fn car::linearHypothesis}."
    ))
  }
}

#' The covariates' columns in the target's usable rows, and any sampling weights as `(weights)`
#' @param object A fit.
#' @param package A string: the package that an error names.
#' @noRd
target_rows <- function(object, package) {
  if (is.null(object$blueprint$terms)) {
    stop_cgdro("argument", "{.pkg {package}} needs a fit from a formula, and this one is from matrices.")
  }
  if (nrow(object$target$x) == 0) {
    stop_cgdro("argument", c("{.pkg {package}} needs the target's rows, and this model was adapted without any.",
                             i = "Give {.fn adapt} a {.arg target}."))
  }
  rows <- take_rows(object$target$data, which(object$target$kept))
  rows$`(weights)` <- object$target[["weights"]]
  own_copy(rows)
}
