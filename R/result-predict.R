#' Predict classes, probabilities, log-odds or means
#'
#' @param object A model from [fit()].
#' @param newdata A data frame, or a numeric matrix for a fit of the matrix form. `NULL` means the
#'   target. A row with a missing value gives `NA`, unless gaps are filled. An absent column or an unseen level is an
#'   error. A column that seems to be in other units, or that holds a wild value, gets a warning: see [fit()].
#' @param type A string: `"prob"`, `"class"`, or `"link"` for log-odds against the reference
#'   class. `"response"`, the default, is `"prob"` for classes, and the mean for a continuous outcome.
#' @param interval A flag: whether to add confidence intervals to probabilities, links or means. As for [lm()], it may
#'   also be `"confidence"` or `"none"`. They are made as in [infer()], for a probability on the scale of its log-odds.
#'   They are for the model's value, not for a new row's outcome, so there is no `"prediction"`.
#' @param ... With `interval = TRUE`, arguments of [infer()] such as `level`.
#' @param missing `NULL` to treat a missing covariate as the fit did, or a string. With `"drop"` its row gives `NA`.
#'   With `"fill"` it is predicted from the rest of its row, the probability is less extreme, and the interval is wider.
#'   Any fit with coefficients can fill, a published one too: see [missing_covariates].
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
predict.cgdro_fit <- function(object, newdata = NULL, type = "response", interval = FALSE, ..., missing = NULL) {
  object <- with_missing(open_saved(object), missing)
  interval <- read_interval(interval)
  if ("se.fit" %in% ...names()) {
    stop_cgdro("argument", c("There is no argument {.arg se.fit}, since an interval need not be symmetric.",
                             i = "Use {.code interval = \"confidence\"}."))
  }
  type <- read_prediction_type(type, object, interval)
  if (interval) {
    check_has_rows(object, "predict(interval = TRUE)")
    plan <- interval_plan(object, ...)
    check_kept_size(plan, length(object$weights) + length(object$theta))
  } else {
    check_unused(...)
  }
  rows <- prediction_rows(object, newdata)
  if (!interval) {
    return(present_rows(object, rows, type, new_runtime(progress = interactive())))
  }
  estimate <- predict_in_place(object, rows, type, plan$runtime)
  found <- find_intervals(object, plan, list(kind = "predictions", x = rows$x, type = type))
  found <- widen_for_gaps(found, object, rows, type, plan)
  if (is_gappy(rows)) plan$assumption <- paste(c(plan[["assumption"]], widened_note), collapse = " ")
  table <- data.frame(row = c(row(estimate)))
  table$class <- class_labels(object, colnames(estimate)[col(estimate)])
  table$estimate <- c(estimate)
  table$conf.low <- c(restore_rows(found$lower, rows$kept, NULL))
  table$conf.high <- c(restore_rows(found$upper, rows$kept, NULL))
  with_assumption(table, plan)
}

#' Whether the user asked for intervals, by a flag or as for `lm()`
#' @noRd
read_interval <- function(interval) {
  if (rlang::is_bool(interval)) {
    return(interval)
  }
  kinds <- c("none", "confidence", "prediction")
  kind <- if (rlang::is_string(interval)) kinds[pmatch(interval, kinds)] else NA
  check_that(!is.na(kind), interval, "interval", "TRUE, FALSE, \"confidence\" or \"none\"")
  if (kind == "prediction") {
    stop_cgdro("argument", c(
      "{.arg interval} cannot be {.val prediction}: the target's outcomes are unknown, and so is their spread.",
      i = "Use {.code interval = \"confidence\"} for the model's value, and {.fn hold_out} for its errors in new
           sources."
    ))
  }
  kind == "confidence"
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
    return(own_target_rows(object, target_of(object, "Give it {.arg newdata}.")))
  }
  read_new_rows(object, newdata, "predicted")
}

#' What `predict()` gives without intervals
#' @param object,type,runtime As for `predict_rows()`.
#' @param rows A list from `prediction_rows()`.
#' @noRd
present_rows <- function(object, rows, type, runtime) {
  family_of(object)$present(predict_in_place(object, rows, type, runtime), type)
}

#' The same as a matrix with named columns. A row that was not kept is `NA`.
#' @noRd
predict_in_place <- function(object, rows, type, runtime) {
  columns <- if (type == "link") link_names(object) else object$classes
  restore_rows(predict_table(object, rows, type, runtime), rows$kept, columns)
}

#' A matrix of links, or else of probabilities
#' @param object A fit.
#' @param x A model matrix without its intercept.
#' @param type A string from `read_prediction_type()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
predict_rows <- function(object, x, type, runtime) predictor_of(object$settings)$predict(object, x, type, runtime)

predict_linear <- function(object, x, type, runtime) {
  request <- list(x = x, type = type, basis = object$basis, theta = object$theta)
  run_core("predict", c(request, outcome_request(object)), runtime, "Predicting")
}

#' The strings `labels` as a factor of the classes of the fit `object`, or `NULL` if it has none
#' @noRd
class_labels <- function(object, labels) if (length(object$classes) > 0) factor(labels, object$classes)
