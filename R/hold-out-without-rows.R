# A table of scores that holds no row. In place of each item, its list column `curves` has a *digest*: a list of the
# item's `model`, its number of independent `units`, what its refit `left_out`, and a named list of `calibrations`.
# A column stays with its rows whichever package cuts or binds the table, as an attribute does not.

#' A table `x` from `assess()` or `hold_out()`, made anew from what may leave a site
#' @noRd
scores_without_rows <- function(x) {
  check_that(all(c("n", loss_column(x)) %in% names(x)), x, "object", "a table of scores with its `n` and its loss")
  behind <- behind_scores(x)
  is_small <- vapply(seq_len(nrow(x)), function(row) known_count(behind[[row]], x$n[row]) < limits$rows_per_sum, TRUE)
  if (any(is_small)) report_small_groups(x, is_small)
  plain <- function(column) plain_column(column, !is_small)
  columns <- lapply(Filter(is.atomic, unclass(x)[names(x)]), plain)
  columns$curves <- new_curves(lapply(behind[!is_small], digest_item))
  table <- new_frame(columns, sum(!is_small))
  if (is.character(attr(x, "row.names"))) row.names(table) <- row.names(x)[!is_small]
  structure(table, class = c(intersect(class(x), c("cgdro_assessment", "cgdro_hold_out")), "data.frame"))
}

#' The number of known outcomes behind a row of scores, which has this `item` or `NULL`, and so many `rows`
#' @noRd
known_count <- function(item, rows) if (is.null(item[["censoring"]])) rows else sum(item$censoring > 0)

#' Say that the rows of a table `x` that the logical `is_small` picks cannot be sent
#' @noRd
report_small_groups <- function(x, is_small) {
  why <- "The scores of under {limits$rows_per_sum} outcomes would give those rows away."
  if (all(is_small)) stop_cgdro("without_rows", c("{.fn without_rows} has no scores to keep.", x = why))
  names <- unique(as.character(x[["source"]] %||% group_labels(x))[is_small]) # nolint: object_usage_linter. Used below.
  warn_cgdro("without_rows", c("{.fn without_rows} leaves out the scores of {.val {names}}.", i = why))
}

#' The entries of a `column` that the logical `kept` picks, with only the attributes that say what they mean
#' @noRd
plain_column <- function(column, kept) {
  if (!all(kept)) column <- if (is.factor(column)) droplevels(column[kept]) else column[kept]
  attributes(column) <- attributes(column)[intersect(names(attributes(column)), c("levels", "class", "tzone", "units"))]
  column
}

#' The digest of an `item`. A digest or `NULL` is its own.
#' @noRd
digest_item <- function(item) {
  if (is.null(item[["y"]])) {
    return(item)
  }
  has_link <- !is.null(item[["link"]])
  list(model = item$model, units = independent_units(item), left_out = item[["left_out"]],
       calibrations = if (has_link) lapply(calibrated_rows(item), new_calibration, family_of(item$model)))
}

new_curves <- function(digests) structure(digests, class = c("cgdro_curves", "list"))

#' @export
`[.cgdro_curves` <- function(x, ...) new_curves(NextMethod())

#' @export
format.cgdro_curves <- function(x, ...) ifelse(lengths(x) > 0, "<curves>", "")

#' @export
as.character.cgdro_curves <- format.cgdro_curves
