#' Predict classes, probabilities, log-odds or means
#'
#' @param object A model from [fit()].
#' @param newdata A data frame, or a numeric matrix for a fit of the matrix form. `NULL` means the
#'   target. A row with a missing value gives `NA`. A missing column or an unseen level is an error.
#' @param type A string: `"prob"`, `"class"`, or `"link"` for log-odds against the reference
#'   class. `"response"`, the default, is `"prob"` for classes, and the mean for a continuous outcome.
#' @param interval A flag: whether to add confidence intervals to probabilities, links or means. They
#'   come from the same draws as in [infer()]. Each draw's law for a probability is normal on the logit
#'   scale, by the delta method. They are for the model's value, not for a new row's outcome.
#' @param ... With `interval = TRUE`, arguments of [infer()] such as `level`.
#' @return A matrix with a column for every class (`"prob"`) or for each but the reference
#'   (`"link"`), a factor (`"class"`), or a numeric vector of means. With `interval = TRUE`, a data
#'   frame with a row for each of those numbers, class by class: `row`, `class` (if there are classes),
#'   `estimate`, `conf.low` and `conf.high`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' voters <- data.frame(age = c(25, 60), statusquo = c(-1, 1))
#' predict(m, voters)
#' predict(m, voters, type = "class")
#' predict(m, voters, interval = TRUE)
#' @export
predict.cgdro_fit <- function(object, newdata = NULL, type = "response", interval = FALSE, ...) {
  object <- check_saved(object)
  type <- read_prediction_type(type, object, check_flag(interval, "interval"))
  if (interval) {
    plan <- interval_plan(object, ...)
    check_kept_size(plan, length(object$weights) + length(object$theta))
  } else {
    check_unused(...)
  }
  rows <- prediction_rows(object, newdata)
  runtime <- if (interval) plan$runtime else new_runtime(progress = interactive())
  columns <- if (type == "link") link_names(object) else object$classes
  estimate <- restore_rows(predict_rows(object, rows$x, type, runtime), rows$kept, columns)
  if (!interval) {
    return(family_of(object)$present(estimate, type))
  }
  found <- find_intervals(object, plan, list(kind = "predictions", x = rows$x, type = type))
  table <- data.frame(row = c(row(estimate)))
  table$class <- class_labels(object, columns[col(estimate)])
  table$estimate <- c(estimate)
  table$conf.low <- c(restore_rows(found$lower, rows$kept, NULL))
  table$conf.high <- c(restore_rows(found$upper, rows$kept, NULL))
  table
}

#' "prob", "class" or "link", which for a continuous outcome is its mean
#' @param type What the user gave.
#' @param object A fit.
#' @param interval A flag.
#' @noRd
read_prediction_type <- function(type, object, interval) {
  types <- family_of(object)$types
  if (interval) types <- types[types != "class"]
  types[[check_choice(type, "type", names(types))]]
}

#' The model matrix `x` of the rows `kept` of `newdata`, as `predict()` takes it, for the fit `object`
#' @noRd
prediction_rows <- function(object, newdata) {
  if (is.null(newdata)) {
    return(object$target)
  }
  encode <- if (is.null(object$blueprint$terms)) encode_new_matrix else encode_new_rows
  encode(object$blueprint, newdata)
}

#' A matrix of links, or else of probabilities
#' @param object A fit.
#' @param x A model matrix without its intercept.
#' @param type A string from `read_prediction_type()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
predict_rows <- function(object, x, type, runtime) {
  request <- list(x = x, type = if (type == "link") "link" else "prob", basis = object$basis, theta = object$theta)
  run_core("predict", c(request, outcome_request(object)), runtime, "Predicting")
}

#' The strings `labels` as a factor of the classes of the fit `object`, or `NULL` if it has none
#' @noRd
class_labels <- function(object, labels) if (length(object$classes) > 0) factor(labels, object$classes)
