# A fit is a game with its solution, so whatever takes a problem or a game also takes a fit.

#' A checked fit
#' @param game A list from `prepare_fit()`.
#' @param solution A list from `solve_saddle()`.
#' @noRd
new_fit <- function(game, solution) {
  links <- link_names(game)
  stopifnot(
    c("sources", "target", "family", "outcome", "columns", "intercept", "settings", "seed", "basis") %in% names(game),
    !names(solution) %in% names(game),
    identical(dim(solution$coefficients), c(length(game$columns), length(links))),
    length(solution$theta) == ncol(game$basis$transform) * length(links),
    lengths(solution[c("weights", "risks")]) == length(game$sources),
    lengths(solution[c("risk", "gap", "converged")]) == 1
  )
  solution$coefficients[is_aliased(game$basis), ] <- NA
  dimnames(solution$coefficients) <- list(game$columns, links)
  names(solution$weights) <- names(solution$risks) <- names(game$sources)
  structure(c(solution, game, list(format_version = format_version)), class = "cgdro_fit")
}

#' The problem of a fit `object`, with only what a refit needs besides rows. It holds no formula and no environment.
#' @noRd
problem_outline <- function(object) {
  c(object[c("family", "outcome", "classes", "columns", "intercept")],
    list(blueprint = list(levels = object$blueprint$levels)))
}
