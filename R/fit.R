#' Fit the model with the best worst case on a target population
#'
#' @description
#' You have labelled rows from several *sources*, such as hospitals, and only covariates from the *target*, the
#' population that matters. The target's outcomes might depend on its covariates as they do in any one source, or in any
#' mixture of them. `fit()` finds the logit or linear model whose loss on the target is least under the hardest such
#' mixture. It is built for the worst case, not for the likeliest. For what to expect in the target, give it to
#' [forecast()][forecast.cgdro_fit]. For the target's own model, give it to [adapt()] with a known rate or a few
#' outcomes.
#'
#' * If any source is small, use `estimator = "partial"`. Compare it with pooled regression by [hold_out()].
#' * To predict at a new site, use `adapt(m)`. For the sources' average effects, use [across_sources()].
#' * For intervals that assume nothing about how the sources differ, keep the defaults. They need large sources.
#' * For a continuous outcome, add `family = "gaussian"`.
#' * For a time to an event, write `Surv(time, status)` as the outcome, and give a `horizon`.
#'
#' `vignette("cgdro")` follows one whole study and has a glossary, and `vignette("worst-case")` explains this fit.
#'
#' @section The model:
#' The method is Conditional Group DRO, for distributionally robust optimisation:
#' \deqn{\min_\theta \max_{\gamma} \sum_l \gamma_l \, E_{X \sim target} \, E_{Y | X \sim source\ l} \;
#'   \ell(X, Y, \theta),}{min over theta, max over gamma, of sum_l gamma_l E_target(X) E_source_l(Y|X) loss,}
#' where \eqn{\theta}{theta} are the coefficients, \eqn{\ell}{loss} is the loss of one row, and the *source weights*
#' \eqn{\gamma}{gamma} are non-negative and sum to one.
#'
#' @param ... The options below, by name. When the first argument is neither a formula nor a list,
#'   everything goes to [generics::fit()], so code written for tidymodels keeps working.
#'
#' @section Main options:
#' \describe{
#' \item{`family`}{`"multinomial"` (default) for two or more classes; `"binomial"` or [binomial()] for two;
#'   `"gaussian"` or [gaussian()] for a continuous outcome.}
#' \item{`estimator`}{A string: how each source's loss on the target is estimated. See Estimators.}
#' \item{`loss`}{A string: whose worst case is minimised. See Losses.}
#' \item{`method`}{A string. `"cgdro"` (default); `"group_dro"`, the best worst case over the sources' own rows; or
#'   `"erm"`, one ordinary regression on the pooled rows. The last two use the same rows and columns as the first, and
#'   ignore `shift`, `estimator`, the learners and `nuisance`.}
#' \item{`penalty`}{`NULL` (default), `"auto"` or a number: a ridge on the slopes, for partial pooling, Group DRO and
#'   ERM. A number is their prior precision on standardised columns, so a larger one shrinks more, and at last to zero.
#'   `"auto"` takes the one with the highest marginal likelihood. There may then be more columns than any table has
#'   rows, and classes may be separable. The fit has no intervals. See `vignette("extending")`.}
#' \item{`predictor`}{A string. `"linear"` (default) has coefficients. ["flexible"][flexible] mixes the predictions of
#'   the `outcome_learner`, such as boosted trees.}
#' \item{`missing`}{A string: what to do with a row that lacks a covariate. `"drop"` (default) leaves it out. `"fill"`
#'   predicts the value from the rest of the row, and the fit then does the same for new rows. Under partial
#'   pooling a source may lack a whole column. See [missing_covariates].}
#' \item{`prior`}{`NULL`, or limits on the source weights from [prior_box()], [prior_ball()] or [prior_shrink()].}
#' \item{`horizon`}{`NULL` (default), or for a time to an event the time by which the risk is wanted: a number in the
#'   units of the times, or a [difftime]. See Times to an event.}
#' }
#'
#' @section Times to an event:
#' `fit(Surv(time, status) ~ age, data, "site", horizon = 365)` models the risk of an event by time 365. By then each
#' person is of a class: `"no event"`, which is the reference, or `"event"`. So `predict(m)[, 2]` is the risk, the
#' coefficients are log-odds of it, and every other option applies as it does to classes. No proportional hazards are
#' assumed. In the matrix form, `y` is a list of [survival::Surv()] objects. `vignette("horizon")` has an example.
#'
#' A person who is censored before the horizon is *lost*. The lost pass their weight on to those of their source who
#' are still followed, by that source's Kaplan-Meier curve of censoring. These *censoring weights* weigh outcomes alone,
#' so the lost still count among the target's rows and in the density ratios. This assumes that **within a source, being
#' lost is unrelated to the outcome and the covariates**. You are warned if the lost differ clearly from the others in a
#' covariate, which biases its coefficient. Standard errors take the weights as known, which errs on the long side. The
#' bootstrap makes them again.
#'
#' * The status is logical, 0 and 1, or 1 and 2, where the second is the event. One coding serves all the sources, site
#'   summaries and new rows.
#' * For *competing causes*, of which the first to come rules out the others, the status is a factor. Its first level is
#'   censoring, and each other level that occurs by the horizon is a class.
#' * An event at the horizon counts, and a person censored at the horizon is not lost. An event comes before a
#'   censoring at the same time. Times that differ by rounding alone are tied.
#' * Durations are converted between units. If their units can vary, the horizon must be a duration too.
#' * A source that loses someone and follows no one to the horizon is left out, with a warning. You are also warned
#'   where a few people at the horizon stand for many. The lost do not count towards the 10 rows that a source needs.
#' * Delayed entry, left and interval censoring, and the terms `strata()`, `cluster()` and `frailty()` are refused.
#'
#' @section Estimators:
#' * `"targeted"` (default) uses each source's own rows alone. It stays consistent if either of the two learners
#'   below is right, and its intervals assume nothing about how the sources differ. It is noisy for small sources.
#' * `"partial"`, partial pooling, fits one mixed model in which each source has its own intercept and slopes. The data
#'   say how much each of those varies between the sources. It is far less noisy, and uses sources of any size.
#'   It trusts that model, and its intervals assume that the sources vary alike. A weak prior keeps it finite, and
#'   a warning names any term that owes much to that. [source_coef()] reads the sources' own coefficients.
#' * `"dml"` is the paper's estimator, of which `"targeted"` is a steadier form. `"mean"` fits no learner, and assumes
#'   that every source has the target's covariates. With small sources these two may have no finite solution.
#'
#' @section Losses:
#' * `"cross_entropy"`, the default for classes, is the log loss. The fit guards against the source hardest to
#'   predict, which is often the one whose outcome is nearest to even odds.
#' * `"regret"`, the default for a continuous outcome, is the log loss or squared error above the least that the model
#'   could have in that source. The fit then sits among the sources, and predicts better on average.
#' * `"squared"` is the squared error itself, so it also leans towards noisy sources. It is Group DRO's default for a
#'   continuous outcome.
#' * `"reward"` is minus the variance of a continuous outcome that the model explains. It keeps only the effects that
#'   the sources share. With an intercept, differences between the sources' mean outcomes do not affect the slopes.
#'
#' @section Other options:
#' \describe{
#' \item{`outcome_learner`, `ratio_learner`}{Each a [learner()]. One predicts the outcome. The other tells a source's
#'   rows from the target's, which gives each row's *density ratio*: how much more common such rows are in the target.
#'   The default is [learner_logit()], and [learner_linear()] for a continuous outcome. Partial pooling needs neither.
#'   If you give it an `outcome_learner` other than that default, all the sources share it, and the fit has no
#'   intervals.}
#' \item{`shift`}{A flag. `FALSE` takes every density ratio to be 1. Default `TRUE`.}
#' \item{`nuisance`}{A list of your own predictions, used in place of the learners. See [nuisance()].}
#' \item{`folds`}{A whole number of folds. Each row is predicted by learners that were trained on the other folds,
#'   which is called *cross-fitting*. Folds are stratified by class, and keep clusters whole. Default 5.}
#' \item{`repeats`}{A whole number of splits into folds, over which the estimates are averaged. In a small
#'   study, ten make the answer depend much less on the seed. Default 1.}
#' \item{`small_sources`}{A string: what to do with sources of under 10 usable rows. `"drop"` (default)
#'   leaves them out with a warning, `"merge"` makes one source of them, and `"error"` refuses them.
#'   Partial pooling and ERM drop none.}
#' \item{`exact`}{A flag. `TRUE` turns off two shortcuts for a large target, which move an estimate by far less than its
#'   standard error. From 5,000 target rows, the logit model of the density ratio is fitted to about three digits.
#'   From 100,000, a weighted subsample serves for most of that fit, for the solver's steps and for the target's own
#'   sampling error. The sources' losses, their errors and the test of convergence always use every row. Default
#'   `FALSE`.}
#' \item{`solver`}{[solver_newton()] (default) or [solver_mirror_prox()].}
#' \item{`threads`}{A whole number. The default is the option `cgdro.threads`, or else the cores
#'   available, at most the option `mc.cores`. Results do not depend on it.}
#' \item{`progress`}{A flag: whether slow steps show a progress bar. Default [interactive()].}
#' }
#'
#' @section When noise decides the fit:
#' The worst of several small sources is often just the unluckiest. The *noise share* is how much the sampling error of
#' the coefficients adds to the fit's loss, as a share of that loss. [glance()][tidy.cgdro_fit] gives it. Above 5%, a
#' warning of class `cgdro_warning_noise` names the remedy, if there is one: partial pooling, or a penalty.
#' `options(cgdro.noise_limit = )` moves that limit, and `Inf` turns the check off.
#'
#' @section A small target:
#' The loss is a mean over the target's rows, so they must stand for its population. With few of them, the coefficients
#' follow those rows, and the density ratios are noisy. The intervals count the target's sampling error, and so get
#' longer. A level that no target row has gets no coefficient, and cannot be predicted. Without a `penalty`, a linear
#' model needs at least as many target rows as columns, and should have many more. If you have only a handful and they
#' resemble the sources, use `target = NULL`.
#'
#' @section The paper's recipe:
#' `estimator = "dml", folds = 2` with `variance = "paper"` in [infer()] is the paper's own recipe.
#' `vignette("method")` says how the defaults differ, and why.
#'
#' @return A list of class `cgdro_fit`, which holds the model matrices and can be saved with
#'   [saveRDS()]. It draws one seed from R's generator and keeps it, so [set.seed()] reproduces the
#'   fit and its intervals. Read it with [summary()][summary.cgdro_fit], [coef()][coef.cgdro_fit],
#'   [source_weights()], [infer()], [predict()][predict.cgdro_fit], [diagnose()],
#'   [target_average()], [hold_out()], [assess()], [plot()][plot.cgdro_fit] and [tidy()][tidy.cgdro_fit]. To publish
#'   it, see [without_rows()].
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
#' @order 1
NULL

