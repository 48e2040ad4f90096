#' Pool fits to imputed data
#'
#' @description
#' Fit the same model to each completed data set, and give the list of fits to [infer()], [confint()] or
#' [target_average()] in place of one fit. The estimate is the mean of theirs, and the interval also allows for the
#' missing values. [predict()][predict.cgdro_fit] takes the list too, and gives the mean of their predictions, which
#' [assess()] scores.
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
#' The fits must have the same formula, options, outcome, classes and sources. Their numbers of rows may differ, as
#' they do for a subgroup that an imputed column defines. Their coefficients must also mean the same, so they need the
#' same units, levels and contrasts, and the same coefficients must be `NA`. A term such as `scale(x)` or `ns(x, 3)` is
#' fixed on each fit's target, so if the target was imputed too, give its centre or knots yourself. `target_average()`
#' and `assess()` do not need that.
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
  shared <- lapply(fits, shared_by_imputations, same_terms)
  meanings <- if (same_terms) lapply(fits, covariate_meanings)
  for (place in seq_along(fits)[-1]) {
    differ <- differing(shared[[1]], shared[[place]])
    if (length(differ) > 0) {
      stop_cgdro("imputations", c("The fits must be of one model, to imputations of the same data.",
                                  x = "Fits 1 and {place} differ in their {differ}."))
    }
    if (same_terms) {
      check_same_meanings(meanings[[1]], meanings[[place]], place)
      check_same_aliases(fits[[1]], fits[[place]], place)
    }
  }
  fits
}

#' The names under which the lists `first` and `other` hold different things
#' @noRd
differing <- function(first, other) {
  is_different <- function(name) !isTRUE(all.equal(first[[name]], other[[name]]))
  Filter(is_different, union(names(first), names(other)))
}

#' What the fit `object` must share with the others, in a list named as a message calls each part
#' @param same_terms A flag, as for `read_fits()`.
#' @noRd
shared_by_imputations <- function(object, same_terms) {
  settings <- object$settings
  blueprint <- object$blueprint
  samples <- c(object$sources, list(object$target))
  list(
    outcome = c(object[c("family", "outcome")], if (!is.null(blueprint[["outcome"]])) term_meaning(blueprint$outcome)),
    classes = object$classes, horizon = object[["horizon"]],
    coefficients = if (same_terms || is.null(blueprint$terms)) object$columns else labels(blueprint$terms),
    sources = sort_text(names(object$sources)),
    method = settings$method, estimator = estimator_of(settings)$name, loss = settings$loss,
    prior = settings[["prior"]][setdiff(names(settings[["prior"]]), c("pulls", "shares"))],
    `use of weights` = any(have_part(samples, "weights")), `use of clusters` = any(have_part(samples, "cluster"))
  )
}

#' A list of what decides a `term`'s values: its code, what that takes from outside the data, and its columns' units
#' @param prototype,units The blueprint's parts of those names. An outcome has its own.
#' @noRd
term_meaning <- function(term, prototype = term[["prototype"]], units = term[["units"]]) {
  local_needs(attr(term$env, "needs"))
  column_units <- function(name) unit_text(units[[name]]) %||% unit_text(prototype[[name]])
  list(code = term$call, constants = constants_in(term$call, term$columns, term$env),
       units = unlist(lapply(term$columns, column_units)))
}

#' A list by term of what decides the meaning of its coefficients in the fit `object`
#' @noRd
covariate_meanings <- function(object) {
  blueprint <- object$blueprint
  if (is.null(blueprint$terms)) {
    return(list(x = blueprint[["units"]]))
  }
  lapply(blueprint$covariates, function(term) {
    c(term_meaning(term, blueprint$prototype, blueprint[["units"]]), list(coding = level_coding(blueprint, term$name)))
  })
}

#' The matrix that codes the levels of the term with the string `name`, in the order of their text, or `NULL`
#' @noRd
level_coding <- function(blueprint, name) {
  levels <- blueprint$levels[[name]]
  if (is.null(levels)) {
    return(NULL)
  }
  coding <- blueprint$contrasts[[name]]
  if (is.character(coding)) coding <- getExportedValue("stats", coding)(levels)
  matrix(coding, length(levels), dimnames = list(levels, NULL))[order(levels, method = "radix"), , drop = FALSE]
}

#' @param first,other Lists from `covariate_meanings()`, of which the second is for the fit at the number `place`.
#' @noRd
check_same_meanings <- function(first, other, place) {
  terms <- differing(first, other)
  if (length(terms) == 0) {
    return(invisible())
  }
  advice <- c(
    code = "A centre, scale or knots are fixed on each fit's own target. Give them in the formula.",
    constants = "An object that the formula names has another value in each. Give every fit the same one.",
    units = "Give the column the same units in every imputation.",
    coding = "Give the factor the same levels, in the same order and with the same contrasts, in every imputation."
  )
  parts <- if (is.list(first[[terms[1]]])) differing(first[[terms[1]]], other[[terms[1]]]) else "units"
  stop_cgdro("imputations", c("The coefficients of {.var {terms}} mean different things in fits 1 and {place}.",
                              i = advice[[parts[1]]]))
}

#' The others take in the effect of a column that has no coefficient, so every fit must lack the same ones
#' @param first,other Fits, of which the second is at the number `place` in their list.
#' @noRd
check_same_aliases <- function(first, other, place) {
  columns <- first$columns[xor(is.na(coef(first, matrix = TRUE))[, 1], is.na(coef(other, matrix = TRUE))[, 1])]
  if (length(columns) > 0) {
    stop_cgdro("imputations", c(
      "{.var {columns}} {?is/are} constant or collinear in only one of fits 1 and {place}, so the other coefficients
       mean different things in them.",
      i = "Leave {cli::qty(columns)}{?it/them} out of the model, or merge rare levels."
    ))
  }
}

#' @rdname infer
#' @export
confint.mira <- function(object, parm, level = 0.95, ...) {
  if (!any(vapply(object$analyses, inherits, TRUE, "cgdro_fit"))) {
    return(NextMethod())
  }
  confint.cgdro_fit(object, parm, level, ...)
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
    c(.find(object, plan), list(plan = plan, sources = names(object$sources)))
  })
  if (length(each) == 1) {
    return(each[[1]])
  }
  plan <- c(each[[1]]$plan, list(imputations = length(each)))
  request <- list(imputations = lapply(each, `[`, c("estimate", "estimates", "errors", "rule")))
  pooled <- run_core("pool_imputations", request, plan$runtime, "Pooling imputations")
  pooled <- lapply(pooled, replace, is.na(pooled$estimate), NA)
  total <- function(part) Reduce(`+`, lapply(each, part))
  source_shares <- function(own) own$weights[1, match(each[[1]]$sources, own$sources)]
  c(pooled, list(estimates = t(pooled$estimate), number = 0, failed = total(function(own) own$failed), plan = plan,
                 weights = t(total(source_shares)) / length(each)))
}
