#' Confidence intervals and p-values
#'
#' @description
#' `infer()` gives an interval and a p-value for each coefficient or contrast. `confint()` gives the same intervals as
#' R's usual matrix. Both also pool a list of fits to [imputed data][imputations].
#'
#' The intervals of a worst-case fit are for the coefficients that it would reach with unlimited rows from the same
#' sources. For the sources' average effects, which most reports want, use [across_sources()]. For the target's
#' coefficients, use [adapt()]. What the intervals assume depends on the fit, and is printed under the table.
#'
#' | fit | the intervals assume |
#' |---|---|
#' | the default estimator | nothing about how the sources differ. They often cover more than `level` says |
#' | with [prior_shrink()] | the same: they are those of the unshrunk sources, widened to hold the estimate |
#' | partial pooling | that the sources vary alike. They can miss when one small source differs alone |
#' | [adapt()] | that the target is like one more source |
#'
#' A fit with a `penalty`, a shared learner or the flexible predictor has no intervals.
#'
#' @section How they are made:
#' A worst-case fit depends on which sources are the worst, and in another sample that could be others. An interval that
#' ignores this is too short. So the default simulates it: each *draw* adds sampling noise to the sources, finds the
#' source weights again, and gives an ordinary interval at those weights. The lowest few percent of the draws' lower
#' ends are set aside, and likewise the highest of their upper ends. The reported interval reaches to the farthest that
#' are left, so it is a *union* of the draws' intervals. It need not be symmetric, and it always holds the interval at
#' the fit's own weights.
#'
#' Under partial pooling the draws are *cautious*: they take each coefficient to vary between the sources as much as the
#' data allow, and not only as much as was fitted.
#'
#' @section Methods:
#' * `"perturbation"`, the default for a worst-case fit on the target, is the union above.
#' * `"mixture"` averages over the same draws, and takes the quantiles of their normal laws mixed equally.
#'   It is shorter, and can cover a few points too seldom when a small source is the worst. It is the default for
#'   [adapt()], whose draws are of how much sources differ.
#' * `"wald"`, the default for pooled regression (ERM), is the estimate plus or minus a multiple of its sandwich error,
#'   with the source weights held fixed. ERM's weights are fixed. For the other methods it ignores their uncertainty,
#'   and covers too seldom unless one source is clearly the worst.
#' * `"bootstrap"`, the default for Group DRO, resamples the rows or clusters of each source and of
#'   the target, refits with copies of a row kept in one fold, and uses the standard
#'   deviation of the refits in a normal interval. It covers too seldom when a weight is near zero or
#'   the sources are alike, because the estimate is then biased and not normal. With two folds, each
#'   refit's learners see only a third of the distinct rows, which can make it much too long.
#'   Refits that fail are counted in a warning.
#'
#' @section Corrected draws:
#' Noise makes a source look less hard than it is, so plain draws avoid small sources, and the interval
#' misses when a small source is the worst one. With `debias = TRUE`, each draw is corrected for that.
#' Its coefficients are one Newton step from the fit. With \eqn{L} sources, a share
#' \eqn{\alpha / (2 (L - 1))} of the draws' ends is cut on each side. The correction rests on
#' simulation, not on a theorem: see `vignette("method")`.
#'
#' `debias = FALSE` is the paper's interval. It has a *filter*, which discards the draws whose noise is extreme. That
#' could discard the right one, so a part `alpha0` of the error rate `1 - level` is set aside for it. The other draws
#' are refitted exactly, and no end is cut. If any draw has no finite coefficients, the intervals are infinite, with a
#' warning.
#'
#' @section Variances:
#' The loss has two parts that are means over the target's rows. The paper adds their sampling errors as if
#' the two were independent, though they come from the same rows and largely cancel. It also adds `I / n` to
#' the noise's covariance, which depends on the columns' units. `variance = "joint"` does neither,
#' and `variance = "paper"` does both.
#'
#' Variances are sandwiches, which follow any `weights` and `cluster`. Small samples get these allowances. Under the
#' regret for classes, the paper's estimators multiply a source's variance by `1 + columns / rows`, at most 2. Partial
#' pooling and [adapt()] add the model's own variance for the degrees of freedom that the fit has used.
#'
#' Clusters that span sources, or a source and the target, are counted as such, and so are the rows
#' that `target = NULL` shares with the sources. For ERM the sources are strata. If clusters span them,
#' or they have under about 20 rows or clusters each, the pooled rows are one stratum instead, as for
#' `sandwich::vcovCL()`. Group DRO with such small sources multiplies the variance of each by `n / (n - 1)`, for its
#' `n` rows or clusters. The bootstrap follows the same design. A standard error that the clusters make zero is refused.
#'
#' @param object A model from [fit()] or [adapt()], or a list of them that were fitted to [imputations] of the same
#'   data.
#' @param contrasts `NULL` for every coefficient, or a numeric matrix with a row per linear
#'   combination; a vector is one row. Columns follow `coef(object)`, or are named for some coefficients.
#' @param level A number between 0 and 1: the confidence level.
#' @param method `NULL` for the fit's default, or a string: `"perturbation"`, `"mixture"`, `"wald"` or `"bootstrap"`.
#' @param variance A string: `"joint"`, or for classes `"paper"`.
#' @param draws A whole number of perturbations or bootstrap refits, at most 1,000,000.
#' @param alpha0 A number under `1 - level`: the part of that error rate which is set aside for the paper's filter (see
#'   Corrected draws). `NULL` means no filter, or with `debias = FALSE`, `min(0.01, (1 - level) / 5)`.
#' @param seed A whole number, or `NULL` for the fit's own. R's generator is left as it was.
#' @param threads A whole number, or `NULL` for the default of [fit()].
#' @param progress A flag: whether a slow step shows a progress bar.
#' @param ... For `confint()`, arguments of `infer()`. `infer()` takes no more.
#' @param debias A flag: whether the draws are corrected for noise. `NULL` means `TRUE`, except with
#'   `variance = "paper"`.
#' @param exponentiate A flag: whether to give `exp()` of the estimates and intervals, which for classes are odds
#'   ratios. The draws stay on the scale of the coefficients.
#' @param cautious A flag. `FALSE` gives the narrow intervals of partial pooling or [prior_shrink()], which can miss
#'   badly. It changes no others.
#' @return `infer()` gives a data frame of class `cgdro_inference`, with the columns `term`,
#'   `estimate`, `conf.low`, `conf.high` and `p.value`. A p-value is the smallest `1 - level` at which
#'   the interval excludes zero, so with a filter it is never under `alpha0`. The attribute `draws` is a
#'   list of the matrices `weights`, `estimate` and `std.error`, with a row for each draw that passed the
#'   filter, and of each row's draw `number`, where 0 is the fit itself. [plot()][plot.cgdro_fit] shows
#'   them. The attribute `failed` counts infinite draws or failed refits, and `plan` holds the options used.
#' @seealso [vcov()][vcov.cgdro_fit], [target_average()] for averages over the target, and [toolbox] for
#'   other packages.
#' @inherit cgdro-package references
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' infer(m)
#' infer(m, exponentiate = TRUE)
#' confint(m, "Y:statusquo", level = 0.9)
#' infer(m, contrasts = rbind("Yes against No" = c("Y:statusquo" = 1, "N:statusquo" = -1)))
#' @export
infer <- function(object, contrasts = NULL, level = 0.95, method = NULL, variance = "joint", draws = 500,
                  alpha0 = NULL, seed = NULL, threads = NULL, progress = interactive(), ..., debias = NULL,
                  exponentiate = FALSE, cautious = TRUE) {
  check_unused(...)
  fits <- read_fits(object)
  scale <- read_scale(exponentiate)
  contrasts <- as_contrasts(contrasts, names(coef(fits[[1]])))
  found <- intervals_over(fits, function(object, plan) contrast_intervals(object, contrasts, plan, tested = TRUE),
                          level = level, method = method, variance = variance, draws = draws, alpha0 = alpha0,
                          seed = seed, threads = threads, progress = progress, debias = debias, cautious = cautious)
  plan <- found$plan
  table <- data.frame(term = rownames(contrasts), estimate = found$estimate, conf.low = found$lower,
                      conf.high = found$upper, p.value = pmin(1, plan$alpha0 + found$p_values), row.names = NULL)
  if (exponentiate) plan$reading <- flatter_note(fits[[1]], contrasts, table, plan$runtime)
  table[interval_columns] <- lapply(table[interval_columns], scale)
  named <- function(draws, names) if (!is.null(draws)) structure(draws, dimnames = list(NULL, names))
  kept <- list(number = found$number, weights = named(found$weights, names(fits[[1]]$weights)),
               estimate = named(found$estimates, table$term), std.error = named(found[["errors"]], table$term))
  structure(table, class = c("cgdro_inference", "data.frame"), draws = kept, failed = found$failed,
            plan = kept_plan(plan), exponentiated = exponentiate, links = unname(found$estimate),
            model = fits[[1]][intersect(c("family", "classes", "outcome", "horizon"), names(fits[[1]]))])
}

