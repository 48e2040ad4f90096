# A site fills its own gaps before it sums its rows up.

#' A list of the site's `rows`, and if it fills gaps their `fills`, with the covariance of what those have `missed`
#'
#' The law is that of the fit that the site starts from, or else its own.
#' @param problem A list from `new_problem()` with one source, and `settings` one from `site_settings()`.
#' @noRd
fill_site <- function(problem, settings) {
  rows <- problem$sources[[1]]
  fills <- if (fills_gaps(settings)) count_fills(rows, problem)
  if (!is_gappy(rows)) {
    return(list(rows = rows, fills = fills))
  }
  runtime <- settings$runtime
  filled <- fill_problem(problem, settings, if (!is.null(settings[["start"]])) column_law(settings$start, runtime))
  inform_filled(describe_fills(fills, rows$n, "this site"))
  fills$missed <- run_core("missed", list(law = filled$column_law, rows = gappy_sample(rows)), runtime, "Filling gaps")
  list(rows = filled$sources[[1]], fills = fills)
}

#' A sentence for each term that some, but under the number `least`, of the rows of a site's `problem` have a value of
#' @noRd
seldom_seen <- function(problem, least) {
  rows <- problem$sources[[1]]
  seen <- rows$n - count_fills(rows, problem)$columns
  seen <- seen[seen > 0 & seen < least]
  sprintf("`%s` has a value in only %s.", names(seen), count_rows(seen))
}
