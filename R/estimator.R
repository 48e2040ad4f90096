# An estimator reduces the sources to what the game needs. Saved objects hold its name, and all other code asks the
# object from `estimator_of()`.

#' An estimator, which must have every member. A `game` is a list from `prepare_fit()`.
#' @param label A string for `print()`, or `NULL`.
#' @param check_settings A function of a list of settings, that refuses the options that it cannot use.
#' @param check_clusters A function of a problem and its settings, that refuses clusters that leave it no errors.
#' @param basis A function of a problem and its settings: the working columns.
#' @param reduce A function of a problem, its basis, settings and seed: a list of the parts that the game needs.
#' @param check A function of a game, that warns of what the estimator cannot cope with.
#' @param least_rows The number of usable rows that a source needs.
#' @param uses_nuisance A flag: whether it cross-fits each source's learners, or takes the user's predictions.
#' @param has_moments A flag: whether each source becomes a moment of its own rows alone. Site summaries and
#'   `prior_shrink()` need that.
#' @param needs_balance A flag: whether its errors need each weighted source to be like the target. Its moments may
#'   then be values that no law on the target could give.
#' @param borrows A flag: whether a source borrows from the others, so that its intervals assume them to be alike.
#' @param reliability A function of a fit: a number from 0 to 1, or `NA`, for each source.
#' @param check_plan A function of a fit and a list from `interval_plan()`, that refuses intervals that it lacks.
#' @param draws A function of the same: a list of the core's `task` for intervals, and its `request`.
#' @noRd
new_estimator <- function(label, check_settings, check_clusters, basis, reduce, check, least_rows, uses_nuisance,
                          has_moments, needs_balance, borrows, reliability, check_plan, draws) {
  members()
}

delayedAssign("estimators", list(
  targeted = moment_estimator("targeted", uses_nuisance = TRUE, needs_balance = FALSE),
  dml = moment_estimator("dml", uses_nuisance = TRUE, needs_balance = TRUE),
  mean = moment_estimator("mean", uses_nuisance = FALSE, needs_balance = TRUE),
  partial = partial_estimator()
))

#' @param settings A list from `new_settings()`.
#' @noRd
estimator_of <- function(settings) method_of(settings)$estimator(settings)

#' The paper's estimators, which take each source by itself
#' @param name A string, and the others as for `new_estimator()`.
#' @noRd
moment_estimator <- function(name, uses_nuisance, needs_balance) {
  new_estimator(
    label = sprintf("each source estimated alone (%s)", name),
    check_settings = refuse_penalty,
    check_clusters = check_source_clusters,
    basis = function(problem, settings) find_basis(problem, settings, sketch = !shares_rows(problem)),
    reduce = reduce_to_moments,
    check = check_moments,
    least_rows = limits$rows_per_source,
    uses_nuisance = uses_nuisance,
    has_moments = TRUE,
    needs_balance = needs_balance,
    borrows = FALSE,
    reliability = moment_reliability,
    check_plan = function(object, plan) NULL,
    draws = moment_draws
  )
}

partial_estimator <- function() {
  new_estimator(
    label = "partial pooling",
    check_settings = check_pooling_settings,
    check_clusters = check_pooled_clusters,
    basis = working_columns,
    reduce = reduce_by_pooling,
    check = check_pooling,
    least_rows = 1,
    uses_nuisance = FALSE,
    has_moments = FALSE,
    needs_balance = FALSE,
    borrows = TRUE,
    reliability = function(object) setNames(object$pooling$reliability, names(object$sources)),
    check_plan = check_pooled_plan,
    draws = pooled_draws
  )
}

#' Group DRO and ERM play on the sources' own rows, and need only find any penalty
#' @noRd
own_rows_estimator <- function() {
  new_estimator(
    label = NULL,
    check_settings = function(settings) NULL,
    check_clusters = check_source_clusters,
    basis = working_columns,
    reduce = function(problem, basis, settings, seed) {
      c(list(nuisance = NULL, moments = NULL), if (has_penalty(settings)) find_ridge(problem, basis, settings))
    },
    check = function(game) {
      if (!method_of(game$settings)$pools && !has_penalty(game$settings)) warn_thin_sources(game)
    },
    least_rows = limits$rows_per_source,
    uses_nuisance = FALSE,
    has_moments = FALSE,
    needs_balance = FALSE,
    borrows = FALSE,
    reliability = unknown_reliability,
    check_plan = function(object, plan) NULL,
    draws = function(object, plan) core_draws(object, "sandwich", sampling = design_of_sources(object))
  )
}

#' @param settings A list from `new_settings()`.
#' @noRd
uses_nuisance <- function(settings) estimator_of(settings)$uses_nuisance