# The columns of a table of intervals that are on the scale of the coefficients.
interval_columns <- c("estimate", "conf.low", "conf.high")

#' The function that puts coefficients on the scale that the user asked for with `exponentiate`
#' @noRd
read_scale <- function(exponentiate) if (check_flag(exponentiate, "exponentiate")) exp else identity

#' @rdname infer
#' @param parm A character or numeric vector of the terms wanted; all by default.
#' @export
confint.cgdro_fit <- function(object, parm, level = 0.95, ...) {
  fits <- read_fits(object)
  # Arguments may be shortened or come by position, as in `infer()`.
  options <- as.list(match.call(infer, as.call(list(infer, object = NULL, level = level, ...))))[-(1:2)]
  scale <- read_scale(options[["exponentiate"]] %||% FALSE)
  contrasts <- as_contrasts(options[["contrasts"]], names(coef(fits[[1]])))
  if (!missing(parm)) contrasts <- contrasts[find_terms(parm, rownames(contrasts), "parm"), , drop = FALSE]
  find <- function(object, plan) contrast_intervals(object, contrasts, plan, tested = FALSE)
  options[c("contrasts", "exponentiate")] <- NULL
  found <- do.call(intervals_over, c(list(fits, find), options), quote = TRUE)
  ends <- paste(format(100 * (1 + c(-level, level)) / 2, trim = TRUE, scientific = FALSE, digits = 3,
                       decimal.mark = "."), "%")
  with_assumption(matrix(scale(c(found$lower, found$upper)), ncol = 2, dimnames = list(rownames(contrasts), ends)),
                  found$plan)
}

