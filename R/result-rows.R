#' The labelled rows behind a fit
#'
#' @description
#' These are all about the labelled rows that the fit used, which [nobs()][coef.cgdro_fit] counts: not
#' the target's rows, which [predict()][predict.cgdro_fit] and [augment()][tidy.cgdro_fit] are about, and
#' not those that were dropped or whose source was left out. They come in the data's order. For a fit
#' from matrices, or one saved by cgdro 0.1.0, they come source by source.
#'
#' A robust model is not the best fit to these rows, so their residuals need not average zero. Site
#' summaries hold no rows, so a fit that has one gives only `terms()` and `df.residual()`.
#'
#' Under a `horizon`, someone who was lost before it has no outcome and no residual. The others count in `deviance()`
#' with their censoring weights.
#'
#' @param object,formula,x A model from [fit()].
#' @param type A string: `"response"`, or for two classes or a continuous outcome also `"pearson"` or
#'   `"deviance"`, which are as in [residuals.glm()].
#' @param data `NULL`, or a data frame whose complete rows are wanted in place of the labelled ones.
#' @param ... Not used.
#' @return
#' * `fitted()`: each row's mean, its probability of the second of two classes, or with more classes a
#'   matrix with a column for each.
#' * `residuals()`: by default the outcome less that, where a class counts as 1 for its own rows and 0
#'   for the others.
#' * `model.frame()`: a data frame of the outcome and the formula's variables, then `(source)` and any
#'   `(weights)`. Classes and categories are factors. A fit from matrices, or saved by cgdro 0.1.0, has none.
#' * `model.matrix()`: the covariates' columns, with the bases and levels that were fixed on the target.
#' * `weights()`: the rows' sampling weights as they were given, or ones. The sources' weights are
#'   [source_weights()].
#' * `df.residual()`: the number of rows less that of the coefficients that are not `NA`. It ignores
#'   clusters, and no interval of this package uses it.
#' * `deviance()`: the weighted sum of the squared residuals, or for classes of minus twice the log of
#'   each row's probability of its own class.
#' * `sigma()`: the residuals' standard deviation, with `df.residual()` as its divisor. Sampling weights are
#'   first scaled to average one, so unlike that of [lm()] it does not depend on their scale. For classes it
#'   is 1, since they have no free dispersion.
#' * `terms()`: the formula's [terms.object], which is the same for sources and target.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + sex + statusquo, carData::Chile, "region", "SA")
#' head(model.frame(m))
#' tapply(residuals(m), model.frame(m)$`(source)`, mean)
#' @importFrom stats deviance df.residual fitted model.frame model.matrix residuals sigma terms weights
#' @export
fitted.cgdro_fit <- function(object, ...) {
  check_unused(...)
  object <- check_saved(object)
  fitted_rows(object, labelled_rows(object, "fitted"))
}

#' @rdname fitted.cgdro_fit
#' @export
residuals.cgdro_fit <- function(object, type = "response", ...) {
  check_unused(...)
  object <- check_saved(object)
  scoring <- family_of(object)$scoring
  check_choice(type, "type", scoring$residual_types(object))
  rows <- labelled_rows(object, "residuals")
  residuals <- scoring$residuals(weighed_as_loss(rows), fitted_rows(object, rows), type)
  # The logical vector is recycled over any columns.
  replace(residuals, is_lost(rows), NA)
}

#' @rdname fitted.cgdro_fit
#' @method model.frame cgdro_fit
#' @export
model.frame.cgdro_fit <- function(formula, ...) {
  check_unused(...)
  object <- check_saved(formula, arg = "formula")
  terms <- terms(object)
  rows <- labelled_rows(object, "model.frame")
  if (is.null(rows$frame)) {
    stop_cgdro("format", "This fit was saved without the model frame that {.fn model.frame} gives. Fit it again.")
  }
  outcome <- setNames(list(outcome_values(object, rows)), object$outcome)
  variables <- Map(with_term_attributes, rows$frame, object$blueprint$covariates, list(object$blueprint$prototype))
  columns <- c(outcome, variables, list(`(source)` = rows$source))
  if (!is.null(object$sources[[1]][["weights"]])) columns$`(weights)` <- rows$weights
  structure(new_frame(columns, rows$n), terms = terms)
}

#' The `values` of a `term`, with the class and basis that `poly()` and its like give a matrix
#' @param prototype A data frame: the blueprint's.
#' @noRd
with_term_attributes <- function(values, term, prototype) {
  own <- if (is.matrix(values) && is_computed(term)) attributes(try_term(term, term_rows(term, prototype)))
  kept <- setdiff(names(own), c("dim", "dimnames", "names"))
  attributes(values)[kept] <- own[kept]
  values
}

