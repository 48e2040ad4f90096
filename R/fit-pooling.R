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
  request <- c(pooling_request(problem, pooling),
               list(tuning = variant$tuning(settings), start = problem[["start"]]))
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

#' The columns of the hierarchical model of a `problem`
#' @param settings A list from `new_settings()`.
#' @param kind A string: "orthonormal" or "standardised".
#' @noRd
pooling_columns <- function(problem, settings, kind) {
  request <- list(target = core_sample(problem$target), intercept = problem$intercept, columns = kind)
  run_core("pooling_columns", c(request, pooling_request(problem, NULL)), settings$runtime, "Scaling the covariates")
}

#' The hierarchical model of the sources of any fit `object`: its own if it has all of one, or else a new one
#'
#' A new one has the fit's penalty, and shares its learner if the fit's own predictions rest on that.
#' @param runtime A list from `new_runtime()`.
#' @return A list like the `pooling` of a fit, with a `population` and any `trained` learner.
#' @noRd
pooled_model <- function(object, runtime) {
  settings <- pooled_settings(object$settings)
  own <- object[["pooling"]]
  if (!is.null(own[["population"]]) && (!shares_learner(settings) || !is.null(own[["trained"]]))) {
    return(own)
  }
  check_has_rows(object, advice = "It kept no model of the sources, since it was adapted already, or was fitted to site
                                   summaries for another estimator. It can only predict.")
  problem <- problem_of(object)
  problem$sources <- c(problem$sources, Filter(function(source) source$n > 0, problem$left_out))
  summarised <- unpoolable_sources(problem)
  if (length(summarised) > 0) {
    stop_cgdro("summary", c(
      "This needs partial pooling of the sources, and {.val {summarised}} {?is a summary/are summaries} for another
       estimator.",
      i = "Ask each site for {.code site_summary(estimator = \"partial\")}."
    ))
  }
  settings$runtime <- runtime
  reduce_by_pooling(problem, NULL, settings, object$seed)$pooling
}

#' The settings of the partial pooling that is nearest to a fit with the list `settings`
#' @noRd
pooled_settings <- function(settings) {
  settings$outcome_learner <- estimator_of(settings)$predicting_learner(settings) %||% family_of(settings)$learner()
  replace(settings, c("method", "estimator", "prior"), list("cgdro", "partial", NULL))
}

#' What the core needs to rebuild the hierarchical model of a `problem`, given the list `pooling` so far
#' @noRd
pooling_request <- function(problem, pooling) {
  c(list(sources = lapply(problem$sources, core_source), pooling = pooling), outcome_request(problem))
}
