# How the rows came to be sampled, which every standard error must follow. A unit is a cluster, or else a row.

#' How the units of the sources of a fit `object` are taken to be sampled, as a string
#' @noRd
design_of_sources <- function(object) method_of(object$settings)$design(object)

#' That of sources that stand apart: "samples" or "small_samples"
#' @noRd
design_of_separate_sources <- function(object) if (has_few_units(object)) "small_samples" else "samples"

#' That of sources that are pooled: "strata" or "one_stratum"
#' @noRd
design_of_pooled_sources <- function(object) {
  if (has_few_units(object) || clusters_span(object$sources)) "one_stratum" else "strata"
}

#' Whether centring the sources of a fit `object` would cost over a twentieth of their variance
#'
#' Centring a source's units on their own mean takes one unit's worth of its variance, and all of it from a source
#' that is one unit. Where that is too much, pooled sources are not strata, and others get it back.
#' @noRd
has_few_units <- function(object) {
  units <- vapply(object$sources, count_units, 0L)
  variances <- object$weights^2 / units
  signif(sum(variances / units) / sum(variances), 12) > 1 / 20
}

#' @param sample A source or the target.
#' @noRd
count_units <- function(sample) if (is.null(sample[["cluster"]])) nrow(sample$x) else length(unique(sample$cluster))

#' Whether a cluster has rows in two of the list `samples`
#' @noRd
clusters_span <- function(samples) anyDuplicated(unlist(lapply(samples, function(own) unique(own[["cluster"]])))) > 0

#' Whether the target of the fit `object` has a row or a cluster of some source
#' @noRd
target_overlaps <- function(object) {
  in_sources <- unlist(lapply(object$sources, `[[`, "cluster"), use.names = FALSE)
  shares_rows(object) || any(object$target[["cluster"]] %in% in_sources)
}

#' Refuse a standard error that the clusters make zero, and warn where they make that of a combination so
#' @param object A fit.
#' @param places `NULL` if they make none so, or else the positions of the coefficients whose own error is zero.
#' @noRd
check_cluster_errors <- function(object, places) {
  why <- c(i = "That happens when one cluster alone decides an effect, or there are no more clusters than
                coefficients. Use fewer terms that are constant within clusters, or smaller clusters.")
  if (length(places) > 0) {
    stop_cgdro("cluster", c("No standard error of {.var {names(coef(object))[places]}} can be estimated from these
                             clusters.", why))
  }
  if (!is.null(places)) {
    warn_cgdro("cluster", c("The clusters show no sampling error for some combinations of the coefficients, so
                             intervals that involve them are too short.", why))
  }
}
