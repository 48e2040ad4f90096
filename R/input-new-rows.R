# The one reader of new rows. `predict()`, `augment()`, `assess()`, `forecast()` and `adapt()` all come through it.

# What new rows can be for. Each role says whether their weights and clusters are read, which is their `design`, and
# whether their `outcome` is, and what `measure_shift()` is to expect of them.
row_roles <- list(
  predicted = list(design = FALSE, outcome = FALSE, expected = "people"),
  target = list(design = TRUE, outcome = FALSE, expected = "population"),
  labelled = list(design = TRUE, outcome = TRUE, expected = "people")
)

#' The usable rows of new `data`, read as the fit `object` read its own, and checked against its sources
#' @param data What the user gave: a data frame, or for a fit of the matrix form maybe a matrix.
#' @param role A string: a name in `row_roles`.
#' @param arg A string: the argument that messages name.
#' @param given A list of any `weights`, `cluster` and `y` that the user gave beside the data, with a value for each
#'   row. They replace those that the fit would read. A `weights` or `cluster` of `NULL` means none.
#' @param eligible A logical vector: the rows that have whatever else the caller needs.
#' @return A table of the `n` rows that are complete and have weight, with the flags `kept`, and the `labels` of any
#'   clusters. If the fit fills gaps, rows with some are among them. For a target it has the columns as `data` too, and
#'   any rows that are `weightless`.
#' @noRd
read_new_rows <- function(object, data, role, arg = "newdata", given = list(), eligible = TRUE) {
  needs <- row_roles[[role]]
  table <- as_new_table(object, data, arg)
  design <- if (needs$design) read_design(object, table, arg, given[intersect(names(given), c("weights", "cluster"))])
  if (needs$outcome) {
    # A row of weight zero is dropped before anything of it is checked.
    encoded <- encode_new_table(object, table, arg, weightless_rows(design))
    outcome <- read_new_outcome(object, table, arg, weightless_rows(design), given[["y"]])
  } else {
    encoded <- predictable_new_rows(object, table, arg)
    outcome <- NULL
  }
  rows <- keep_usable(encoded, c(outcome, code_clusters(list(design))[[1]]), eligible)
  if (needs$design) {
    rows$labels <- design$cluster[rows$kept]
    report_lost_rows(rows, arg)
    report_subset(object, arg)
  }
  if (needs$outcome) report_lacking_design(object, design, arg, names(given))
  warn_far_rows(object, rows, arg, needs$expected)
  rows <- fill_new_rows(object, rows, argument_label(arg), if (role == "target") "thin" else "none")
  if (role == "target") as_new_target(object, rows, encoded, table) else rows
}

#' What the user gave as `data` for the fit `object`, as a plain data frame, or in the matrix form maybe a matrix
#' @param arg A string: the argument that an error names.
#' @noRd
as_new_table <- function(object, data, arg = "newdata") {
  if (is.data.frame(data)) {
    return(plain_frame(data))
  }
  check_plain_data(data, arg)
  check_that(is.null(object$blueprint$terms), data, arg, "a data frame")
  is_one_row <- is.numeric(data) && is.null(dim(data)) && length(object$blueprint$names) > 1
  if (is_one_row) t(data) else as_dense(data, argument_label(arg))
}

#' A table of the `n` rows that are complete and have weight, with the flags `kept`
#' @param encoded A list from `encode_new_table()`.
#' @param beside A list of parts with a value for every row, kept or not. Some may be `NULL`.
#' @param eligible As for `read_new_rows()`.
#' @noRd
keep_usable <- function(encoded, beside, eligible) {
  beside <- beside[lengths(beside) > 0]
  kept <- encoded$kept & eligible
  for (part in beside) kept <- kept & !is.na(part)
  if (!is.null(beside[["weights"]])) kept <- kept & beside$weights > 0
  rows <- parts_of(encoded)
  if (sum(kept) < nrow(rows$x)) rows <- pick_rows(rows, which(kept[encoded$kept]))
  # Subsetting copies them too, so a data.table that is later changed in place changes no fit.
  c(new_rows(c(rows, lapply(beside, `[`, kept))), list(kept = kept, n = sum(kept)))
}

#' The usable `rows` of a `table` as a target of the fit `object`
#' @param encoded The list of all its rows that can be predicted. Those without a weight are among them.
#' @noRd
as_new_target <- function(object, rows, encoded, table) {
  if (!is.null(object$blueprint$terms)) rows$data <- own_copy(table[names(object$blueprint$prototype)])
  unweighed <- which(encoded$kept & !rows$kept)
  rows$weightless <- new_weightless(encoded$x[match(unweighed, which(encoded$kept)), , drop = FALSE], unweighed)
  rows[!names(rows) %in% c("n", "labels")]
}

#' Count the rows that are not among the usable `rows`, and refuse them all
#' @param arg A string: the argument that they came from.
#' @noRd
report_lost_rows <- function(rows, arg) {
  lost <- sum(!rows$kept)
  if (!any(rows$kept)) {
    stop_cgdro("rows", "{.arg {arg}} has no usable row: none is complete and has a weight above zero.")
  }
  if (lost > 0) {
    inform_cgdro("rows", "{big_number(lost)} of the {big_number(length(rows$kept))} rows of {.arg {arg}}
                          {cli::qty(lost)}{?is/are} left out, for a missing value or a weight of zero.")
  }
}

#' Say that the `subset` of the fit `object` does not restrict the rows of the argument named by the string `arg`
#' @noRd
report_subset <- function(object, arg) {
  columns <- object$blueprint[["subset"]]
  if (length(columns) > 0) {
    inform_cgdro("subset", c("The fit's {.arg subset}, which read {.var {columns}}, is not applied to {.arg {arg}}.",
                             i = "Give only rows of the kind that the model is meant for."))
  }
}
