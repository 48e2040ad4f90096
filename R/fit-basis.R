#' The core's working columns, orthonormal on the rows that the loss is taken over
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @param sketch A flag: whether a large target may be sketched.
#' @return A list of the `intercept`, `centre` and `transform`, and for a large target its `sketch`.
#' @noRd
find_basis <- function(problem, settings, sketch = FALSE) {
  method <- method_of(settings)
  sketch_for <- if (sketch && !settings$exact) outcome_request(problem)
  basis <- basis_of(method$tables(problem), problem$intercept, settings$runtime, sketch_for)
  aliased <- problem$columns[is_aliased(basis)]
  if (length(aliased) == length(problem$columns)) {
    stop_cgdro("column", "Every column of the model is zero on {method$where}: {.var {aliased}}.")
  }
  if (length(aliased) > 0) {
    rows <- sum(vapply(method$tables(problem), function(table) nrow(table$x), 0))
    warn_cgdro("collinear", c(
      "{.var {aliased}} {?is/are} constant or collinear on {method$where}.",
      i = "{cli::qty(aliased)}{?Its/Their} coefficients are {.code NA}, and count as zero in predictions.",
      i = if (rows < length(problem$columns)) penalty_advice
    ))
  }
  basis
}
