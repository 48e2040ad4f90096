#' A model or a table that may leave a site
#'
#' @description
#' A fit holds the rows of its sources and its target, and a table from [assess()] or [hold_out()] holds each row's
#' outcome and prediction. `without_rows()` makes either anew from a list of parts that hold no row. So a consortium can
#' publish its model as a small file, and each hospital can validate it and send back its scores.
#'
#' **Which model to publish.** For use at a new site, publish `without_rows(adapt(m))`: with nothing known of the
#' target, [adapt()] gives the model for a new source. Publish the worst-case fit `m` itself if you must bound the worst
#' site's loss. For the effects, report [across_sources()].
#'
#' A published model prints, gives its [coef()][coef.cgdro_fit], [predicts][predict.cgdro_fit] new rows and can be
#' [assessed][assess] and [adapted][adapt]. Given a `target`, it can be [forecast][forecast.cgdro_fit], with the same
#' results as the whole fit. It can also `start` a second round of [site summaries][site_summary]. Its `summary()` shows
#' all that is needed to compute a prediction by hand.
#'
#' Whatever else reads rows or single sources is refused, in an error of class `cgdro_error_without_rows`. That includes
#' the worst-case model's intervals, so run [infer()] on the whole fit, and publish its table beside the model.
#'
#' @section What a model holds:
#' * The formula, with each term's levels, contrasts, units, knots and centres, and any small object that it reads. Also
#'   the code of any weights and clusters, and the names of the columns that a `subset` read.
#' * The coefficients, and the numbers of sources and of their rows in all.
#' * The means and covariances of the columns over all the sources, and the mean and spread of a continuous outcome. By
#'   these it warns of new rows in other units, and fills missing covariates.
#' * What partial pooling says of a new source: the sources' shared coefficients, their covariance, how far a source
#'   strays from them, and how alike the rows of a cluster are.
#' * Under a `horizon`, how many events came in each twentieth of it.
#'
#' It holds no figure of any one source. This is still not privacy in any formal sense: a coefficient that rests on a
#' few rows tells of them. A spline's knots are quantiles of the target unless the formula gives them, and its boundary
#' knots are the least and the greatest value. Predictions need them, so they stay, with a warning if under three rows
#' share such a value. To avoid that, write round knots into the formula, as in
#' `ns(age, knots = c(50, 70), Boundary.knots = c(20, 90))`.
#'
#' A model that [adapt()] has taught the target's outcomes keeps nothing of partial pooling, since that would sum up the
#' few labelled rows. It can predict and be assessed, but not be adapted or forecast again. The same holds for a fit to
#' site summaries that were not made for partial pooling.
#'
#' @section What a table holds:
#' Its scores, and a list column `curves` with each group's binned and smooth calibration. It does not grow with the
#' rows. It can be printed, summarised, plotted, bound to others by [rbind()] and given to [across_sources()]. A group
#' with under three outcomes is left out, with a warning. A [decision_curve()] needs the rows, so make that first: it
#' holds none itself.
#'
#' @section What is refused:
#' * A fit whose predictions or adaptation rest on a learner: one with `predictor = "flexible"`, or partial pooling with
#'   an `outcome_learner`. A trained learner can hold rows. Learners that only estimate nuisances are dropped.
#' * A formula that reads a data frame, a vector as long as a source or the target, or any object of over 100 values,
#'   itself or through a function. Compute such a term as a column beforehand.
#' * A fit to a single source with under three rows for each column.
#'
#' @param object A model from [fit()] or [adapt()], or a table from [assess()] or [hold_out()]. One that an older
#'   release saved or published is made anew too. For `summary()`, a model from `without_rows()`.
#' @param threads As in [fit()].
#' @return `without_rows()` gives a fit of class `cgdro_without_rows`, or a table of the class that it was given. Save
#'   either with [saveRDS()].
#'
#'   A model's `summary()` is a list of:
#'   * `coefficients`, a matrix;
#'   * `terms`, the code that computes each term and the outcome, and the `objects` that this code names;
#'   * `codings`, a matrix for each categorical term with a row per level, and `uncoded`, the effects in which each
#'     level has a column of 0 and 1 instead;
#'   * `orders`, the levels of each term that reads their order, and the `units` of the columns that have some.
#'
#'   `tidy()` gives the estimates.
#' @seealso `vignette("sites")`
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ scale(age) + sex + statusquo, carData::Chile, "region", "SA",
#'          estimator = "partial")
#' published <- without_rows(m)
#' summary(published)
#'
#' santiago <- subset(carData::Chile, region == "SA")
#' adapt(published, mean = 0.28, target = santiago)
#' @export
without_rows <- function(object, threads = NULL) {
  if (inherits(object, c("cgdro_assessment", "cgdro_hold_out"))) {
    return(scores_without_rows(object))
  }
  check_that(inherits(object, "cgdro_fit"), object, "object", "a model, or a table from `assess()` or `hold_out()`")
  object <- open_saved(object)
  runtime <- new_runtime(threads)
  check_publishable(object)
  estimates <- c(unclass(object)[c("coefficients", "converged")], plain_predictor(object),
                 if (speaks_of_new_sources(object)) of_new_source(object, runtime))
  class <- c("cgdro_without_rows", "cgdro_fit")
  new_model(object, published_blueprint(object), object$settings, estimates, class, runtime)
}

#' The blueprint of a fit `object`, once it is known to hold no rows
#' @noRd
published_blueprint <- function(object) {
  found <- rowless_blueprint(object)
  if (length(found$holds) > 0) {
    stop_cgdro("without_rows", c("{.fn without_rows} cannot take this fit.", as_findings(found$holds),
                                 i = holding_advice))
  }
  warn_doubtful_objects(found$doubtful)
  warn_telling_terms(blueprint_terms(found$blueprint))
  found$blueprint
}

#' Refuse a fit `object` whose model itself would tell of rows
#' @noRd
check_publishable <- function(object) {
  if (is.null(object[["coefficients"]])) {
    stop_cgdro("without_rows", c(
      "{.fn without_rows} cannot take a fit with {.code predictor = \"flexible\"}.",
      i = "It predicts with each source's own learner or model, which would carry that source's rows along."
    ))
  }
  if (shares_learner(pooled_settings(object$settings))) {
    stop_cgdro("without_rows", c(
      "{.fn without_rows} cannot take a fit that rests on an {.arg outcome_learner}.",
      i = "A trained learner would carry rows along. Splines with fixed knots can bend the model instead."
    ))
  }
  borrowed <- borrowed_by(object)
  if (borrowed[["sources"]] == 1 && borrowed[["rows"]] < limits$rows_per_sum * length(object$columns)) {
    stop_cgdro("without_rows", c(
      "{.fn without_rows} cannot take a fit to one source of {borrowed[['rows']]} row{?s}.",
      i = "With under {limits$rows_per_sum} rows for each column, its sums could give those rows away."
    ))
  }
}

#' The `basis` and `theta` that predict as a fit `object` does. Its own basis sums up the target, which may be small.
#' @noRd
plain_predictor <- function(object) {
  used <- !is.na(object$coefficients[, 1])
  basis <- list(intercept = object$intercept, centre = numeric(length(used) - object$intercept),
                transform = diag(length(used))[, used, drop = FALSE])
  list(basis = basis, theta = c(object$coefficients[used, ]))
}

#' Whether a fit `object` has a model of a new source that is not made of the target's few labelled rows
#' @noRd
speaks_of_new_sources <- function(object) {
  if (has_source_rows(object)) {
    return(length(unpoolable_sources(object)) == 0)
  }
  !is.null(object[["pooling"]]) && knows_nothing(object)
}
