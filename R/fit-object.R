# A fit is a game with its solution, so whatever takes a problem or a game also takes a fit.

#' A checked fit
#' @param game A list from `prepare_fit()`.
#' @param solution A list from its predictor's `solve()`.
#' @noRd
new_fit <- function(game, solution) {
  stopifnot(
    c("sources", "target", "family", "outcome", "columns", "intercept", "settings", "seed", "basis") %in% names(game),
    !names(solution) %in% names(game),
    lengths(solution[c("weights", "risks")]) == length(game$sources),
    lengths(solution[c("risk", "gap")]) == 1
  )
  names(solution$weights) <- names(solution$risks) <- names(game$sources)
  solution$converged <- solution$gap <= game$settings$solver$tol
  structure(c(solution, game, list(format_version = format_version)), class = predictor_of(game$settings)$class)
}

#' A fit `object` with another `solution` of its game
#' @noRd
with_solution <- function(object, solution) {
  added <- c(names(solution), "converged", "format_version")
  new_fit(unclass(object)[setdiff(names(object), added)], solution)
}

# The parts of a problem that say what is modelled.
model_parts <- c("family", "outcome", "classes", "columns", "intercept", "horizon")

#' The problem of a fit `object`, with only what a refit needs besides rows. It holds no formula and no environment.
#' @noRd
problem_outline <- function(object) {
  c(unclass(object)[intersect(model_parts, names(object))],
    list(blueprint = list(levels = object$blueprint$levels)))
}

#' The problem of a fit `object`, with its rows
#' @noRd
problem_of <- function(object) {
  parts <- c("sources", "left_out", "target", model_parts, "blueprint")
  unclass(object)[intersect(parts, names(object))]
}

#' What the core needs to rebuild the risks
#' @param game A list from `prepare_fit()`.
#' @noRd
game_request <- function(game) {
  settings <- game$settings
  options <- list(basis = game$basis, method = settings$method, loss = settings$loss, prior = settings[["prior"]],
                  penalty = game[["ridge"]])
  c(method_of(settings)$request(game), options, outcome_request(game))
}
