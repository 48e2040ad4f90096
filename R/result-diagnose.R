#' Check each source
#'
#' @param object A model from [fit()].
#' @return A data frame with a row per source:
#' * `source`, `n` and `weight`: its name, usable rows and weight.
#' * `risk`: the fit's loss on the target, if outcomes there followed this source's law. For Group DRO
#'   and ERM, its loss on the source's own rows. The loss is the cross-entropy, or the fit's `loss`,
#'   without any `penalty`.
#' * `ess`: its effective sample size after weighting to the target, and allowing for its own weights
#'   and clusters. Without those, far below `n` means poor overlap.
#' * `mean_ratio`, `max_ratio`: the mean and largest density ratio. A mean far from 1 means poor
#'   overlap or a poor ratio model.
#' * `log_loss`, or `squared_error` for a continuous outcome: its outcome model's out-of-fold error,
#'   by which learners can be compared.
#' * `imbalance`: the largest gap between it, weighted by any density ratio, and the target, in any
#'   column's mean or standard deviation. The unit is the target's standard deviation, and noise alone
#'   gives up to about `3 / sqrt(ess)`. The default estimator's errors hold whatever it is. Those of
#'   `"dml"` and `"mean"` do not, and with them [fit()] warns of a gap beyond noise. Partial pooling
#'   has no density ratio, so there it is the plain gap, across which the model must extrapolate.
#' * `reliability`: from 0, if what sets it apart from the other sources is all noise, to 1. Under partial pooling
#'   or [prior_shrink()], it is the weight that the source's own rows get, against the other sources'.
#'
#' A figure that needs a learner for each source is `NA` if the fit has none, as under partial pooling.
#' [fit()] warns of a source whose `mean_ratio`
#' is outside 0.5 to 2, or whose `ess` is under 5, or under both 100 and a tenth of `n`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' diagnose(fit(vote ~ age + statusquo, carData::Chile, "region", "SA"))
#' @export
diagnose <- function(object) {
  object <- check_has_sources(object, "diagnose")
  sources <- names(object$sources)
  figure <- function(name, part) {
    vapply(sources, function(source) object$moments[[source]][[part]][[name]] %||% NA_real_, 0)
  }
  figures <- lapply(setNames(nm = c("ess", "mean_ratio", "max_ratio", "error")), figure, "diagnostics")
  names(figures)[4] <- family_of(object)$scoring$error_name
  imbalance <- figure("gap", "balance")
  if (!is.null(object[["pooling"]])) imbalance <- measure_imbalance(object) %||% imbalance
  data.frame(source = sources, n = source_sizes(object$sources), weight = object$weights, risk = object$risks,
             figures, imbalance = imbalance, reliability = source_reliability(object), row.names = NULL)
}