#' The whole flow, from a problem to a fit
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @param call The user's call.
#' @noRd
fit_problem <- function(problem, settings, call) {
  settings$prior <- match_prior(settings, problem)
  problem <- fill_problem(problem, settings)
  check_filled_sources(problem, settings)
  report_fills(problem)
  object <- finish_fit(prepare_fit(problem, settings, draw_seed()))
  predictor_of(settings)$check_fit(object)
  # With this, `adapt()` and `forecast()` of a partially pooled fit pass over no row of a source.
  if (!is.null(object[["pooling"]])) object$column_law <- column_law(object, settings$runtime)

  call[[1]] <- quote(cgdro::fit)
  object$call <- lean_call(call)
  object$settings <- saved_settings(object$settings)
  object
}

#' The first stage of every fit and refit: the checks, and all that needs the sources' rows. A site does this much.
#' @param problem,settings As for `fit_problem()`.
#' @param seed A whole number.
#' @param basis `NULL`, or the working columns of an earlier fit.
#' @return A game: the problem with its `settings`, `seed`, `basis`, `nuisance` and `moments`, and under a
#'   horizon the `timing` of its events.
#' @noRd
prepare_fit <- function(problem, settings, seed, basis = NULL) {
  estimator <- estimator_of(settings)
  problem$profile <- check_problem(problem, settings)
  basis <- basis %||% estimator$basis(problem, settings)
  reduced <- estimator$reduce(problem, basis, settings, seed)
  game <- c(problem, list(settings = settings, seed = seed, basis = basis), reduced)
  game$timing <- event_timing(problem)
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
