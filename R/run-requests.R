# The parts of a problem, as the core reads them.

#' The kind of outcome
#' @param problem A list from `new_problem()`.
#' @noRd
outcome_request <- function(problem) list(family = problem$family, classes = length(problem$classes))
