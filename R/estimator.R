# An estimator reduces the sources to what the game needs. Saved objects hold its name, and all other code asks the
# object from `estimator_of()`. The files `estimator-*` hold the estimators themselves.
#
# Below, a `problem` is a list from `new_problem()`, `settings` one from `new_settings()`, a `game` one from
# `prepare_fit()`, and a `plan` one from `interval_plan()`.

#' An estimator, which must have every member
#' @param name A string, by which printouts and messages find their words for it. Its variants share it.
#' @param check_settings A function of the settings, that refuses the options that it cannot use.
#' @param least_rows The number of usable rows that a source needs.
#' @param check_clusters A function of a problem and its settings, that refuses clusters that leave it no errors.
#' @param kept_numbers A function of a problem: how many numbers it keeps for each source, beside a covariance matrix.
#' @param basis A function of a problem and its settings: the working columns.
#' @param nuisances A function of the settings: the roles of the learners whose predictions it needs for each source.
#' @param reduce A function of a problem, its basis, settings and seed: a list of the parts that the game needs.
#' @param check A function of a game, that warns of what the estimator cannot cope with.
#' @param reliability A function of a fit: a number from 0 to 1, or `NA`, for each source.
#' @param shrinkable A string: the nearest estimator that takes `prior_shrink()`, which `hold_out()` compares with.
#' @param predicting_learner A function of the settings: the outcome learner, if predictions rest on it and it is not
#'   a mere nuisance, or else `NULL`.
#' @param laws A list from `new_laws()`, or `NULL` if the flexible predictor does not use it.
#' @param summaries,intervals Lists from the constructors below.
#' @noRd
new_estimator <- function(name, check_settings, least_rows, check_clusters, kept_numbers, basis, nuisances, reduce,
                          check, reliability, shrinkable, predicting_learner, laws, summaries, intervals) {
  members()
}

#' How an estimator takes a source that cannot share its rows
#' @param check_settings A function of the settings and the names of some summarised sources, that refuses settings
#'   that need rows.
#' @param options A character vector: the arguments of `site_summary()` that only it takes.
#' @param make A function of one site's problem and its settings: the named list of what the site sends, beside the
#'   counts and descriptions that every summary has.
#' @param agreed A function of a problem: a named list of what sites and the fit must agree on, beside `shared_parts()`.
#' @param check A function like `check_moment_summary()`, that refuses a summary that this fit cannot use.
#' @noRd
new_summaries <- function(check_settings, options, make, agreed, check) members()

#' An estimator's intervals
#' @param why_none A function of the settings: `NULL`, or a list of an error's `kind` and `message`.
#' @param complete_plan A function of a fit and a plan. It refuses intervals that it lacks, and gives the plan with any
#'   parts of its own.
#' @param stand_in A function of a fit and a runtime: `NULL`, or another fit whose cautious intervals serve for it.
#' @param assumption A function of a fit and a plan: a line on what intervals assume of several sources, or `NULL`.
#' @param draws A function of the same: a list of the core's `task` for intervals, its `request`, and the `trimming`.
#' @param label_copies A function like `number_copies()`: a bootstrap resample with the clusters that its refit needs.
#' @noRd
new_intervals <- function(why_none, complete_plan, stand_in, assumption, draws, label_copies) members()

#' The sources' own laws, as the core reads them
#' @param at A function of a game, a model matrix `x` and the places of some sources: those sources' laws at `x`.
#' @param on_target A function of a game: all the sources' laws on the target.
#' @param noise A function of a game: each source's variance of a number about its law's mean.
#' @noRd
new_laws <- function(at, on_target, noise) members()

delayedAssign("estimators", list(
  targeted = targeted_estimator(),
  dml = balanced_estimator("dml", both_nuisances, keep_copies),
  mean = balanced_estimator("mean", no_nuisances, number_copies),
  partial = partial_estimator()
))

#' @param settings A list from `new_settings()`.
#' @noRd
estimator_of <- function(settings) method_of(settings)$estimator(settings)

#' Whether a fit with the list `settings` cross-fits each source's learners, or takes the user's predictions
#' @noRd
uses_nuisance <- function(settings) length(estimator_of(settings)$nuisances(settings)) > 0

#' Whether a fit with the list `settings` turns each source into a moment of its own rows alone, as the paper does
#' @noRd
estimates_alone <- function(settings) estimator_of(settings)$name %in% c("targeted", "dml", "mean")

#' @param settings A list from `new_settings()`.
#' @noRd
has_intervals <- function(settings) is.null(estimator_of(settings)$intervals$why_none(settings))

#' @param object A fit.
#' @noRd
check_has_intervals <- function(object) {
  why <- estimator_of(object$settings)$intervals$why_none(object$settings)
  if (!is.null(why)) stop_cgdro(why$kind, why$message)
}

# Members that several estimators share.

both_nuisances <- function(settings) c("outcome_learner", if (settings$shift) "ratio_learner")

own_learner <- function(settings) settings$outcome_learner

no_nuisances <- function(settings) character()

predictions_on_target <- function(problem) as.double(nrow(problem$target$x)) * max(length(problem$classes), 1)

#' The summaries of an estimator that needs rows
#' @param option A string: the option of `fit()` that chose it.
#' @noRd
no_summaries <- function(option) {
  refuse <- function(settings, names) {
    stop_cgdro("summary", "{.code {option} = \"{settings[[option]]}\"} needs rows, but {.val {names}}
                           {?is a summary/are summaries}.")
  }
  new_summaries(check_settings = refuse, options = NULL, make = NULL, agreed = NULL, check = NULL)
}

#' The intervals of an estimator that has none
#' @param kind,message As for `stop_cgdro()`.
#' @noRd
no_intervals <- function(kind, message) {
  new_intervals(why_none = function(settings) list(kind = kind, message = message), complete_plan = NULL,
                stand_in = NULL, assumption = NULL, draws = NULL, label_copies = NULL)
}
