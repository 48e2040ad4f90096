# Group DRO and ERM play on the sources' own rows, so their estimator need only find any penalty.

delayedAssign("own_rows_estimators", list(
  group_dro = list(plain = own_rows_estimator(), penalised = with_ridge(own_rows_estimator())),
  erm = list(plain = pooled_rows_estimator(), penalised = with_ridge(pooled_rows_estimator()))
))

#' The variant that the list `settings` asks for
#' @noRd
own_rows_variant <- function(settings) {
  own_rows_estimators[[settings$method]][[if (has_penalty(settings)) "penalised" else "plain"]]
}

own_rows_estimator <- function() {
  new_estimator(
    name = "own_rows",
    check_settings = refuse_shrinking_rows,
    least_rows = limits$rows_per_source,
    check_clusters = check_source_clusters,
    kept_numbers = function(problem) 0,
    basis = find_basis,
    nuisances = no_nuisances,
    reduce = function(problem, basis, settings, seed) list(nuisance = NULL, moments = NULL),
    check = warn_thin_sources,
    reliability = unknown_reliability,
    shrinkable = "targeted",
    predicting_learner = nothing,
    laws = NULL,
    summaries = no_summaries("method"),
    intervals = new_intervals(
      why_none = nothing,
      complete_plan = function(object, plan) plan,
      stand_in = nothing,
      assumption = nothing,
      draws = function(object, plan) core_draws(object, "sandwich", sampling = design_of_sources(object)),
      label_copies = number_copies
    )
  )
}

#' Under ERM the sources are one sample, so nothing is asked of any one of them
#' @noRd
pooled_rows_estimator <- function() {
  vary(
    own_rows_estimator(),
    check_settings = nothing,
    least_rows = 1,
    check_clusters = function(problem, settings) check_source_clusters(problem, settings, pooled = TRUE),
    check = nothing
  )
}

#' @param plain The estimator without a penalty.
#' @noRd
with_ridge <- function(plain) {
  vary(
    plain,
    basis = standard_columns,
    reduce = function(problem, basis, settings, seed) {
      c(list(nuisance = NULL, moments = NULL), find_ridge(problem, basis, settings))
    },
    check = nothing,
    intervals = no_intervals("penalty", penalised_intervals)
  )
}
