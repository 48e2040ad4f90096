#' Cross-fit the nuisances of every source that has rows
#' @param problem A list from `new_problem()`.
#' @param basis A list from `find_basis()`, or `NULL`.
#' @param settings A list from `new_settings()`.
#' @param seed A whole number. Every source uses it alike, so their order changes nothing.
#' @param keep A flag: whether each source is to keep its `trained` outcome learner.
#' @return By source, a list of its out-of-fold `predictions`, those `on_target`, and its density `ratio`.
#' @noRd
cross_fit <- function(problem, basis, settings, seed, keep = FALSE) {
  runtime <- settings$runtime
  job <- learner_job(problem, settings$folds, seed)
  learners <- settings[c("outcome_learner", if (settings$shift) "ratio_learner")]
  keeping <- replace(job, "keep", keep)
  found <- cross_fit_in_core(Filter(runs_in_core, learners), keeping, problem, basis, settings)
  outcomes <- found$outcomes %||% outcomes_in_r(settings$outcome_learner, keeping, runtime, "Fitting outcome models")
  ratios <- if (settings$shift) {
    found$ratios %||%
      ratios_in_r(settings$ratio_learner, add_target_folds(job, problem), runtime, "Fitting density ratios")
  } else {
    lapply(job$sources, function(source) rep(1, nrow(source$x)))
  }
  join <- function(outcome, ratio) c(outcome[c("predictions", "on_target", if (keep) "trained")], list(ratio = ratio))
  setNames(Map(join, outcomes, ratios), names(job$sources))
}

#' A list of the `outcomes` and the `ratios`, each if it is among the named list of built-in `learners`
#' @param job A list from `learner_job()`.
#' @param problem,basis,settings As for `cross_fit()`.
#' @noRd
cross_fit_in_core <- function(learners, job, problem, basis, settings) {
  if (length(learners) == 0) {
    return(list())
  }
  if (length(aliased_places(basis)) > 0) job <- drop_redundant(job, settings$runtime)
  target <- replace(core_target(problem, basis), "x", list(job$target))
  request <- list(sources = job$sources, target = target, seed = job$seed, exact = settings$exact, keep = job$keep)
  found <- run_core("cross_fit", c(request, learners, outcome_request(problem)), settings$runtime, "Fitting nuisances")
  with_places <- function(outcome) c(outcome, list(trained = list(list(models = outcome$models, places = job$places))))
  list(outcomes = if (!is.null(found$outcomes)) lapply(found$outcomes, with_places), ratios = found$ratios)
}

#' The rows that learners see, in their folds, with every column of the model but the intercept
#' @param problem A list from `new_problem()`. A source may bring its own `copies`, a code for each row.
#'   Rows with the same code then share a fold.
#' @param folds,seed Whole numbers.
#' @noRd
learner_job <- function(problem, folds, seed) {
  sources <- sources_with_rows(problem)
  most <- max(source_sizes(sources))
  if (folds > most) {
    stop_cgdro("argument", "{.arg folds} is {big_number(folds)}, but no source has more than {most} rows.")
  }
  to_split <- lapply(sources, function(source) {
    new_rows(list(x = source$x, y = source$y, censoring = source[["censoring"]],
                  cluster = source[["copies"]] %||% source[["cluster"]]))
  })
  request <- c(list(sources = to_split, folds = folds, seed = seed), outcome_request(problem))
  assigned <- run_core("folds", request, new_runtime(1))
  list(
    sources = Map(function(source, fold) c(core_sample(source), list(fold = fold)), sources, assigned),
    target = problem$target$x, target_weights = problem$target[["weights"]], classes = problem$classes,
    columns = problem$columns[slope_places(problem)], places = seq_len(ncol(problem$target$x)),
    family = problem$family, seed = seed, keep = FALSE
  )
}

#' The `job` with a `target_fold` in each source that shares rows or clusters with the `problem`'s target
#'
#' For each row of the target, it is -1 if that is the source's own, the fold of the same cluster, or 0.
#' @noRd
add_target_folds <- function(job, problem) {
  request <- c(list(sources = job$sources, target = core_sample(problem$target)), outcome_request(problem))
  found <- run_core("target_folds", request, new_runtime(1))
  job$sources <- Map(function(source, target_fold) c(source, list(target_fold = target_fold)), job$sources, found)
  job
}
