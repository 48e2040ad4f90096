# Partial pooling, and its variants: plain, with a penalty, and either of those around a shared learner.

partial_estimator <- function() {
  new_estimator(
    name = "partial",
    check_settings = check_pooling_settings,
    least_rows = 1,
    check_clusters = check_pooled_clusters,
    kept_numbers = function(problem) 0,
    basis = function(problem, settings) pooling_of(settings)$basis(problem, settings),
    nuisances = no_nuisances,
    reduce = reduce_by_pooling,
    check = function(game) {
      pooling_of(game$settings)$check(game)
      warn_second_round(game)
    },
    reliability = function(object) setNames(object$pooling$reliability, names(object$sources)),
    shrinkable = "targeted",
    predicting_learner = own_learner,
    laws = NULL,
    summaries = new_summaries(
      check_settings = check_summaries_unlearnt,
      options = c("start", "min_rows"),
      make = summarise_evidence,
      agreed = column_parts,
      check = check_evidence_summary
    ),
    intervals = new_intervals(
      why_none = function(settings) pooling_of(settings)$why_no_intervals,
      complete_plan = complete_pooled_plan,
      stand_in = pooled_stand_in,
      assumption = pooled_assumption,
      draws = pooled_draws,
      label_copies = number_copies
    )
  )
}

#' A variant of partial pooling, which must have every member
#' @param basis A function of a problem and its settings: the linear predictor's working columns.
#' @param columns A function of a problem, those columns or `NULL`, and the settings: the hierarchical model's columns.
#' @param tuning A function of the settings: a list of how the sources have `deviations`, and of the prior of the
#'   `shared` slopes or their `penalty`, as the core names them.
#' @param anchor A function of a problem: how firmly each source's risk is tied to its own coefficients.
#' @param learn A function like `train_shared_learner()`, or one that gives `NULL` if no learner is shared.
#' @param penalty A function of the precision that the core used: what the fit reports as its penalty, or `NULL`.
#' @param check A function of a game, that warns of what the data cannot tell.
#' @param why_no_intervals `NULL`, or a list of an error's `kind` and `message`.
#' @param source_errors A function of a fit: the errors of its sources' own coefficients, or `NA`.
#' @noRd
new_pooling <- function(basis, columns, tuning, anchor, learn, penalty, check, why_no_intervals, source_errors) {
  members()
}

delayedAssign("poolings", list(
  plain = list(alone = plain_pooling(), shared = around_learner(plain_pooling())),
  penalised = list(alone = penalised_pooling(), shared = around_learner(penalised_pooling()))
))

#' The variant that the list `settings` asks for
#' @noRd
pooling_of <- function(settings) {
  variants <- if (has_penalty(settings)) poolings$penalised else poolings$plain
  if (shares_learner(settings)) variants$shared else variants$alone
}

plain_pooling <- function() {
  new_pooling(
    basis = find_basis,
    columns = function(problem, basis, settings) pooling_columns(problem, settings, "orthonormal"),
    tuning = function(settings) list(deviations = "by_column", shared = "weak"),
    anchor = function(problem) least_anchor,
    learn = nothing,
    penalty = nothing,
    check = check_pooling,
    why_no_intervals = NULL,
    source_errors = posterior_errors
  )
}

penalised_pooling <- function() {
  vary(
    plain_pooling(),
    basis = standard_columns,
    columns = function(problem, basis, settings) basis %||% standard_columns(problem, settings),
    tuning = function(settings) ridge_tuning(settings, "common"),
    anchor = function(problem) 1 / (4 * nrow(problem$target$x)),
    penalty = identity,
    check = nothing,
    why_no_intervals = list(kind = "penalty", message = penalised_intervals),
    source_errors = function(object) NA_real_
  )
}

#' @param inner The variant by which the sources differ from the learner.
#' @noRd
around_learner <- function(inner) {
  vary(
    inner,
    # The learner has explained an unknown part of the shared slopes.
    tuning = function(settings) replace(inner$tuning(settings), "shared", "tuned"),
    learn = train_shared_learner,
    check = function(game) {
      warn_unweighted_roles(game, game$settings["outcome_learner"])
      inner$check(game)
    },
    why_no_intervals = inner$why_no_intervals %||% list(kind = "learner", message = shared_learner_intervals),
    source_errors = function(object) NA_real_
  )
}

# The target's own model starts from partial pooling, and reduces no source. Its estimator only says how it predicts,
# and which intervals it has.
delayedAssign("adapted_estimators", list(linear = adapted_variant(partial_estimator()),
                                         flexible = adapted_variant(pooled_laws_estimator())))

#' The variant that the list `settings` asks for
#' @noRd
adapted_estimator <- function(settings) adapted_estimators[[settings$predictor]]

#' @param pooled The estimator of the partial pooling that it starts from.
#' @noRd
adapted_variant <- function(pooled) {
  intervals <- vary(
    partial_estimator()$intervals,
    complete_plan = complete_adapted_plan,
    stand_in = nothing,
    assumption = adapted_assumption,
    draws = NULL
  )
  vary(pooled, name = "adapted", reduce = NULL, intervals = intervals)
}