#' @rdname infer
#' @export
confint.list <- function(object, parm, level = 0.95, ...) {
  if (!any(vapply(object, inherits, TRUE, "cgdro_fit"))) {
    return(NextMethod())
  }
  confint.cgdro_fit(object, parm, level, ...)
}

#' The list from `find_intervals()` with each contrast's `estimate`, and `NA` where one involves a collinear column
#' @param object A fit.
#' @param contrasts A matrix from `as_contrasts()`.
#' @param plan A list from `interval_plan()`.
#' @param tested A flag: whether p-values are wanted.
#' @noRd
contrast_intervals <- function(object, contrasts, plan, tested) {
  check_kept_size(plan, 2 * nrow(contrasts) + length(object$weights))
  found <- find_intervals(object, plan, list(kind = "contrasts", contrasts = t(contrasts), tested = tested))
  coefficients <- c(object$coefficients)
  aliased <- is.na(coefficients)
  found$estimate <- drop(contrasts %*% replace(coefficients, aliased, 0))
  without_unknown(found, rowSums(contrasts[, aliased, drop = FALSE] != 0) > 0)
}

#' The list `found` from `find_intervals()`, with `NA` for each quantity where the logical `unknown` is true
#' @noRd
without_unknown <- function(found, unknown) {
  if (any(unknown)) {
    for (figure in c("estimate", "lower", "upper", "p_values")) {
      if (!is.null(found[[figure]])) found[[figure]][unknown] <- NA
    }
    found$estimates[, unknown] <- found$errors[, unknown] <- NA
  }
  found
}
