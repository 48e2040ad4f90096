# An estimator reduces the sources to what the game needs. Saved objects hold its name, and all other code asks the
# object from `estimator_of()`.

#' An estimator, which must have every member. A `game` is a list from `prepare_fit()`.
#' @param label A string for `print()`, or `NULL`.
#' @param basis A function of a problem and its settings: the working columns.
#' @param reduce A function of a problem, its basis, settings and seed: a list of the `nuisance` and `moments`.
#' @param check A function of a game, that warns of what the estimator cannot cope with.
#' @param least_rows The number of usable rows that a source needs.
#' @param uses_nuisance A flag: whether it trains learners, or takes the user's predictions.
#' @param has_moments A flag: whether each source becomes a moment of its own rows. Site summaries and
#'   `prior_shrink()` need that.
#' @param needs_balance A flag: whether its errors need each weighted source to be like the target. Its moments may
#'   then be values that no law on the target could give.
#' @param laws A function of a list from `interval_plan()`: where the core takes each draw's normal law from.
#' @noRd
new_estimator <- function(label, basis, reduce, check, least_rows, uses_nuisance, has_moments, needs_balance, laws) {
  members()
}

delayedAssign("estimators", list(
  targeted = moment_estimator("targeted", uses_nuisance = TRUE, needs_balance = FALSE),
  dml = moment_estimator("dml", uses_nuisance = TRUE, needs_balance = TRUE),
  mean = moment_estimator("mean", uses_nuisance = FALSE, needs_balance = TRUE)
))

#' @param settings A list from `new_settings()`.
#' @noRd
estimator_of <- function(settings) method_of(settings)$estimator(settings)

#' The paper's estimators, which take each source by itself
#' @param name A string, and the others as for `new_estimator()`.
#' @noRd
moment_estimator <- function(name, uses_nuisance, needs_balance) {
  new_estimator(
    label = paste(name, "moments"),
    basis = function(problem, settings) find_basis(problem, settings, sketch = !shares_rows(problem)),
    reduce = reduce_to_moments,
    check = check_moments,
    least_rows = limits$rows_per_source,
    uses_nuisance = uses_nuisance,
    has_moments = TRUE,
    needs_balance = needs_balance,
    laws = function(plan) if (perturbs(plan$method) && !plan$debias) "refits" else "steps"
  )
}

#' Group DRO and ERM play on the sources' own rows, and reduce nothing
#' @noRd
own_rows_estimator <- function() {
  new_estimator(
    label = NULL,
    basis = find_basis,
    reduce = function(problem, basis, settings, seed) list(nuisance = NULL, moments = NULL),
    check = function(game) if (!method_of(game$settings)$pools) warn_thin_sources(game),
    least_rows = limits$rows_per_source,
    uses_nuisance = FALSE,
    has_moments = FALSE,
    needs_balance = FALSE,
    laws = function(plan) "sandwich"
  )
}

#' @param settings A list from `new_settings()`.
#' @noRd
uses_nuisance <- function(settings) estimator_of(settings)$uses_nuisance
