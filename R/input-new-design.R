# The weights and clusters of new rows, and whatever else the user gives for each. A `table` is from `as_new_table()`.

#' A list of any `weights` and `cluster` labels of each row of a `table`
#' @param object A fit. Its own weights and clusters are read where the table has their columns.
#' @param arg A string: the argument that an error names.
#' @param given A list of the user's own `weights` or `cluster`, which replace the fit's. `NULL` there means none.
#' @noRd
read_design <- function(object, table, arg, given = list()) {
  terms <- object$blueprint[["sampling"]]
  terms <- Filter(function(term) all(term$columns %in% names(table)), terms[setdiff(names(terms), names(given))])
  evaluate <- function(term, part) {
    local_blueprint_options(object$blueprint)
    local_needs(attr(term$env, "needs"))
    evaluate_in_table(rlang::new_quosure(term$call, term$env), part, table, arg)
  }
  # As in a target, missing values in all the rows mean that there are none.
  own <- Filter(function(x) !all(is.na(x)), Map(evaluate, terms, names(terms)))
  design <- read_sampling(c(own, given), NROW(table), argument_label(arg))[c("weights", "cluster")]
  if (any(design$weights != 0, na.rm = TRUE)) check_weights(design$weights, argument_label(arg))
  design
}

#' Say which of its weights and clusters the fit `object` could not read into the list `design`
#' @param arg A string: the argument that lacks them.
#' @param settled A character vector: those that the user gave, or gave as `NULL`.
#' @noRd
report_lacking_design <- function(object, design, arg, settled) {
  for (part in setdiff(c("weights", "cluster"), settled)) {
    had <- part %in% names(object$blueprint[["sampling"]]) || any(have_part(c(object$sources, object["target"]), part))
    if (had && is.null(design[[part]])) {
      inform_cgdro("design", c(
        "The fit has {.arg {part}}, and {.arg {arg}} has none, so its rows are used without.",
        i = "To use them, add their column. {.fn assess} also takes {.arg {part}}, where {.code NULL} means none."
      ))
    }
  }
}

#' A vector with a value for each row of a `table`, or `NULL`
#' @param given A quosure of what the user gave for the argument named by the string `part`.
#' @noRd
read_row_values <- function(given, part, table) {
  if (part == "cluster") check_not_nested(rlang::quo_squash(given), colnames(table))
  values <- evaluate_in_table(given, part, table)
  is_column_name <- rlang::is_string(values) && (values %in% colnames(table) || NROW(table) > 1)
  if (is_column_name && !values %in% colnames(table)) {
    stop_cgdro("column", "{.arg newdata} has no column {.var {values}} for {.arg {part}}.")
  }
  if (is_column_name || rlang::is_formula(values, lhs = FALSE)) {
    values <- evaluate_in_table(named_variable(values, list(arg = part, env = baseenv())), part, table)
  }
  if (is.null(values)) {
    return(NULL)
  }
  plain <- strip_column(values)
  count <- if (inherits(values, "Surv")) nrow(values) else length(plain)
  check_that(is.atomic(plain) && count == NROW(table), values, part, "a column of `newdata`, or a value for each row")
}

#' The value of a `quosure` on the columns of a `table`
#' @param part,arg Strings: the argument that it is, and the one that the table is.
#' @noRd
evaluate_in_table <- function(quosure, part, table, arg = "newdata") {
  column <- function(name) get_column(as.data.frame(table), name, argument_label(arg))
  rlang::try_fetch(evaluate_on_columns(quosure, colnames(table), column), simpleError = function(cause) {
    if (is_stop_request(cause)) stop(cause)
    stop_cgdro("argument", "{.arg {part}} cannot be read from {.arg {arg}}.", parent = cause)
  })
}
