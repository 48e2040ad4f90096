# What `assess()` reads from new rows, besides their covariates.

#' A vector with a value for each row, or `NULL`
#' @param given A quosure of what the user gave for the argument named by the string `arg`.
#' @param newdata A data frame or a matrix, of `count` rows.
#' @noRd
read_row_values <- function(given, arg, newdata, count) {
  columns <- if (is.data.frame(newdata)) plain_frame(newdata)
  evaluate <- function(code) {
    rlang::try_fetch(rlang::eval_tidy(code, columns), simpleError = function(cause) {
      if (is_stop_request(cause)) stop(cause)
      stop_cgdro("argument", "{.arg {arg}} cannot be read from {.arg newdata}.", parent = cause)
    })
  }
  values <- evaluate(given)
  if (rlang::is_formula(values)) {
    check_that(length(values) == 2 && is.name(values[[2]]), values, arg, "a formula of one column, such as `~ site`")
    values <- evaluate(rlang::as_quosure(values))
  } else if (rlang::is_string(values) && (values %in% names(columns) || count > 1)) {
    values <- columns[[values]] %||%
      stop_cgdro("column", "{.arg newdata} has no column {.var {values}} for {.arg {arg}}.")
  }
  if (is.null(values)) {
    return(NULL)
  }
  check_that(is.atomic(values) && length(values) == count, values, arg,
             "a column of `newdata`, or a value for each row")
}

#' The name of the column of `newdata` that the quosure `given` stands for, or "group"
#' @noRd
column_name <- function(given, newdata) {
  code <- rlang::quo_get_expr(given)
  if (is.name(code) && as.character(code) %in% names(newdata)) {
    return(as.character(code))
  }
  value <- rlang::eval_tidy(given, if (is.data.frame(newdata)) plain_frame(newdata))
  if (rlang::is_formula(value)) value <- as.character(value[[2]])
  if (rlang::is_string(value) && value %in% names(newdata)) value else "group"
}

#' A list of each row's outcome `y`, and its `weights` and `cluster` if the fit `object` has a way to find them
#' @param newdata What the user gave.
#' @param outcome A vector of the outcomes, or `NULL` to read them from `newdata`.
#' @noRd
labelled_values <- function(object, newdata, outcome) {
  if (!is.null(outcome)) {
    return(list(y = family_of(object)$reading$encode(outcome, object)))
  }
  if (!has_outcome(object, newdata)) {
    stop_cgdro("outcome", c("The outcome {.var {object$outcome}} cannot be read from {.arg newdata}.",
                            i = "Add its column, or give its values as {.arg outcome}."))
  }
  read_labelled(object, newdata)
}

#' The numbers of the classes in the vector `outcome`, among those of a `model`
#' @noRd
encode_classes <- function(outcome, model) {
  labels <- label_text(outcome)
  unknown <- setdiff(labels, c(model$classes, NA))
  if (length(unknown) > 0) {
    stop_cgdro("outcome", "{.arg outcome} holds {.val {unknown}}, and the fit's classes are {.val {model$classes}}.")
  }
  match(labels, model$classes)
}

encode_numbers <- function(outcome, model) {
  is_plain <- rlang::is_bare_numeric(outcome) && !any(is.infinite(outcome))
  as.double(check_that(is_plain, outcome, "outcome", "plain, finite numbers in the fit's units"))
}

#' The string `part` of the list `rows`, with a message if the fit `object` has it and they do not
#' @noRd
own_design <- function(rows, part, object) {
  if (is.null(rows[[part]]) && any(have_part(c(object$sources, list(object$target)), part))) {
    inform_cgdro("design", c("The fit has {.arg {part}}, which these rows are scored without.",
                             i = "Give {.arg {part}} to {.fn assess}, or {.code {part} = NULL} to mean none."))
  }
  rows[[part]]
}

#' @param weights A vector, or `NULL`.
#' @noRd
check_row_weights <- function(weights) {
  if (is.null(weights)) {
    return(NULL)
  }
  is_valid <- is.numeric(weights) && all(is.na(weights) | (is.finite(weights) & weights >= 0))
  check_that(is_valid, weights, "weights", "finite numbers that are not negative")
  replace(as.double(weights), is.na(weights), NA)
}

#' @param labels A vector, or `NULL`.
#' @noRd
cluster_numbers <- function(labels) {
  if (!is.null(labels)) as.integer(if (rlang::is_bare_numeric(labels)) match(labels, labels, incomparables = NA) else
    as_labels(labels))
}

#' The places of the rows that can be scored
#' @param rows A list of vectors and matrices with an entry per row, among them any `weights`.
#' @noRd
usable_rows <- function(rows) {
  is_known <- function(values) if (is.matrix(values)) !is.na(values[, 1]) else !is.na(values)
  is_usable <- Reduce(`&`, lapply(Filter(Negate(is.null), rows), is_known)) & (rows[["weights"]] %||% 1) > 0
  if (!any(is_usable)) stop_cgdro("rows", "{.arg newdata} has no complete row to score.")
  if (!all(is_usable)) {
    inform_cgdro("rows", "{sum(!is_usable)} of {length(is_usable)} rows {cli::qty(sum(!is_usable))}{?is/are} left out,
                          for a missing value or a weight of zero.")
  }
  which(is_usable)
}
