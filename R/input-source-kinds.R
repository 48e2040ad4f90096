# A source is either its rows, or a site's summary of them. Other code asks what it needs here, and not which it has.

is_site_summary <- function(x) inherits(x, "cgdro_site_summary")

#' The named lists of the sources of a `problem` or a fit that have their rows, and of those that are summaries
#' @noRd
sources_with_rows <- function(problem) Filter(Negate(is_site_summary), problem$sources)

summarised_sources <- function(problem) Filter(is_site_summary, problem$sources)

#' The number of usable rows of each of a list of `sources`
#' @noRd
source_sizes <- function(sources) vapply(sources, `[[`, 0L, "n")

#' What the hierarchical model reads of a `source`: its rows, or the evidence of its summary
#' @noRd
core_source <- function(source) if (is_site_summary(source)) list(evidence = source$evidence) else core_sample(source)

#' The names of the sources of a `problem` or a fit that partial pooling cannot read
#' @noRd
unpoolable_sources <- function(problem) {
  names(Filter(function(summary) is.null(summary[["evidence"]]), summarised_sources(problem)))
}

#' The profile of a `source` of a `problem`, or the rows to make it from. A summary of an older release may have none.
#' @noRd
source_profile <- function(source, problem) {
  if (!is_site_summary(source)) {
    return(profiled_rows(source, problem))
  }
  evidence <- source[["evidence"]]
  if (is.null(evidence)) {
    return(source[["profile"]])
  }
  is_measured <- length(problem$classes) == 0
  variances <- c(diag(as.matrix(evidence$products)), evidence$outcome_variance[is_measured])
  list(count = evidence$rows, means = c(evidence$means, evidence$outcome_mean[is_measured]),
       deviations = sqrt(pmax(variances, 0)))
}
