# A continuous outcome, under the linear model. It has no classes, and its link is its mean.

numbers_family <- function() {
  new_family(
    name = "gaussian",
    losses = list(regret = new_loss(), reward = new_loss(ignores_levels = TRUE), squared = new_loss()),
    plain_loss = "squared",
    learner = learner_linear,
    nuisance_name = "mean",
    link_names = function(model) model$outcome,
    types = c(response = "link", link = "link"),
    present = function(predictions, type) c(predictions),
    range = c(-Inf, Inf),
    augment = number_columns,
    variances = "joint",
    glm_family = function(model) stats::gaussian(),
    reading = numbers_reading(),
    scoring = numbers_scoring()
  )
}

numbers_reading <- function() {
  new_reading(
    read_outcome = stack_measures,
    find_classes = function(y, name, classes) NULL,
    check_outcome = check_varies,
    site_classes = function(classes) {
      check_that(is.null(classes), classes, "classes", "left out for a continuous outcome")
    },
    read_predictions = function(values, kept, classes, what, kind, ...) matrix(as_numbers(values, kept, what, kind)),
    observed = function(y, model) y,
    encode = encode_numbers,
    read_mean = read_number_mean
  )
}

numbers_scoring <- function() {
  new_scoring(
    measures = number_measures(),
    score_names = c("squared_error", "std_error"),
    error_name = "squared_error",
    pool_links = pool_number_links,
    calibrated = calibrated_numbers,
    bin_intervals = mean_intervals,
    residual_types = function(model) c("response", "pearson", "deviance"),
    residuals = number_residuals,
    deviance = function(rows, fitted) sum(number_residuals(rows, fitted, "deviance")^2),
    sigma = residual_spread
  )
}

#' @param problem A list from `new_problem()`.
#' @noRd
check_varies <- function(problem) {
  ends <- range(vapply(problem$sources, function(source) range(source$y), numeric(2)))
  if (ends[1] == ends[2]) {
    stop_cgdro("outcome", "The outcome {.var {problem$outcome}} must vary, but is {ends[1]} in every usable row.")
  }
}

#' @param rows A list from `labelled_rows()`, and `fitted` their `fitted_rows()`.
#' @param type A string from the family's `residual_types`.
#' @noRd
number_residuals <- function(rows, fitted, type) glm_residuals(rows$y, fitted, rows$weights, type, stats::gaussian())

#' The residuals' standard deviation in a fit `object`. Only the ratios of its weights count.
#' @noRd
residual_spread <- function(object) {
  weights <- labelled_rows(object, "sigma")$weights
  if (df.residual(object) > 0) sqrt(deviance(object) / mean(weights) / df.residual(object)) else NaN
}
