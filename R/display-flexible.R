#' The flexible predictor
#'
#' @description
#' `fit(predictor = "flexible")` drops the linear model. Each source gets a model of its own from `outcome_learner`,
#' such as [learner_boost()], and the prediction is their weighted average,
#' \deqn{\sum_l \gamma_l f_l(x),}{sum_l gamma_l f_l(x),}
#' where \eqn{f_l}{f_l} gives source \eqn{l}'s class probabilities or mean. The source weights \eqn{\gamma}{gamma} are
#' chosen so that no function of the covariates has a better worst case on the target.
#'
#' @details
#' With `estimator = "partial"`, one learner is trained on the rows of all the sources, and each source differs from it
#' by a linear term that is pulled towards zero. That suits all but very large sources. With the default estimator,
#' each source's learner sees its own rows alone. Either way a learner is the average of its folds' models.
#'
#' The fit has the class `cgdro_flexible`. It has no coefficients and no intervals, so [coef()], [infer()], `tidy()`,
#' [target_average()] and their kin refuse it. These work: [predict()][predict.cgdro_fit], [source_weights()],
#' [diagnose()], [hold_out()], [assess()], [augment()][tidy.cgdro_fit], [glance()][tidy.cgdro_fit],
#' [fitted()][fitted.cgdro_fit], and [plot()][plot.cgdro_fit] of the weights, the overlap and the solver's progress.
#'
#' It takes every `loss`, [prior_box()] and [prior_ball()]. The regret is measured from each source's own model. It does
#' not take Group DRO, ERM, `estimator = "mean"`, `nuisance`, [prior_shrink()], [solver_mirror_prox()] or site
#' summaries. A probability under one in a million is raised to that.
#'
#' The fit keeps its trained learners, so it predicts after [saveRDS()] too. The built-in ones are plain numbers. Your
#' own model must survive `saveRDS()` itself, which one that holds a pointer to compiled code may not.
#' @param x,object A model from [fit()] with `predictor = "flexible"`.
#' @param digits A whole number of significant digits.
#' @param type A string: `"weights"`, `"overlap"` or `"gap"`, as in [plot()][plot.cgdro_fit].
#' @param ... Not used.
#' @return `print()` returns `x`, `summary()` a list as [for other fits][summary.cgdro_fit] but without `coefficients`,
#'   and `plot()` a ggplot.
#' @seealso `vignette("extending")`
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' set.seed(1)
#' m <- fit(vote == "Y" ~ age + sex + statusquo, carData::Chile, "region", "SA",
#'          estimator = "partial", predictor = "flexible", outcome_learner = learner_boost())
#' m
#' predict(m, data.frame(age = 40, sex = "F", statusquo = c(-1, 0, 1)))
#' @name flexible
NULL

#' @rdname flexible
#' @export
print.cgdro_flexible <- function(x, digits = 3, ...) {
  print_overview(overview(check_saved(x, arg = "x")), digits)
  invisible(x)
}

#' @rdname flexible
#' @export
summary.cgdro_flexible <- function(object, ...) {
  if (...length() > 0) check_has_intervals(object)
  structure(overview(check_saved(object)), class = "summary.cgdro_flexible")
}

#' @export
print.summary.cgdro_flexible <- function(x, digits = 3, ...) {
  print_overview(x, digits)
  invisible(x)
}

#' @rdname flexible
#' @export
plot.cgdro_flexible <- function(x, type = "weights", ...) {
  if (isTRUE(type %in% c("coefficients", "sources"))) coef(x)
  plot.cgdro_fit(x, type, ...)
}

#' @export
coef.cgdro_flexible <- function(object, ...) stop_cgdro("flexible", flexible_lacks("coefficients, and so no intervals"))
