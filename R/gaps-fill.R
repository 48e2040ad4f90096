# The one place where gaps are filled. A table of rows comes from its reader with `NA` in `x`, and leaves here with
# numbers there and with the part `filled`, a logical matrix that marks them. So it can be filled again by another law.

#' Whether a fit with the list `settings` fills gaps. Older fits have no such setting.
#' @noRd
fills_gaps <- function(settings) identical(settings[["missing"]], "fill")

#' Whether a table of `rows` has gaps, open or filled
#' @noRd
is_gappy <- function(rows) if (is.null(rows[["filled"]])) anyNA(rows[["x"]]) else any(rows$filled)

#' The logical matrix of the gaps of a table of `rows`, open or filled
#' @noRd
gap_marks <- function(rows) rows[["filled"]] %||% is.na(rows$x)

#' The model matrix of a table of `rows`, with `NA` in its gaps
#' @noRd
with_gaps <- function(rows) if (is.null(rows[["filled"]])) rows[["x"]] else replace(rows$x, rows$filled, NA)

#' A table of `rows` with each gap's best linear prediction from the rest of its row
#' @param law A list from `column_law()`. It is not evaluated if there is no gap.
#' @param runtime A list from `new_runtime()`.
#' @param scatter A string. With "all", gaps are drawn about those predictions, so that the rows vary as a population
#'   does. With "thin" they are drawn only if some column would otherwise be collinear, or nearly.
#' @noRd
fill_table <- function(rows, law, runtime, scatter = "none") {
  if (is_gappy(rows)) fill_tables(list(rows), law, runtime, scatter)[[1]] else rows
}

#' The same for a list of `tables`. All get the part `filled`, so that it survives when they are stacked.
#' @noRd
fill_tables <- function(tables, law, runtime, scatter = "none") {
  matrices <- fill_matrices(lapply(tables, with_gaps), law, runtime, scatter)
  for (at in seq_along(tables)) {
    dimnames(matrices[[at]]) <- dimnames(tables[[at]]$x)
    tables[[at]]$filled <- gap_marks(tables[[at]])
    tables[[at]]$x <- matrices[[at]]
  }
  tables
}

#' The same for a list of `matrices` with `NA` in their gaps
#' @noRd
fill_matrices <- function(matrices, law, runtime, scatter = "none") {
  request <- list(tables = lapply(matrices, function(x) list(x = x)), law = law, scatter = scatter)
  run_core("fill", request, runtime, "Filling gaps")
}

#' A `problem` whose sources and target are filled by the `column_law` of its own sources, if any of them has gaps
#' @param settings A list from `new_settings()`.
#' @param law `NULL`, or a list from `column_law()` to use instead.
#' @noRd
fill_problem <- function(problem, settings, law = NULL) {
  if (!fills_gaps(settings) || !any(vapply(c(problem$sources, problem$left_out, problem["target"]), is_gappy, TRUE))) {
    return(problem)
  }
  runtime <- settings$runtime
  if (is.null(law)) {
    check_columns_seen(problem)
    law <- learn_law(problem$sources, runtime)
  }
  for (part in intersect(c("sources", "left_out"), names(problem))) {
    has_x <- have_part(problem[[part]], "x")
    if (any(has_x)) problem[[part]][has_x] <- fill_tables(problem[[part]][has_x], law, runtime)
  }
  # The loss is a mean over the target's rows. If a column were all fills there, it would have no coefficient.
  problem$target <- fill_table(problem$target, law, runtime, scatter = "thin")
  replace(problem, "column_law", list(law))
}

#' Refuse a `problem` with a column that none of its sources has a value of
#' @noRd
check_columns_seen <- function(problem) {
  columns <- problem$columns[seq_along(problem$columns) > problem$intercept]
  unseen <- rep(all(have_part(problem$sources, "x")), length(columns))
  for (source in problem$sources) {
    if (!any(unseen)) break
    unseen <- unseen & colSums(gap_marks(source)) == nrow(source$x)
  }
  if (any(unseen)) stop_never_seen(columns[unseen], isTRUE(problem$at_site))
}

#' @param columns A character vector of the columns that have no value.
#' @param at_site A flag: whether the rows are those of one site, for `site_summary()`.
#' @noRd
stop_never_seen <- function(columns, at_site = FALSE) {
  if (at_site) {
    stop_cgdro("missing", c(
      "This site has no value of {.var {columns}}, so it cannot fill {?it/them} from its own rows.",
      i = "Join in a second round: have the other sites' summaries fitted first, and give {.code without_rows(fit)} of
           that fit as {.arg start}."
    ))
  }
  stop_cgdro("missing", c("No source has a value of {.var {columns}}, so {?it/they} cannot be filled.",
                          i = "Leave {cli::qty(columns)}{?it/them} out of the model."))
}
