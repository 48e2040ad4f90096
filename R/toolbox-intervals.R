# Other packages' ways to ask for errors and intervals, and the normal approximation that some of them want.

#' The covariance matrix of the coefficients that are not `NA`
#' @param given What the user gave for the argument named by the string `arg`: `NULL` or `TRUE` for the fit's own, a
#'   matrix, or a function of the fit.
#' @param object A fit.
#' @param options A named list of further arguments for that function, or for `vcov()`.
#' @noRd
read_covariance <- function(given, arg, object, options = list()) {
  if (is.null(given) || isTRUE(given)) given <- vcov
  if (is.function(given)) given <- rlang::exec(given, object, !!!options)
  if (inherits(given, "Matrix")) given <- as.matrix(given)
  known <- !is.na(coef(object))
  fits <- is.matrix(given) && nrow(given) == ncol(given) && nrow(given) %in% c(length(known), sum(known))
  check_that(fits, given, arg, "a matrix like `vcov()` of the fit")
  terms <- names(known)[known]
  # A matrix without the coefficients' names is taken to be in their order.
  at <- if (all(terms %in% rownames(given))) match(terms, rownames(given)) else if (nrow(given) > sum(known)) known
  at <- at %||% TRUE
  structure(given[at, at, drop = FALSE], dimnames = list(terms, terms))
}

#' Those of the dots that are options of `infer()`. Other packages hand on many arguments of their own.
#' @param also A character vector of other names to keep.
#' @noRd
infer_options <- function(..., also = NULL) {
  known <- c(setdiff(names(formals(infer)), c("object", "contrasts", "level", "exponentiate", "...")), also)
  lapply(setNames(nm = intersect(...names(), known)), function(name) ...elt(match(name, ...names())))
}

#' Which intervals the user asked of insight or parameters
#' @param object A fit.
#' @param method What was given for the argument named by the string `arg`. To those packages, "wald" and "normal" both
#'   mean an estimate plus or minus a multiple of its standard error.
#' @param vcov,vcov_args As for `given` and `options` of `read_covariance()`.
#' @param ... Arguments, among which may be options of `infer()`.
#' @return A recipe: a list of the flag `normal`, the `options` of `infer()`, and a function for the `covariance`.
#' @noRd
read_recipe <- function(object, method, arg, vcov, vcov_args, ...) {
  normal_methods <- c("normal", "wald")
  if (!is.null(method)) check_choice(method, arg, c(normal_methods, "perturbation", "mixture", "bootstrap"))
  normal <- isTRUE(method %in% normal_methods)
  options <- infer_options(...)
  if (!normal && !is.null(method)) options$method <- method
  delayedAssign("covariance", read_covariance(vcov, "vcov", object, c(vcov_args, if (is.null(vcov)) options)))
  list(normal = normal || !is.null(vcov) || !is.null(vcov_args), options = options, covariance = function() covariance)
}

#' Normal intervals for predictions. Those of a probability are made on the logit scale, and so stay between 0 and 1.
#' @param object A fit.
#' @param rows A data frame.
#' @param type A string: "link" or "response".
#' @param covariance A matrix from `read_covariance()`.
#' @param level A number between 0 and 1.
#' @return A data frame of `std.error`, `conf.low` and `conf.high`, with a row for each number that `predict()` gives.
#' @noRd
normal_predictions <- function(object, rows, type, covariance, level) {
  encoded <- prediction_rows(object, rows)
  x <- restore_rows(with_intercept(object, encoded$x), encoded$kept, NULL)
  estimates <- as.matrix(predict(object, rows, type))
  links <- seq_len(ncol(object$coefficients))
  is_link <- family_of(object)$types[[type]] == "link"
  scale <- stats::make.link(if (is_link) "identity" else "logit")
  do.call(rbind, lapply(seq_len(ncol(estimates)), function(k) {
    others <- rowSums(estimates[, -k, drop = FALSE])
    centre <- if (is_link) estimates[, k] else log(estimates[, k] / others)
    # How the centre moves with link j, which belongs to class j + 1.
    slope <- function(j) if (is_link) j == k else if (j + 1 == k) 1 else -estimates[, j + 1] / others
    gradient <- do.call(cbind, lapply(links, function(j) slope(j) * x))[, !is.na(coef(object)), drop = FALSE]
    error <- sqrt(rowSums((gradient %*% covariance) * gradient))
    reach <- stats::qnorm((1 + level) / 2) * error
    data.frame(std.error = error * scale$mu.eta(centre), conf.low = scale$linkinv(centre - reach),
               conf.high = scale$linkinv(centre + reach), row.names = NULL)
  }))
}
