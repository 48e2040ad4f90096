# One training of a learner that runs in R.

#' Train a learner, and return a function that gives its checked predictions as a matrix
#' @param functions A list from `learner_functions()`.
#' @param x A numeric matrix.
#' @param y A vector with each row's class as a string, or its number for a continuous outcome.
#' @param weights A numeric vector or `NULL`.
#' @param classes A character vector of all classes, or `NULL` for a continuous outcome.
#' @param columns A character vector: the names for `x`.
#' @param where A string that names the learner, fold and source.
#' @noRd
train_learner <- function(functions, x, y, weights, classes, columns, where) {
  if (!is.null(classes)) y <- factor(y, intersect(classes, y))
  if (all(y == y[1]) || ncol(x) == 0) {
    functions <- list(fit = function(x, y, weights) average_outcome(y, weights), predict = repeat_average)
  }
  guarded <- function(part, code) {
    rlang::try_fetch(code, error = function(cause) {
      stop_cgdro("learner", "{.fn {part}} failed for {where}.", parent = cause)
    })
  }
  named <- function(x) structure(x, dimnames = list(NULL, columns))
  model <- guarded("fit", functions$fit(named(x), y, weights))
  what <- paste("The prediction of", where)
  function(x) {
    found <- guarded("predict", functions$predict(model, named(x)))
    if (is.null(classes)) {
      return(matrix(as_numbers(found, rep(TRUE, nrow(x)), what, "learner")))
    }
    as_probabilities(found, rep(TRUE, nrow(x)), classes, what, "learner", levels(y))
  }
}

#' A learner as a function `fit` of `x`, `y` and `weights`, and a function `predict`
#' @param role A string: "outcome_learner" or "ratio_learner".
#' @param threads A whole number.
#' @noRd
learner_functions <- function(learner, role, threads) {
  switch(learner$kind,
    custom = list(fit = function(x, y, weights) fit_custom(x, y, weights, learner), predict = learner$predict),
    ranger = list(fit = function(x, y, weights) fit_ranger(x, y, weights, learner$options, role, threads),
                  predict = function(model, x) predict_ranger(model, x, threads)),
    glmnet = list(fit = function(x, y, weights) fit_glmnet(x, y, weights, learner$options), predict = predict_glmnet)
  )
}

fit_custom <- function(x, y, weights, learner) {
  if (!takes_weights(learner)) {
    return(learner$fit(x, y))
  }
  has_default <- !rlang::is_missing(formals(args(learner$fit))[["weights"]])
  if (is.null(weights) && has_default) {
    return(learner$fit(x, y))
  }
  weights <- weights %||% rep(1, length(y))
  learner$fit(x, y, weights = weights)
}

#' The named shares of the factor `y`, or the mean of the numeric `y`, under `weights` or `NULL`
#' @noRd
average_outcome <- function(y, weights) {
  weights <- weights %||% rep(1, length(y))
  if (is.factor(y)) vapply(split(weights, y), sum, 0) / sum(weights) else stats::weighted.mean(y, weights)
}

#' A matrix with the result of `average_outcome()` for each row of `x`
#' @noRd
repeat_average <- function(average, x) {
  matrix(rep(average, each = nrow(x)), nrow(x), length(average), dimnames = list(NULL, names(average)))
}
