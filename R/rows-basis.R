# Working columns that are orthonormal on some tables of rows.

#' @param tables A list of lists, each with a matrix `x` and maybe `weights`.
#' @param intercept A flag.
#' @param runtime A list from `new_runtime()`.
#' @param sketch_for `NULL`, or a list from `outcome_request()` to sketch the only table for.
#' @noRd
basis_of <- function(tables, intercept, runtime, sketch_for = NULL) {
  request <- list(tables = lapply(tables, core_sample), intercept = intercept, sketch = !is.null(sketch_for))
  run_core("basis", c(request, sketch_for), runtime, "Scaling the covariates")
}

is_aliased <- function(basis) rowSums(basis$transform != 0) == 0

#' The places of the columns that a `basis` leaves out. A predictor without one leaves out none.
#' @noRd
aliased_places <- function(basis) if (!is.null(basis)) which(is_aliased(basis))
