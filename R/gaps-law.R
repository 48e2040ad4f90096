# The columns' law: one mean and covariance for the model matrix, as a list of `rows`, `mean` and `covariance`. It is
# learnt from the sources alone and reads no outcome, so the same law fills a source, the target and a new patient.

#' The law of a fit, a model or a problem, or `NULL` if it has none and nothing to learn one from
#'
#' A fit that filled nothing, and is not partially pooled, learns it only when it is asked for.
#' @param runtime A list from `new_runtime()`.
#' @noRd
column_law <- function(object, runtime) object[["column_law"]] %||% learn_law(law_tables(object), runtime)

#' The list of the tables and site summaries that an `object` can learn its law from
#'
#' Summaries for the paper's estimators have no covariance of their columns. Beside those, the other sources serve, or
#' else the target, if they have so many rows that a published law would give none away.
#' @noRd
law_tables <- function(object) {
  # A model's only rows are the target's.
  if (!is.null(object[["borrowed"]])) {
    return(list())
  }
  sources <- Filter(function(source) !is.null(source[["x"]] %||% source[["evidence"]]), object$sources)
  least <- limits$rows_per_sum * length(object$columns)
  if (length(sources) == length(object$sources) || sum(vapply(sources, `[[`, 0, "n")) >= least) {
    return(sources)
  }
  if (nrow(object$target$x) >= least) list(object$target) else list()
}

#' The law of a list of `tables` of rows, with or without gaps, and of site summaries, or `NULL` if the list is empty
#' @noRd
learn_law <- function(tables, runtime) {
  if (length(tables) == 0) {
    return(NULL)
  }
  has_x <- have_part(tables, "x")
  request <- list(tables = lapply(tables[has_x], gappy_sample), sums = lapply(tables[!has_x], column_sums))
  run_core("column_law", request, runtime, "Learning how the covariates vary")
}

#' A table of `rows` as the core reads it, with its gaps open
#' @noRd
gappy_sample <- function(rows) list(x = with_gaps(rows), weights = rows[["weights"]])

#' The law of the rows behind a site's `summary`. Filled rows vary too little, by what the fills have `missed`.
#' @noRd
column_sums <- function(summary) {
  evidence <- summary$evidence
  list(rows = evidence$rows, mean = evidence$means, covariance = evidence$products + (summary[["fills"]]$missed %||% 0))
}
