#' The parts of a fit
#'
#' @param object,x A model from [fit()].
#' @param matrix A flag: whether to give the coefficients as a matrix with a column per class.
#' @param ... Not used.
#' @return
#' * `coef()`: log-odds against the reference class, class by class. Names are like `"age"` with two
#'   classes, and `"Y:age"` with more. For a continuous outcome, the linear model's coefficients.
#' * `source_weights()`: the mixture of sources that is hardest for the fit, named by source. A large
#'   weight marks a source that constrains the fit, not one that resembles the target. The weights
#'   need not be unique when sources are alike, though the coefficients are.
#' * `nobs()`: the number of labelled rows used.
#' * `formula()`: the formula, with any `.` spelt out.
#' * `family()`: [gaussian()], [binomial()], or for more than two classes a family named `"multinomial"`.
#' @seealso [fitted()][fitted.cgdro_fit] for the rows behind a fit.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' coef(m, matrix = TRUE)
#' source_weights(m)
#' nobs(m)
#' formula(update(m, . ~ . + sex))
#' @export
coef.cgdro_fit <- function(object, matrix = FALSE, ...) {
  coefficients <- open_saved(object)$coefficients
  # Other packages ask any model for `complete` coefficients.
  if (!identical(...names(), "complete")) check_unused(...)
  if (check_flag(matrix, "matrix")) {
    return(coefficients)
  }
  terms <- rownames(coefficients)[row(coefficients)]
  if (ncol(coefficients) > 1) terms <- paste0(colnames(coefficients)[col(coefficients)], ":", terms)
  setNames(c(coefficients), terms)
}

#' @rdname coef.cgdro_fit
#' @export
source_weights <- function(object) check_has_sources(object, "source_weights")$weights

#' @rdname coef.cgdro_fit
#' @export
nobs.cgdro_fit <- function(object, ...) {
  object <- open_saved(object)
  if (has_rows(object)) sum(source_sizes(object$sources)) else as.integer(object$borrowed[["rows"]])
}

#' @rdname coef.cgdro_fit
#' @export
formula.cgdro_fit <- function(x, ...) {
  open_saved(x, arg = "x")$blueprint$formula %||% stop_cgdro("argument", "A fit from matrices has no formula.")
}

#' @rdname coef.cgdro_fit
#' @importFrom stats family
#' @export
family.cgdro_fit <- function(object, ...) {
  object <- open_saved(object)
  family_of(object)$glm_family(object)
}
