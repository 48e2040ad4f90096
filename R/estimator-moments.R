# The paper's estimators, which turn each source into a moment of its own rows alone.

targeted_estimator <- function() {
  moment_estimator("targeted", both_nuisances, keep_copies, check = check_moments, why_infinite = why_separated)
}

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
  moment_estimator(name, nuisances, label_copies, check = check, why_infinite = why_unattainable)
}

#' @param name A string. The others are members, as in `estimator.R`.
#' @noRd
moment_estimator <- function(name, nuisances, label_copies, check, why_infinite) {
  new_estimator(
    label = sprintf("each source estimated alone (%s)", name),
    fields = nothing,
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
      check = check_moment_summary,
      fields = moment_summary_fields,
      contents = moment_contents
    ),
    intervals = new_intervals(
      why_none = nothing,
      complete_plan = function(object, plan) plan,
      stand_in = unshrunk_fit,
      assumption = moment_assumption,
      draws = moment_draws,
      why_undetermined = refits_undetermined,
      label_copies = label_copies
    ),
    advice = new_advice(why_infinite = why_infinite, noise_remedy = borrowing_remedy,
                        noise_bound = thinned_noise_share, noise_note = noise_note)
  )
}
