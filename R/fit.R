#' Fit the model with the best worst case on a target population
#'
#' @description
#' Conditional Group DRO solves
#' \deqn{\min_\theta \max_{\gamma} \sum_l \gamma_l \, E_{X \sim target} \, E_{Y | X \sim source\ l} \;
#'   \ell(X, Y, \theta),}{min over theta, max over gamma, of sum_l gamma_l E_target(X) E_source_l(Y|X) loss,}
#' where the weights \eqn{\gamma} are non-negative and sum to one. For classes, \eqn{\ell}{loss} is the
#' cross-entropy of a multinomial logit. For a continuous outcome, it is based on the squared error of
#' a linear model. It needs labelled rows from each source, and only covariates from the target.
#'
#' @param ... The options below, by name. When the first argument is neither a formula nor a list,
#'   everything goes to [generics::fit()], so code written for tidymodels keeps working.
#'
#' @section Options:
#' \describe{
#' \item{`method`}{A string. `"cgdro"` (default); `"group_dro"`, the best worst case over the
#'   sources' own rows; or `"erm"`, the pooled regression. The last two use the same rows and columns as
#'   the first, and ignore `shift`, `estimator`, the learners and `nuisance`.}
#' \item{`family`}{`"multinomial"` (default), `"binomial"` or [binomial()] for two or more classes;
#'   `"gaussian"` or [gaussian()] for a continuous outcome.}
#' \item{`loss`}{A string, for a continuous outcome: whose worst case is minimised. `"regret"` is the
#'   squared error above that of the source's own best linear fit. `"reward"` is minus the variance
#'   explained, and keeps only the effects that the sources share; with an intercept, it ignores their
#'   levels. `"squared"` is the squared error itself, so it also favours noisy sources. The default is
#'   `"regret"`, and `"squared"` for Group DRO.}
#' \item{`shift`}{A flag. `FALSE` takes every density ratio to be 1. Default `TRUE`.}
#' \item{`estimator`}{A string: how each source's outcome law is carried to the target.
#'   `"targeted"` (default) and `"dml"` are doubly robust, and have the same limit. `"mean"` assumes
#'   no covariate shift and fits no nuisance. Only `"targeted"` always has a finite solution.}
#' \item{`outcome_learner`, `ratio_learner`}{Each a [learner()]: one predicts the outcome, and the
#'   other tells a source's rows from the target's. The default is [learner_logit()], and
#'   [learner_linear()] for a continuous outcome.}
#' \item{`nuisance`}{A list of your own predictions, used in place of the learners. See [nuisance()].}
#' \item{`folds`}{A whole number of folds for cross-fitting, stratified by class and with
#'   clusters kept whole. Default 5.}
#' \item{`repeats`}{A whole number of splits into folds, over which the moments are averaged. In a small
#'   study, ten make the answer depend much less on the seed. Default 1.}
#' \item{`prior`}{`NULL`, or limits on the weights from [prior_box()], [prior_ball()] or
#'   [prior_shrink()].}
#' \item{`small_sources`}{A string: what to do with sources of under 10 usable rows. `"drop"` (default)
#'   leaves them out with a warning, `"merge"` makes one source of them, and `"error"` refuses them.
#'   ERM uses their rows.}
#' \item{`exact`}{A flag. With over 100,000 target rows, a weighted subsample of them stands in for
#'   the target's own sampling error, the solver's Hessians and most of the logit density ratio's fit.
#'   From 5,000 rows, that fit also stops at about three digits. `TRUE` takes neither shortcut. The
#'   moments, their errors and the duality gap always use every row. Default `FALSE`.}
#' \item{`solver`}{[solver_newton()] (default) or [solver_mirror_prox()].}
#' \item{`threads`}{A whole number. The default is the option `cgdro.threads`, or else the cores
#'   available, at most the option `mc.cores`. Results do not depend on it.}
#' \item{`progress`}{A flag: whether slow steps show a progress bar. Default [interactive()].}
#' }
#'
#' @section The paper's recipe:
#' `estimator = "dml", folds = 2` with `variance = "paper"` in [infer()] is the paper's own recipe.
#' `vignette("method")` says how the defaults differ, and why.
#'
#' @return A list of class `cgdro_fit`, which holds the model matrices and can be saved with
#'   [saveRDS()]. It draws one seed from R's generator and keeps it, so [set.seed()] reproduces the
#'   fit and its intervals. Read it with [summary()][summary.cgdro_fit], [coef()][coef.cgdro_fit],
#'   [source_weights()], [infer()], [predict()][predict.cgdro_fit], [diagnose()],
#'   [target_average()], [hold_out()], [plot()][plot.cgdro_fit] and [tidy()][tidy.cgdro_fit].
#' @inherit cgdro-package references
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' set.seed(1)
#' m <- fit(vote ~ age + sex + statusquo, data = carData::Chile, source = "region", target = "SA")
#' m
#' summary(m)
#'
#' # The matrix form
#' x <- list(a = matrix(rnorm(400), 200), b = matrix(rnorm(400), 200))
#' y <- lapply(x, function(x) rbinom(200, 1, plogis(x[, 1])))
#' fit(x, y, target = matrix(rnorm(2000, 0.3), 1000))
#' @name fit
NULL

#' The whole flow, from a problem to a fit
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @param call The user's call.
#' @noRd
fit_problem <- function(problem, settings, call) {
  settings$prior <- match_prior(settings, problem)
  object <- finish_fit(prepare_fit(problem, settings, draw_seed()))
  warn_separation(object)
  warn_unconverged(object)
  warn_noise(object)

  call[[1]] <- quote(cgdro::fit)
  object$call <- lean_call(call)
  object$settings <- saved_settings(object$settings)
  object
}

#' The first stage of every fit and refit: the checks, and all that needs the sources' rows. A site does this much.
#' @param problem,settings As for `fit_problem()`.
#' @param seed A whole number.
#' @param basis `NULL`, or the working columns of an earlier fit.
#' @return A game: the problem with its `settings`, `seed`, `basis`, `nuisance` and `moments`.
#' @noRd
prepare_fit <- function(problem, settings, seed, basis = NULL) {
  estimator <- estimator_of(settings)
  check_problem(problem, settings)
  basis <- basis %||% estimator$basis(problem, settings)
  reduced <- estimator$reduce(problem, basis, settings, seed)
  game <- c(problem, list(settings = settings, seed = seed, basis = basis), reduced)
  estimator$check(game)
  game
}

#' The second stage, which fits that differ only in their prior or loss can run on one `game` from `prepare_fit()`
#' @noRd
finish_fit <- function(game) {
  game$settings$prior <- complete_prior(game)
  new_fit(game, predictor_of(game$settings)$solve(game))
}

#' The second stage for `hold_out()` and the bootstrap, which have no use for a fit that did not converge
#' @param game A list from `prepare_fit()`.
#' @noRd
finish_refit <- function(game) {
  object <- finish_fit(game)
  if (!object$converged) stop_cgdro("convergence", "The solver did not converge.")
  object
}
