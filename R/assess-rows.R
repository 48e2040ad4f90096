# What `assess()` reads from new rows, besides their covariates. A `table` comes from `as_new_table()`.

#' A vector with a value for each row, or `NULL`
#' @param given A quosure of what the user gave for the argument named by the string `arg`.
#' @noRd
read_row_values <- function(given, arg, table) {
  code <- rlang::quo_squash(given)
  if (arg == "cluster") check_not_nested(code, colnames(table))
  values <- evaluate_in_table(given, arg, table)
  is_column_name <- rlang::is_string(values) && (values %in% colnames(table) || NROW(table) > 1)
  if (is_column_name && !values %in% colnames(table)) {
    stop_cgdro("column", "{.arg newdata} has no column {.var {values}} for {.arg {arg}}.")
  }
  if (is_column_name || rlang::is_formula(values, lhs = FALSE)) {
    values <- evaluate_in_table(named_variable(values, list(arg = arg, env = baseenv())), arg, table)
  }
  if (is.null(values)) {
    return(NULL)
  }
  plain <- strip_column(values)
  check_that(is.atomic(plain) && length(plain) == NROW(table), values, arg,
             "a column of `newdata`, or a value for each row")
}

#' The value of the quosure `given`. A column is read only if it is asked for, so the others may share a name.
#' @noRd
evaluate_in_table <- function(given, arg, table) {
  column <- function(name) get_column(as.data.frame(table), name, "`newdata`")
  columns <- new.env(parent = emptyenv())
  promise <- function(name) delayedAssign(name, column(name), assign.env = columns)
  for (name in setdiff(colnames(table), c("", NA))) promise(name)
  mask <- rlang::new_data_mask(columns)
  mask$.data <- rlang::as_data_pronoun(columns)
  rlang::try_fetch(rlang::eval_tidy(given, mask), simpleError = function(cause) {
    if (is_stop_request(cause)) stop(cause)
    stop_cgdro("argument", "{.arg {arg}} cannot be read from {.arg newdata}.", parent = cause)
  })
}

#' Each row's group, or `NULL`
#' @param by A quosure.
#' @noRd
read_groups <- function(by, table) {
  group <- read_row_values(by, "by", table)
  if (inherits(group, c("haven_labelled", "integer64"))) {
    return(as_labels(group))
  }
  if (is.character(group)) label_text(group) else strip_column(group)
}

#' The name of the column of `table` that the quosure `given` stands for, or "group"
#' @noRd
column_name <- function(given, table) {
  code <- rlang::quo_get_expr(given)
  if (is.name(code) && as.character(code) %in% colnames(table)) {
    return(as.character(code))
  }
  value <- evaluate_in_table(given, "by", table)
  if (rlang::is_formula(value)) value <- plain_text(value[[2]])
  if (rlang::is_string(value) && value %in% colnames(table)) value else "group"
}

#' A table of each row's outcome, weight, cluster and predicted `link`
#' @param fits A list from `read_fits()`.
#' @param outcome A vector, or `NULL`.
#' @param given A list of any `weights` and `cluster` that the user gave.
#' @param runtime A list from `new_runtime()`.
#' @noRd
read_scored_rows <- function(fits, table, outcome, given, runtime) {
  object <- fits[[1]]
  design <- read_design(object, table, "`newdata`", given)
  links <- lapply(fits, function(fit) {
    encoded <- encode_new_table(fit, table, weightless_rows(design))
    restore_rows(predict_rows(fit, encoded$x, "link", runtime), encoded$kept, link_names(fit))
  })
  if (is.null(outcome) && !has_outcome(object, table)) {
    stop_cgdro("outcome", c("The outcome {.var {object$outcome}} cannot be read from {.arg newdata}.",
                            i = "Add its column, or give its values as {.arg outcome}."))
  }
  rows <- read_labelled(object, table, design, outcome)
  for (part in setdiff(lacking_design(object, design), names(given))) {
    inform_cgdro("design", c("The fit has {.arg {part}}, which these rows are scored without.",
                             i = "Give {.arg {part}} to {.fn assess}, or {.code {part} = NULL} to mean none."))
  }
  rows$link <- if (length(links) == 1) links[[1]] else family_of(object)$scoring$pool_links(links)
  new_rows(rows)
}

#' The log-odds of the mean probabilities, from a list of matrices of `links`. Logarithms keep extreme ones finite.
#' @noRd
pool_class_links <- function(links) {
  log_sum <- function(logs) {
    largest <- do.call(pmax, logs)
    largest + log(Reduce(`+`, lapply(logs, function(own) exp(own - largest))))
  }
  log_probabilities <- function(link) {
    link <- cbind(0, link)
    link - log_sum(lapply(seq_len(ncol(link)), function(class) link[, class]))
  }
  totals <- log_sum(lapply(links, log_probabilities))
  totals[, -1, drop = FALSE] - totals[, 1]
}

pool_number_links <- function(links) Reduce(`+`, links) / length(links)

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
