#' A fit that can be published
#'
#' @description
#' A fit holds the rows of its sources and its target. `without_rows()` gives a copy that holds none, and no figure of
#' any one source. So a consortium can publish its model as a small file, and each new hospital can make it its own.
#'
#' The copy prints, gives its [coef()][coef.cgdro_fit], [predicts][predict.cgdro_fit] new rows and can be
#' [assessed][assess]. Given a `target`, it can be [adapted][adapt] and [forecast][forecast.cgdro_fit], with the same
#' results as the whole fit. It can also `start` a second round of [site summaries][site_summary]. Its `summary()` shows
#' all that is needed to compute a prediction by hand.
#'
#' Whatever else reads rows or single sources is refused, in an error of class `cgdro_error_without_rows`. That includes
#' the worst-case model's intervals, so run [infer()] on the whole fit, and publish its table beside the model.
#'
#' @section What it holds:
#' * The formula, with each term's levels, contrasts, units, knots and centres, and any small object that it names.
#' * The coefficients, and the numbers of sources and of their rows in all.
#' * What partial pooling says of a new source: the sources' shared coefficients, their covariance, and how far a source
#'   strays from them. These come with the means of the columns over all the sources, and their covariances over the
#'   sources and the target together, and with how alike the rows of a cluster are.
#'
#' This is not privacy in any formal sense. A coefficient that rests on a few rows still tells of them. A spline's knots
#' are quantiles of the target unless the formula gives them, and its boundary knots are the least and the greatest
#' value. Predictions need them, so they stay, with a warning if under three rows share such a value. To avoid that,
#' write round knots into the formula, as in `ns(age, knots = c(50, 70), Boundary.knots = c(20, 90))`.
#'
#' Of a model from [adapt()], only the formula and the coefficients are kept, since the rest sums up the target's few
#' labelled rows. It can predict and be assessed, but not be adapted or forecast again. The same holds for a fit to site
#' summaries that were not made for partial pooling.
#'
#' @section What is refused:
#' * A fit whose predictions or adaptation rest on a learner: one with `predictor = "flexible"`, or partial pooling with
#'   an `outcome_learner`. A trained learner can hold rows. Learners that only estimate nuisances are dropped.
#' * A formula that names a data frame, a vector as long as a source or the target, or any object of over 100 values,
#'   itself or through a function. Compute such a term as a column beforehand.
#' * A fit to a single source with under three rows for each column.
#'
#' @param object A model from [fit()] or [adapt()], or for `summary()` one from `without_rows()`.
#' @param threads As in [fit()].
#' @return `without_rows()` gives a fit of class `cgdro_without_rows`, to be saved with [saveRDS()].
#'
#'   Its `summary()` is a list of the matrix of `coefficients`, the `terms` as the code that computes each, the
#'   `codings` of categorical terms as matrices with a row per level, the `units` of the columns that have some, and the
#'   `objects` that the formula names. `tidy()` gives the estimates.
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
  object <- open_saved(object)
  runtime <- new_runtime(threads)
  check_publishable(object)
  estimates <- c(unclass(object)[c("coefficients", "converged")], plain_predictor(object),
                 if (speaks_of_new_sources(object)) of_new_source(object, runtime))
  model <- new_model(object, object$settings, estimates, c("cgdro_without_rows", "cgdro_fit"))
  with_reader(model, object, published_blueprint(object), runtime)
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
