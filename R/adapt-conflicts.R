# Where what is known of the target is at odds with the sources, or with itself. Each `adapted` is an adapted fit.

#' The names of the terms in which what is known of the target conflicts with the sources
#' @noRd
conflicting_terms <- function(adapted) {
  slopes <- adapted$columns[seq_along(adapted$columns) > adapted$intercept]
  c(if (adapted$basis$level == 1) "(Intercept)", slopes[adapted$basis$covariates])[adapted$conflicts]
}

# Fewer clusters than this say too little of how alike a cluster's outcomes are.
few_clusters <- 10

#' @noRd
warn_conflicts <- function(adapted) {
  warn_conflicting_terms(conflicting_terms(adapted))
  if (length(adapted$misfits$means) > 0) warn_refuted_mean(adapted)
  if (adapted$misfits$noise == 1) warn_noisy_labels(adapted)
  clusters <- adapted$sources$target[["cluster"]]
  count <- length(unique(clusters))
  if (is.null(adapted[["cluster_sharing"]]) && count < min(few_clusters, length(clusters))) {
    warn_cgdro("clusters", c(
      "The labelled rows are in {count} cluster{?s}, so the intervals may be too short.",
      i = "That is too few to show how alike a cluster's outcomes are, and no source's rows show it. Label rows from
           {few_clusters} clusters or more."
    ))
  }
}

#' @param terms A character vector from `conflicting_terms()`.
#' @noRd
warn_conflicting_terms <- function(terms) {
  if (length(terms) > 0) {
    warn_cgdro("conflict", c(
      "What is known of the target conflicts with the sources in {.var {terms}}, at the 0.1% level.",
      i = if ("(Intercept)" %in% terms) "The target's baseline is far from any that the sources suggest.",
      i = "Check the units and coding, and that the rows were not chosen by their outcomes. If all is right, the target
           is unlike the sources, and the intervals may miss."
    ))
  }
}

#' @noRd
warn_refuted_mean <- function(adapted) {
  against <- c(if (adapted$sources$target$n > 0) "the labelled rows", if (length(adapted$means) > 1) "another mean")
  given <- vapply(adapted$means[adapted$misfits$means], function(known) toString(signif(known$means, 3)), "")
  warn_cgdro("conflict", c(
    sprintf("The known {.arg mean} of %s conflicts with %s, at the 0.1%% level.", paste(given, collapse = " or "),
            paste(against, collapse = " or ")),
    i = "Check that they are about the same outcome and population, and that no rows were chosen by their outcomes. A
         mean without a {.arg size} is taken as exact, and overrules the rows."
  ))
}

#' @noRd
warn_noisy_labels <- function(adapted) {
  population <- adapted$pooling$population
  deviations <- signif(sqrt(c(adapted$noise, population$noise$typical * population$unit^2)), 3)
  ends <- signif(range(adapted$sources$target$y), 4)
  warn_cgdro("conflict", c(
    sprintf("The labelled rows' residuals have a standard deviation of %s, and the sources' of %s.", deviations[1],
            deviations[2]),
    i = sprintf("So those rows teach little. {.var {adapted$outcome}} runs from %s to %s in them: check for other units,
                 and for codes that stand for missing values.", ends[1], ends[2])
  ))
}
