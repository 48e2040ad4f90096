# The parts of a problem, as the core reads them.

#' The kind of outcome
#' @param problem A list from `new_problem()`.
#' @noRd
outcome_request <- function(problem) list(family = problem$family, classes = length(problem$classes))

#' Only what the core reads of a source or the target, since it copies every vector that is not of doubles
#' @param rows A source or the target.
#' @noRd
core_sample <- function(rows) rows[names(rows) %in% c("x", "y", "weights", "cluster", "fold", "in_target")]

#' The target, with its sketch if it has one
#' @param problem A list from `new_problem()`.
#' @param basis A list from `find_basis()`.
#' @noRd
core_target <- function(problem, basis) c(core_sample(problem$target), list(sketch = basis[["sketch"]]))

#' What the core needs to rebuild the risks
#' @param game A list from `prepare_fit()`.
#' @noRd
game_request <- function(game) {
  settings <- game$settings
  options <- list(basis = game$basis, method = settings$method, loss = settings$loss, prior = settings[["prior"]],
                  penalty = game[["ridge"]])
  c(method_of(settings)$request(game), options, outcome_request(game))
}

#' The problem with a `cluster` on every row that the target shares with a source, so that they count as one draw
#' @param problem A list from `new_problem()`.
#' @noRd
mark_shared_rows <- function(problem) {
  if (!shares_rows(problem) || !is.null(problem$target[["cluster"]])) {
    return(problem)
  }
  problem$target$cluster <- seq_len(nrow(problem$target$x))
  problem$sources <- lapply(problem$sources, function(source) replace(source, "cluster", list(source$in_target)))
  problem
}

#' Whether the target is made of the sources' own rows
#' @param problem A list from `new_problem()`.
#' @noRd
shares_rows <- function(problem) !is.null(problem$sources[[1]][["in_target"]])
