# Partial pooling around a learner: one learner for all the sources, from whose links each differs linearly.

#' Whether the list `settings` has an outcome learner other than the default, which partial pooling has no need of
#' @noRd
shares_learner <- function(settings) {
  learner <- settings$outcome_learner
  default <- family_of(settings)$learner()
  learner$kind != default$kind || !identical(learner$penalty, default$penalty)
}

#' A list of the `trained` learner, and of its links: out of fold for each of the `sources`, and on the `target`
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @param seed A whole number.
#' @noRd
train_shared_learner <- function(problem, settings, seed) {
  # In the order of their names, so that the order of the data changes no fold.
  sources <- problem$sources[order(names(problem$sources), method = "radix")]
  problem$sources <- list(`all sources` = merge_sources(sources, pools = FALSE))
  settings$shift <- FALSE
  found <- over_splits(settings, seed, function(seed) cross_fit(problem, NULL, settings, seed, keep = TRUE))[[1]]
  links <- as_links(found$predictions, problem, settings$runtime)
  rows <- split(seq_len(nrow(links)), rep(seq_along(sources), source_sizes(sources)))
  list(trained = found$trained, target = as_links(found$on_target, problem, settings$runtime),
       sources = setNames(lapply(rows, function(own) links[own, , drop = FALSE]), names(sources)))
}

#' The matrix of the shared learner's links for the model matrix `x`, or `NULL` if the `game` has no such learner
#' @noRd
shared_links <- function(game, x) {
  trained <- game$pooling[["trained"]]
  if (!is.null(trained)) as_links(predict_trained(trained, x, game), game, game$settings$runtime)
}

#' The links that give the matrix `predictions` for the outcome of a `problem`
#' @param runtime A list from `new_runtime()`.
#' @noRd
as_links <- function(predictions, problem, runtime) {
  run_core("links", c(list(predictions = predictions), outcome_request(problem)), runtime)
}

shared_learner_intervals <- c(
  "Partial pooling with an {.arg outcome_learner} has no intervals or standard errors, since they would leave out the
   learner's own error.",
  i = "Leave out {.arg outcome_learner}, or {.arg estimator}."
)
