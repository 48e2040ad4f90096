#' Pool fits to imputed data
#'
#' @description
#' Fit the same model to each completed data set, and give the list of fits to [infer()], [confint()] or
#' [target_average()] in place of one fit. The estimate is the mean of theirs, and the interval also allows for the
#' missing values.
#'
#' Impute with the outcome and the source among the predictors, or the imputations will weaken the effects and make
#' the sources alike. If they may differ in their slopes, impute each source by itself.
#'
#' @details
#' Rubin's rules add the variance between the imputations to the mean variance within them. The default intervals are
#' not symmetric and have no one variance, so the rules are applied to each side in turn. A side's variance is that of a
#' normal interval which reaches as far, and its t quantile has Rubin's degrees of freedom. For Wald intervals this is
#' `mice::pool()` with `dfcom = Inf`. If the imputations agree, it is their own interval. A p-value is the smallest
#' `1 - level` at which the pooled interval excludes zero.
#'
#' The fits must have the same formula, options, classes, sources and numbers of rows. Their coefficients must also
#' mean the same. A term such as `scale(x)` or `ns(x, 3)` is fixed on each fit's target, so if the target was imputed
#' too, give its centre or knots yourself. `target_average()` does not need that.
#' @examplesIf requireNamespace("mice", quietly = TRUE) && requireNamespace("carData", quietly = TRUE)
#' voters <- carData::Chile[c("region", "vote", "age", "income", "statusquo")]
#' imputed <- mice::mice(voters, m = 3, maxit = 2, seed = 1, printFlag = FALSE)
#' fits <- lapply(mice::complete(imputed, "all"), function(data) {
#'   fit(vote == "Y" ~ age + log(income) + statusquo, data, "region", "SA")
#' })
#' infer(fits, exponentiate = TRUE)
#' target_average(fits)
#' @name imputations
NULL

#' A list of checked fits: one, or one for each imputation
#' @param object What the user gave: a fit, a list of them, or the `mira` that mice keeps such a list in.
#' @param same_terms A flag: whether their coefficients must mean the same.
#' @noRd
read_fits <- function(object, same_terms = TRUE) {
  if (inherits(object, "mira")) object <- object$analyses
  if (!rlang::is_bare_list(object) && !inherits(object, "list")) {
    return(list(check_saved(object)))
  }
  if (length(object) < 2) {
    stop_cgdro("argument", "{.arg object} must be a fit, or a list of fits to at least two imputations, but is a list
                            of {length(object)}.")
  }
  fits <- lapply(seq_along(object), function(place) check_saved(object[[place]], arg = sprintf("object[[%d]]", place)))
  first <- shared_by_imputations(fits[[1]])
  for (place in seq_along(fits)[-1]) {
    differ <- names(first)[!mapply(identical, first, shared_by_imputations(fits[[place]]))]
    if (length(differ) > 0) {
      stop_cgdro("imputations", c("The fits must be of one model, to imputations of the same data.",
                                  x = "Fits 1 and {place} differ in their {differ}."))
    }
    if (same_terms) check_same_terms(fits[[1]], fits[[place]], place)
  }
  fits
}

#' What the fit `object` must share with the others, in a list named as a message calls each part
#' @noRd
shared_by_imputations <- function(object) {
  settings <- object$settings
  samples <- c(object$sources, list(object$target))
  list(
    outcome = object[c("family", "outcome")], classes = object$classes, coefficients = object$columns,
    sources = names(object$sources), `numbers of rows` = unname(c(source_sizes(object$sources), nrow(object$target$x))),
    method = settings$method, estimator = estimator_of(settings)$label, loss = settings$loss,
    prior = settings[["prior"]][setdiff(names(settings[["prior"]]), c("pulls", "shares"))],
    `use of weights` = any(have_part(samples, "weights")), `use of clusters` = any(have_part(samples, "cluster"))
  )
}

#' @param first,other Fits, of which the second is at the number `place` in their list.
#' @noRd
check_same_terms <- function(first, other, place) {
  calls <- function(object) as.list(attr(object$blueprint$terms, "predvars"))[-1]
  differ <- !as.logical(Map(function(a, b) isTRUE(all.equal(a, b)), calls(first), calls(other)))
  if (any(differ)) {
    stop_cgdro("imputations", c(
      "The coefficients of {.var {names(first$blueprint$covariates)[differ]}} mean different things in fits 1 and
       {place}.",
      i = "A centre, scale or knots are fixed on each fit's own target. Give them in the formula."
    ))
  }
}

#' The intervals of one fit, or those of several pooled, with their `plan`
#' @param .fits A list from `read_fits()`.
#' @param .find A function of a fit and its plan, that gives a list from `find_intervals()`.
#' @param ... Arguments of `interval_plan()`.
#' @return For one fit, that list. For several, the same parts, with one row of `estimates` and no `errors`.
#' @noRd
intervals_over <- function(.fits, .find, ...) {
  each <- lapply(.fits, function(object) {
    plan <- interval_plan(object, ...)
    c(.find(object, plan), list(plan = plan))
  })
  if (length(each) == 1) {
    return(each[[1]])
  }
  plan <- c(each[[1]]$plan, list(imputations = length(each)))
  request <- list(imputations = lapply(each, `[`, c("estimate", "estimates", "errors", "rule")))
  pooled <- run_core("pool_imputations", request, plan$runtime, "Pooling imputations")
  pooled <- lapply(pooled, replace, is.na(pooled$estimate), NA)
  total <- function(part) Reduce(`+`, lapply(each, part))
  c(pooled, list(estimates = t(pooled$estimate), number = 0, failed = total(function(own) own$failed), plan = plan,
                 weights = t(total(function(own) own$weights[1, ])) / length(each)))
}
