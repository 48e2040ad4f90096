# Group DRO and ERM play on the sources' own rows, so their estimator need only find any penalty.

delayedAssign("own_rows_estimators", list(plain = own_rows_estimator(), penalised = penalised_rows_estimator()))

#' The variant that the list `settings` asks for
#' @noRd
own_rows_variant <- function(settings) own_rows_estimators[[if (has_penalty(settings)) "penalised" else "plain"]]

own_rows_estimator <- function() {
  new_estimator(
    label = NULL,
    fields = nothing,
    check_settings = refuse_shrinking_rows,
    least_rows = limits$rows_per_source,
    check_clusters = check_source_clusters,
    kept_numbers = function(problem) 0,
    basis = find_basis,
    nuisances = no_nuisances,
    reduce = function(problem, basis, settings, seed) list(nuisance = NULL, moments = NULL),
    check = function(game) if (!method_of(game$settings)$pools) warn_thin_sources(game),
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
      why_undetermined = weights_undetermined,
      label_copies = number_copies
    ),
    advice = plain_advice()
  )
}

penalised_rows_estimator <- function() {
  vary(
    own_rows_estimator(),
    fields = function(object) c(Penalty = format_penalty(object)),
    basis = standard_columns,
    reduce = function(problem, basis, settings, seed) {
      c(list(nuisance = NULL, moments = NULL), find_ridge(problem, basis, settings))
    },
    check = nothing,
    intervals = no_intervals("penalty", penalised_intervals)
  )
}
