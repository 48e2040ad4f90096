# The methods of insight whose defaults are wrong for a fit. See `?toolbox`.

# nolint start: object_name_linter. These are insight's generics.

#' The default would evaluate the call's `data` again, which mixes the sources' rows with the target's
#' @exportS3Method insight::get_data
#' @noRd
get_data.cgdro_fit <- function(x, ...) target_rows(check_saved(x, arg = "x"), "insight")

#' @exportS3Method insight::find_weights
#' @noRd
find_weights.cgdro_fit <- function(x, ...) if (!is.null(check_saved(x, arg = "x")$target[["weights"]])) "(weights)"

#' @exportS3Method insight::get_weights
#' @noRd
get_weights.cgdro_fit <- function(x, null_as_ones = FALSE, ...) {
  target <- check_saved(x, arg = "x")$target
  target[["weights"]] %||% if (null_as_ones) rep(1, nrow(target$x))
}

#' @exportS3Method insight::get_response
#' @noRd
get_response.cgdro_fit <- function(x, ...) {
  x <- check_saved(x, arg = "x")
  outcome_values(x, labelled_rows(x, "get_response"))
}

#' Its intervals are by default those of `predict()`
#' @exportS3Method insight::get_predicted
#' @noRd
get_predicted.cgdro_fit <- function(x, data = NULL, predict = "expectation", ci = NULL, ..., newdata = NULL,
                                    type = NULL, ci_type = "confidence", ci_method = NULL, vcov = NULL,
                                    vcov_args = NULL, iterations = NULL) {
  x <- check_saved(x, arg = "x")
  types <- c(expectation = "response", response = "response", link = "link", classification = "class")
  type <- types[[check_choice(type %||% predict, if (is.null(type)) "predict" else "type", names(types))]]
  check_choice(ci_type, "ci_type", "confidence")
  check_that(is.null(iterations), iterations, "iterations", "NULL for a fit")
  data <- data %||% newdata %||% target_rows(x, "insight")
  found <- stats::predict(x, data, type)
  ends <- NULL
  if (!is.null(ci)) {
    check_that(type != "class", ci, "ci", "NULL for a classification")
    recipe <- read_recipe(x, ci_method, "ci_method", vcov, vcov_args, ...)
    normal <- normal_predictions(x, data, type, recipe$covariance(), check_number(ci, "ci", below = 1))
    chosen <- normal
    if (!recipe$normal) chosen <- rlang::exec(stats::predict, x, data, type, TRUE, level = ci, !!!recipe$options)
    ends <- data.frame(CI_low = chosen$conf.low, CI_high = chosen$conf.high, SE = normal$std.error)
  }
  if (is.matrix(found) && length(x$classes) == 2) {
    found <- found[, ncol(found)]
    if (!is.null(ends)) ends <- data.frame(utils::tail(ends, length(found)), row.names = NULL)
  } else if (is.matrix(found)) {
    keys <- data.frame(Row = c(row(found)), Response = factor(colnames(found)[col(found)], x$classes))
    found <- cbind(keys, Predicted = c(found))
    if (!is.null(ends)) ends <- cbind(keys, ends)
  }
  structure(found, class = c("get_predicted", class(found)), ci_data = ends)
}

#' @exportS3Method insight::find_statistic
#' @noRd
find_statistic.cgdro_fit <- function(x, ...) "z-statistic"

#' The default would take the third column of `summary()`, which is an interval's end
#' @exportS3Method insight::get_statistic
#' @noRd
get_statistic.cgdro_fit <- function(x, ...) {
  recipe <- attr(x, "recipe") %||% read_recipe(x, NULL, "method", NULL, NULL, ...)
  statistics <- unname(coef(x)[!is.na(coef(x))] / sqrt(diag(recipe$covariance())))
  structure(data.frame(Parameter = parameter_names(x)$name, Statistic = statistics), statistic = "z-statistic")
}

#' The default would hand a string such as "HC3" to the sandwich package, which cannot read a fit
#' @exportS3Method insight::get_varcov
#' @noRd
get_varcov.cgdro_fit <- function(x, vcov = NULL, vcov_args = NULL, ...) {
  covariance <- read_recipe(x, NULL, "method", vcov, vcov_args, ...)$covariance()
  structure(covariance, dimnames = rep(list(parameter_names(x)$name), 2))
}

#' @exportS3Method insight::get_intercept
#' @noRd
get_intercept.cgdro_fit <- function(x, ...) {
  if (check_saved(x, arg = "x")$intercept) unname(coef(x, matrix = TRUE)[1, ]) else NA
}

#' @exportS3Method insight::is_converged
#' @noRd
is_converged.cgdro_fit <- function(x, ...) check_saved(x, arg = "x")$converged

# The defaults of the next two serve only the classes that insight lists.

#' @exportS3Method insight::find_transformation
#' @noRd
find_transformation.cgdro_fit <- function(x, ...) {
  x <- check_saved(x, arg = "x")
  if (length(x$classes) > 0) "identity" else insight::find_transformation(x$outcome)
}

#' @exportS3Method insight::get_datagrid
#' @noRd
get_datagrid.cgdro_fit <- function(x, ...) {
  rows <- insight::get_data(x)
  insight::get_datagrid(rows[names(rows) != "(weights)"], ...)
}

# nolint end