#' @rdname fitted.cgdro_fit
#' @method model.matrix cgdro_fit
#' @export
model.matrix.cgdro_fit <- function(object, data = NULL, ...) {
  check_unused(...)
  object <- check_saved(object)
  rows <- if (is.null(data)) labelled_rows(object, "model.matrix") else prediction_rows(object, data)
  x <- with_intercept(object, rows$x)
  if (is.null(object$blueprint$terms)) {
    return(x)
  }
  local_plain_options()
  terms <- object$blueprint$terms
  no_rows <- encode_new_rows(object$blueprint, take_rows(object$blueprint$prototype, integer()))$frame
  layout <- model.matrix(terms, structure(no_rows, terms = terms))
  structure(x, assign = attr(layout, "assign"), contrasts = attr(layout, "contrasts"))
}

#' @rdname fitted.cgdro_fit
#' @export
weights.cgdro_fit <- function(object, ...) {
  check_unused(...)
  object <- check_saved(object)
  labelled_rows(object, "weights")$weights
}

#' @rdname fitted.cgdro_fit
#' @method df.residual cgdro_fit
#' @export
df.residual.cgdro_fit <- function(object, ...) nobs(object) - sum(!is.na(coef(object)))

#' @rdname fitted.cgdro_fit
#' @export
deviance.cgdro_fit <- function(object, ...) {
  object <- check_saved(object)
  rows <- labelled_rows(object, "deviance")
  family_of(object)$scoring$deviance(weighed_as_loss(rows), fitted_rows(object, rows))
}

#' @rdname fitted.cgdro_fit
#' @export
sigma.cgdro_fit <- function(object, ...) {
  object <- check_saved(object)
  family_of(object)$scoring$sigma(object)
}

#' @rdname fitted.cgdro_fit
#' @export
terms.cgdro_fit <- function(x, ...) {
  x <- open_saved(x, arg = "x")
  formula <- formula(x)
  covariates <- x$blueprint$terms
  response <- x$blueprint[["outcome"]]$call %||% formula[[2]]
  outcome <- setNames(stats::.MFclass(outcome_values(x, list(y = 1))), x$outcome)
  structure(
    terms(formula),
    predvars = as.call(append(as.list(attr(covariates, "predvars")), response, after = 1)),
    dataClasses = c(outcome, attr(covariates, "dataClasses"))
  )
}

#' The `n` rows of all sources in the data's order: their `x`, `y`, `weights`, `source` and any `frame`
#' @param object A fit.
#' @param caller A string: the function that an error names.
#' @noRd
labelled_rows <- function(object, caller) {
  summarised <- names(summarised_sources(object))
  if (length(summarised) > 0) {
    stop_cgdro("argument", c(
      "{.fn {caller}} is about the sources' rows, and {.val {summarised}} {?is a site summary/are site summaries}.",
      i = "{.fn predict} and {.fn augment} are about the target's rows."
    ))
  }
  sizes <- source_sizes(object$sources)
  rows <- stack_rows(object$sources)
  rows$weights <- rows$weights %||% rep(1, sum(sizes))
  source <- factor(rep(names(sizes), sizes), names(sizes))
  order <- order(rows[["row"]] %||% seq_along(source))
  c(pick_rows(rows, order), list(source = source[order], n = sum(sizes)))
}

#' A list of `rows` from `labelled_rows()`, with the weights that they have in a loss
#' @noRd
weighed_as_loss <- function(rows) replace(rows, "weights", list(loss_weights(rows)))

#' @param object A fit.
#' @param rows A list from `labelled_rows()`.
#' @noRd
fitted_rows <- function(object, rows) {
  type <- family_of(object)$types[["response"]]
  fitted <- predict_table(object, rows, type, new_runtime(progress = interactive()))
  if (ncol(fitted) > 2) structure(fitted, dimnames = list(NULL, object$classes)) else fitted[, ncol(fitted)]
}

#' @param object,rows As for `fitted_rows()`.
#' @noRd
outcome_values <- function(object, rows) family_of(object)$reading$observed(known_outcomes(rows), object)

#' The `y` of a table of `rows`, with `NA` for anyone who was lost before a horizon
#' @noRd
known_outcomes <- function(rows) replace(rows$y, is_lost(rows), NA)

#' A matrix `x` of covariates, with every column of the fit `object`
#' @noRd
with_intercept <- function(object, x) {
  if (object$intercept) x <- cbind(rep(1, nrow(x)), x)
  structure(x, dimnames = list(NULL, object$columns))
}
