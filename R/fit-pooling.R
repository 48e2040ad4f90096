# Partial pooling: the moments come from one hierarchical model of all the sources.

# Without a penalty, the anchor only keeps the coefficients finite where the target's probabilities round to 0 or 1.
least_anchor <- 1e-12

#' The fitted `pooling`, and for a linear predictor the `moments` and the `ridge` that anchors each risk at its source
#' @param problem A list from `new_problem()`.
#' @param basis A list of working columns, or `NULL` if the predictor has no columns.
#' @param settings A list from `new_settings()`.
#' @param seed A whole number, for the folds of a shared learner.
#' @noRd
reduce_by_pooling <- function(problem, basis, settings, seed) {
  variant <- pooling_of(settings)
  pooling <- list(basis = variant$columns(problem, basis, settings))
  request <- c(pooling_request(problem, pooling), list(precision = variant$precision(settings)))
  if (!is.null(basis)) {
    request$linear <- list(basis = basis, target = core_sample(problem$target), anchor = variant$anchor(problem))
  }
  shared <- variant$learn(problem, settings, seed)
  if (!is.null(shared)) {
    for (name in names(problem$sources)) request$sources[[name]]$offset <- shared$sources[[name]]
    if (is.null(basis)) pooling$trained <- shared$trained else request$linear$offset <- shared$target
  }
  found <- run_core("pool", request, settings$runtime, "Pooling the sources")
  moments <- if (!is.null(basis)) setNames(found$moments, names(problem$sources))
  list(nuisance = NULL, moments = moments, pooling = c(pooling, found$pooling), ridge = found$ridge,
       penalty = variant$penalty(found$precision))
}

#' What the core needs to rebuild the hierarchical model of a `problem`, given the list `pooling` so far
#' @noRd
pooling_request <- function(problem, pooling) {
  c(list(sources = lapply(problem$sources, core_sample), pooling = pooling), outcome_request(problem))
}

#' @param settings A list from `new_settings()`.
#' @noRd
check_pooling_settings <- function(settings) {
  if (!is.null(settings$nuisance)) {
    stop_cgdro("argument", "Partial pooling fits its own model of the sources, so it cannot use your {.arg nuisance}.")
  }
  if (is_shrinking(settings$prior)) {
    stop_cgdro("prior", c("Partial pooling already pulls the sources together, so it cannot take {.fn prior_shrink}.",
                          i = "Leave out {.arg prior}."))
  }
}

#' A small source may be one cluster, but not every source
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @noRd
check_pooled_clusters <- function(problem, settings) {
  counts <- lengths(lapply(problem$sources, function(source) unique(source[["cluster"]])))
  if (all(counts == 1) && any(source_sizes(problem$sources) > 1)) {
    stop_cgdro("cluster", c(
      "Every source is a single cluster, so its sampling error cannot be estimated.",
      i = "Partial pooling already gives each source a level and slopes of its own. Leave out {.arg cluster}, or name
           groups of rows within a source, such as households."
    ))
  }
  total <- length(unique(unlist(lapply(problem$sources, `[[`, "cluster"), use.names = FALSE)))
  if (total %in% 1:19) {
    warn_cgdro("cluster", c("The sources have few clusters: {total} in all.",
                            i = "With fewer than 20 clusters, standard errors tend to be too small."))
  }
}

#' Warn of the coefficients that no source's rows inform, and that only the prior therefore holds
#' @param game A list from `prepare_fit()`.
#' @noRd
check_pooling <- function(game) {
  first <- game$sources[[1]]$x[1, ]
  is_constant <- function(j) {
    never_varies <- function(rows) all(rows$x[, j] == first[j])
    all(vapply(game$sources, never_varies, TRUE)) && !never_varies(game$target)
  }
  # The sources' mean clears most columns, and spares them a pass.
  near_first <- !game$intercept | abs(game$pooling$basis$centre - first) <= 1e-9 * abs(first)
  slopes <- slope_places(game)
  constant <- game$columns[slopes][Filter(is_constant, which(near_first & !slopes %in% aliased_places(game$basis)))]
  if (length(constant) > 0) {
    warn_cgdro("constant", c(
      "{.var {constant}} {?is/are} constant over all the sources, but not on the target.",
      i = "The data say nothing of {cli::qty(constant)}{?its/their} effect, so predictions for other values are a
           guess."
    ))
  }
  cells <- empty_cells(game)
  if (length(cells) > 0) {
    warn_cgdro("separation", c(
      verbatim(utils::head(cells, 5)),
      i = "Only the prior of partial pooling bounds the coefficients concerned. Consider merging rare levels or
           classes."
    ))
  }
}
