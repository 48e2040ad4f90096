#' Confidence intervals and p-values
#'
#' @description
#' The estimate is not normal when a source weight is at or near zero, or when sources are alike.
#' So the default interval is a union,
#' \deqn{\bigcup_m \; \hat\theta(\gamma_m) \pm z_{(\alpha - \alpha_0) / 2} \, se(\gamma_m),}{union over m of
#'   theta(gamma_m) +- z se(gamma_m),}
#' over the fitted weights and over weights \eqn{\gamma_m} re-solved after adding random noise to each
#' source's moments. Draws with extreme noise are filtered out, at a cost of \eqn{\alpha_0}. The union
#' is reported by its two ends, and tends to cover more often than `level` says.
#'
#' `confint()` gives the same intervals as R's usual matrix.
#'
#' @section Methods:
#' * `"perturbation"`, the default for CG-DRO, is the union above. If any draw has no finite
#'   coefficients, the intervals are infinite, with a warning.
#' * `"wald"`, the default for ERM, is a sandwich interval with the weights held fixed. ERM's weights
#'   are fixed. For the other methods it ignores their uncertainty, and covers too seldom unless one
#'   source is clearly the worst.
#' * `"bootstrap"`, the default for Group DRO, resamples each source and the target, refits the
#'   nuisances with copies of a row kept in one fold, and uses the standard deviation of the refits in
#'   a normal interval. It covers too seldom when a weight is near zero or the sources are alike,
#'   because the estimate is then biased and not normal. With two folds, each refit's nuisances learn
#'   from only a third of the distinct rows, which can make it much too long. Refits that fail are
#'   counted in a warning.
#'
#' @section Variances:
#' The paper counts the target's sampling error twice, in the moments and in the log-partition, as if
#' the two were independent. They come from the same rows and largely cancel. It also adds `I / n` to
#' the noise's covariance, which depends on the columns' units. `variance = "joint"` does neither,
#' and `variance = "paper"` does both.
#'
#' @param object A model from [fit()].
#' @param contrasts `NULL` for every coefficient, or a numeric matrix with a row per linear
#'   combination; a vector is one row. Columns follow `coef(object)`, or are named for some coefficients.
#' @param level A number between 0 and 1: the confidence level.
#' @param method `NULL` for the fit's default, or a string: `"perturbation"`, `"wald"` or `"bootstrap"`.
#' @param variance A string: `"joint"` or `"paper"`.
#' @param draws A whole number of perturbations or bootstrap refits, at most 1,000,000.
#' @param alpha0 A number under `1 - level` that is spent on the filter, or `NULL` for
#'   `min(0.01, (1 - level) / 5)`.
#' @param seed A whole number, or `NULL` for the fit's own. R's generator is left as it was.
#' @param threads A whole number, or `NULL` for the default of [fit()].
#' @param progress A flag: whether a slow step shows a progress bar.
#' @param ... For `confint()`, arguments of `infer()`. `infer()` takes no more.
#' @return `infer()` gives a data frame of class `cgdro_inference`, with the columns `term`,
#'   `estimate`, `conf.low`, `conf.high` and `p.value`. A p-value is the smallest `1 - level` at which
#'   the interval excludes zero, so for a union it is never under `alpha0`. The attribute `draws` is a
#'   list of the matrices `weights`, `estimate` and `std.error`, with a row for each draw that passed the
#'   filter, and of each row's draw `number`, where 0 is the fit itself. [plot()][plot.cgdro_fit] shows
#'   them. The attribute `failed` counts infinite draws or failed refits.
#' @inherit cgdro-package references
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' infer(m)
#' confint(m, "Y:statusquo", level = 0.9)
#' infer(m, contrasts = rbind("Yes against No" = c("Y:statusquo" = 1, "N:statusquo" = -1)))
#' @export
infer <- function(object, contrasts = NULL, level = 0.95, method = NULL, variance = "joint", draws = 500,
                  alpha0 = NULL, seed = NULL, threads = NULL, progress = interactive(), ...) {
  check_unused(...)
  plan <- interval_plan(check_saved(object), level = level, method = method, variance = variance, draws = draws,
                        alpha0 = alpha0, seed = seed, threads = threads, progress = progress)
  coefficients <- coef(object)
  contrasts <- as_contrasts(contrasts, names(coefficients))
  check_kept_size(plan, 2 * nrow(contrasts) + length(object$weights))
  found <- find_intervals(object, plan, list(contrasts = t(contrasts)))

  unknown <- rowSums(contrasts[, is.na(coefficients), drop = FALSE] != 0) > 0
  table <- data.frame(
    term = rownames(contrasts), estimate = drop(contrasts %*% replace(coefficients, is.na(coefficients), 0)),
    conf.low = found$lower, conf.high = found$upper,
    p.value = pmin(1, plan$alpha0 + 2 * stats::pnorm(-found$statistic)), row.names = NULL
  )
  table[unknown, -1] <- NA
  by_term <- function(x) {
    x[, unknown] <- NA
    structure(x, dimnames = list(NULL, table$term))
  }
  kept <- list(
    number = found$draws$number %||% 0,
    weights = structure(found$draws$weights %||% t(object$weights), dimnames = list(NULL, names(object$weights))),
    estimate = by_term(found$estimates), std.error = by_term(found$errors)
  )
  structure(table, class = c("cgdro_inference", "data.frame"), draws = kept, failed = found$failed,
            plan = plan[c("level", "method", "variance", "draws", "alpha0", "critical", "seed")])
}

