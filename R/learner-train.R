# One training of a learner that runs in R.

#' A list of a trained `model`, and of what `predict_learner()` must know of it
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
  is_average <- all(y == y[1]) || ncol(x) == 0
  dimnames(x) <- list(NULL, columns)
  model <- if (is_average) average_outcome(y, weights) else guard_learner(functions$fit(x, y, weights), "fit", where)
  list(model = model, is_average = is_average, classes = classes, seen = levels(y), columns = columns, where = where)
}

#' The checked matrix of predictions for the numeric matrix `x`
#' @param trained A list from `train_learner()`, and `functions` those that it was given.
#' @noRd
predict_learner <- function(trained, functions, x) {
  predict <- if (trained$is_average) repeat_average else functions$predict
  dimnames(x) <- list(NULL, trained$columns)
  found <- guard_learner(predict(trained$model, x), "predict", trained$where)
  what <- paste("The prediction of", trained$where)
  if (is.null(trained$classes)) {
    return(matrix(as_numbers(found, rep(TRUE, nrow(x)), what, "learner")))
  }
  as_probabilities(found, rep(TRUE, nrow(x)), trained$classes, what, "learner", trained$seen)
}

#' The value of a learner's `code`, or an error that names its `part` and `where` it ran, both strings
#' @noRd
guard_learner <- function(code, part, where) {
  rlang::try_fetch(code, error = function(cause) {
    stop_cgdro("learner", "{.fn {part}} failed for {where}.", parent = cause)
  })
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
