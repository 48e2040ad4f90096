#' The nuisances and moments of a problem, averaged over `settings$repeats` splits into folds
#' @param problem A list from `new_problem()`.
#' @param basis A list from `find_basis()`.
#' @param settings A list from `new_settings()`.
#' @param seed A whole number, which gives the first split and from which the others follow.
#' @return A list of the `nuisance`, which is `NULL` where none is needed, and the `moments`.
#' @noRd
reduce_to_moments <- function(problem, basis, settings, seed) {
  reduced <- over_splits(settings, seed, function(seed) {
    nuisance <- find_nuisance(problem, basis, settings, seed)
    moments <- estimate_moments(problem, basis, nuisance, settings)
    lapply(setNames(nm = names(moments)), function(name) list(nuisance = nuisance[[name]], moments = moments[[name]]))
  })
  nuisance <- Filter(Negate(is.null), lapply(reduced, `[[`, "nuisance"))
  list(nuisance = if (length(nuisance) > 0) nuisance, moments = lapply(reduced, `[[`, "moments"))
}

#' The list by source that the function `split_once` gives for a seed, averaged over `settings$repeats` seeds
#' @param seed A whole number.
#' @noRd
over_splits <- function(settings, seed, split_once) {
  means <- split_once(seed)
  seeds <- if (settings$repeats > 1) derive_seeds(seed, settings$repeats)
  for (count in seq_along(seeds)[-1]) means <- Map(update_means, means, split_once(seeds[count]), count)
  means
}

# The parts of a source's nuisance and moments that vary with the split. Labels and counts stay those of the first.
averaged_parts <- c(
  "nuisance", "predictions", "on_target", "ratio", "moments", "moment", "covariance", "effective_rows", "residual",
  "residual_variance", "unseen", "separating", "cluster_scores", "diagnostics", "ess", "mean_ratio", "max_ratio",
  "error", "error_on_target", "balance", "gap", "statistic"
)

#' A source's parts averaged over `count` splits, from the list of `means` of all but the `last`
#' @noRd
update_means <- function(means, last, count) {
  for (name in averaged_parts) {
    old <- means[[name]]
    new <- last[[name]]
    if (is.null(old) || is.null(new)) next
    means[[name]] <- if (is.list(old)) update_means(old, new, count) else old + (new - old) / count
  }
  if (!is.null(means[["trained"]])) means$trained <- c(means$trained, last$trained)
  means
}

#' Each source reduced to its `moment`, `covariance`, predictions `on_target`, `diagnostics`, `n` and the like
#' @param problem A list from `new_problem()`.
#' @param basis A list from `find_basis()`.
#' @param nuisance A list from `find_nuisance()`.
#' @param settings A list from `new_settings()`.
#' @return A list named by source.
#' @noRd
estimate_moments <- function(problem, basis, nuisance, settings) {
  moments <- lapply(problem$sources, `[[`, "moments")
  problem <- mark_shared_rows(problem)
  sources <- sources_with_rows(problem)
  if (length(sources) == 0) {
    return(moments)
  }
  check_cluster_memory(problem)
  with_nuisance <- function(source, name) c(core_sample(source), list(nuisance = nuisance[[name]]))
  request <- list(basis = basis, target = core_target(problem, basis), estimator = settings$estimator,
                  sources = Map(with_nuisance, sources, names(sources)))
  estimates <- run_core("moments", c(request, outcome_request(problem)), settings$runtime, "Estimating moments")
  moments[names(sources)] <- Map(function(estimate, name, shares_clusters) {
    estimate$on_target <- estimate$on_target %||% nuisance[[name]]$on_target
    if (!shares_clusters) estimate[c("cluster_codes", "cluster_scores")] <- NULL
    c(estimate, list(n = sources[[name]]$n))
  }, estimates, names(sources), shares_clusters(sources, problem$target))
  moments
}

#' For each of the list `sources`, whether one of its clusters reaches another source or the `target`
#' @noRd
shares_clusters <- function(sources, target) {
  codes <- lapply(sources, function(source) unique(source[["cluster"]]))
  all <- c(unlist(codes, use.names = FALSE), unique(target[["cluster"]]))
  shared <- all[duplicated(all)]
  owners <- rep(seq_along(codes), lengths(codes))
  seq_along(codes) %in% owners[all[seq_along(owners)] %in% shared]
}

#' The core holds a score for each cluster and coefficient
#' @param problem A list from `new_problem()`.
#' @noRd
check_cluster_memory <- function(problem) {
  clusters <- vapply(c(problem$sources, list(problem$target)), function(rows) length(unique(rows[["cluster"]])), 0)
  coefficients <- length(problem$columns) * length(link_names(problem))
  check_limit(sum(clusters) * coefficients, "numbers", "a fit with this many coefficients and clusters or shared rows")
}