#' @rdname infer
#' @param parm A character or numeric vector of the terms wanted; all by default.
#' @export
confint.cgdro_fit <- function(object, parm, level = 0.95, ...) {
  terms <- function() rownames(as_contrasts(list(...)$contrasts, names(coef(object))))
  rows <- if (missing(parm)) TRUE else find_terms(parm, terms(), "parm")
  table <- infer(object, level = level, ...)
  ends <- paste(format(100 * (1 + c(-level, level)) / 2, trim = TRUE, scientific = FALSE, digits = 3), "%")
  matrix(c(table$conf.low, table$conf.high), ncol = 2, dimnames = list(table$term, ends))[rows, , drop = FALSE]
}

#' The checked options of `infer()`, with the `critical` value that they give
#' @noRd
interval_plan <- function(object, ..., level = 0.95, method = NULL, variance = "joint", draws = 500, alpha0 = NULL,
                          seed = NULL, threads = NULL, progress = interactive()) {
  check_unused(...)
  fitted_by <- object$settings$method
  method <- method %||% switch(fitted_by, cgdro = "perturbation", group_dro = "bootstrap", erm = "wald")
  check_choice(method, "method", c("perturbation", "wald", "bootstrap"))
  if (method == "perturbation" && fitted_by != "cgdro") {
    stop_cgdro("argument", c("Perturbation intervals are for CG-DRO, and this fit is {.val {fitted_by}}.",
                             i = "Use {.code method = \"wald\"} or {.code method = \"bootstrap\"}."))
  }
  alpha <- 1 - check_number(level, "level", below = 1)
  alpha0 <- check_number(alpha0 %||% min(0.01, signif(alpha / 5, 12)), "alpha0", below = signif(alpha, 12))
  if (method != "perturbation") alpha0 <- 0
  list(
    level = level, method = method, variance = check_choice(variance, "variance", c("joint", "paper")),
    draws = check_count(draws, "draws", 1 + (method == "bootstrap"), limits$draws), alpha0 = alpha0,
    critical = stats::qnorm((alpha - alpha0) / 2, lower.tail = FALSE), seed = check_seed(seed %||% object$seed),
    runtime = new_runtime(threads, progress)
  )
}

check_kept_size <- function(plan, per_draw) {
  most <- 2.5e8 %/% per_draw
  if (plan$method != "wald" && plan$draws > most) {
    stop_cgdro("limit", "The limit is {big_number(most)} draws for a model of this size, and {.arg draws} is
                         {big_number(plan$draws)}.")
  }
}

#' The core's intervals
#' @param plan A list from `interval_plan()`.
#' @param query A list of `contrasts`, one per column, or of a model matrix `x` and a `type`.
#' @noRd
find_intervals <- function(object, plan, query) {
  if (!object$converged) {
    warn_cgdro("convergence", "The fit did not converge, so these intervals may be off.")
  }
  request <- c(
    game_request(object, object$basis, object$moments, object$settings),
    list(theta = object$theta, weights = object$weights, variance = plan$variance, critical = plan$critical,
         query = query)
  )
  if (plan$method == "perturbation") {
    limit <- 1.1 * stats::qnorm(plan$alpha0 / (length(object$theta) * length(object$weights)), lower.tail = FALSE)
    request$perturbation <- list(draws = plan$draws, limit = limit, seed = plan$seed)
  } else if (plan$method == "bootstrap") {
    request$replicates <- bootstrap(object, plan)
  }
  found <- run_core("intervals", request, plan$runtime, "Computing intervals", function() {
    stop_cgdro("no_solution", c("The sources that have weight do not determine every coefficient.",
                                i = "Use {.code method = \"bootstrap\"}, or fewer covariates."))
  })
  if (found$infinite > 0) {
    warn_cgdro("infinite", c(
      "The intervals are infinite: {found$infinite} of {length(found$draws$number)} draw{?s} had no
       finite coefficients.",
      why_infinite(object$settings)
    ))
  }
  c(found, list(failed = if (plan$method == "bootstrap") plan$draws - ncol(request$replicates) else found$infinite))
}
