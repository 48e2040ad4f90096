# The estimators of the flexible predictor, which give each source's own law in place of a moment.

#' Each source's law is its own learner, averaged over its folds
#' @noRd
own_laws_estimator <- function() {
  as_laws <- function(tables) list(tables = lapply(unname(tables), function(table) list(predictions = table)))
  vary(
    targeted_estimator(),
    name = "own_laws",
    basis = nothing,
    reduce = reduce_to_learners,
    check = check_learners,
    reliability = unknown_reliability,
    predicting_learner = own_learner,
    laws = new_laws(
      at = function(game, x, places) as_laws(lapply(game$trained[places], predict_trained, x, game)),
      on_target = function(game) as_laws(lapply(game$nuisance, `[[`, "on_target")),
      noise = function(game) vapply(game$moments, function(source) source$diagnostics$error_on_target, 0)
    ),
    summaries = no_summaries("predictor"),
    intervals = no_flexible_intervals()
  )
}

#' Each source's law is that of the hierarchical model
#' @noRd
pooled_laws_estimator <- function() {
  vary(
    partial_estimator(),
    kept_numbers = predictions_on_target,
    basis = nothing,
    laws = new_laws(
      at = pooled_laws,
      on_target = function(game) pooled_laws(game, game$target$x, seq_along(game$sources)),
      noise = function(game) game$pooling[["noise"]]
    ),
    intervals = no_flexible_intervals()
  )
}

no_flexible_intervals <- function() no_intervals("flexible", flexible_lacks("intervals or standard errors"))
