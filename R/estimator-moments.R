# The paper's estimators, which turn each source into a moment of its own rows alone.

targeted_estimator <- function() moment_estimator("targeted", both_nuisances, keep_copies, check_moments)

#' One whose errors need each weighted source to be like the target
#'
#' Its moments may be values that no law on the target could give.
#' @param name,nuisances,label_copies As for `moment_estimator()`.
#' @noRd
balanced_estimator <- function(name, nuisances, label_copies) {
  check <- function(game) {
    check_moments(game)
    warn_imbalance(game, game$moments, game$settings)
  }
  moment_estimator(name, nuisances, label_copies, check)
}

#' @param name A string. The others are members, as in `estimator.R`.
#' @noRd
moment_estimator <- function(name, nuisances, label_copies, check) {
  new_estimator(
    name = name,
    check_settings = refuse_penalty,
    least_rows = limits$rows_per_source,
    check_clusters = check_source_clusters,
    kept_numbers = predictions_on_target,
    basis = function(problem, settings) find_basis(problem, settings, sketch = !shares_rows(problem)),
    nuisances = nuisances,
    reduce = reduce_to_moments,
    check = check,
    reliability = moment_reliability,
    shrinkable = name,
    predicting_learner = nothing,
    laws = NULL,
    summaries = new_summaries(
      check_settings = nothing,
      options = character(),
      make = summarise_moments,
      agreed = target_parts,
      check = check_moment_summary
    ),
    intervals = new_intervals(
      why_none = nothing,
      complete_plan = function(object, plan) plan,
      stand_in = unshrunk_fit,
      assumption = moment_assumption,
      draws = moment_draws,
      label_copies = label_copies
    )
  )
}
