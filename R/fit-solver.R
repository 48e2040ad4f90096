#' Solvers for the best worst case
#'
#' @description
#' Write \eqn{\phi(\theta, \gamma)}{phi(theta, gamma)} for the loss of the coefficients \eqn{\theta}{theta} under the
#' source weights \eqn{\gamma}{gamma}. Both solvers stop on the *duality gap* of their present pair,
#' \deqn{\max_\gamma \phi(\hat\theta, \gamma) - \min_\theta \phi(\theta, \hat\gamma),}{max phi(theta-hat, .) -
#'   min phi(., gamma-hat),}
#' which bounds how far the fit's worst-case risk is above the best possible. A fit that stops with a
#' larger gap than `tol` gives a warning. For a continuous outcome the gap is a share of the outcome's
#' variance, so that its units do not matter.
#'
#' `solver_newton()` solves a small quadratic programme in the weights at each step, and usually
#' reaches rounding error in under ten steps. It measures the true gap once its steps are spent, and
#' records the earlier gaps to second order.
#'
#' `solver_mirror_prox()` is the paper's optimistic Mirror Prox. Its averaged iterate closes the gap
#' only as 1/T, so it returns the last iterate where that has the smaller gap. It measures the gap at
#' iterations about 25% apart. Its steps in the weights are entropic, or Euclidean under [prior_ball()].
#'
#' @param tol A positive number: the duality gap that counts as converged.
#' @param max_iter A whole number: the most iterations to take.
#' @param step A positive number: the step in the coefficients, on columns that are orthonormal on
#'   the target. The weights' step is this over the log of the number of sources.
#' @param adaptive A flag. If `TRUE`, `step` is only the first step, and later ones follow the local
#'   smoothness of the problem.
#' @return A list of class `cgdro_solver`, for the `solver` option of [fit()].
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' glance(m)
#' glance(update(m, nuisance = nuisance(m), solver = solver_mirror_prox()))
#' @export
solver_newton <- function(tol = 1e-10, max_iter = 100) new_solver("newton", tol, max_iter)

#' @rdname solver_newton
#' @export
solver_mirror_prox <- function(step = 0.2, adaptive = TRUE, tol = 1e-8, max_iter = 1e5) {
  new_solver("mirror_prox", tol, max_iter, step = check_number(step, "step", below = 1e4),
             adaptive = check_flag(adaptive, "adaptive"))
}

new_solver <- function(kind, tol, max_iter, ...) {
  structure(list(kind = kind, ..., tol = check_number(tol, "tol"), max_iter = check_count(max_iter, "max_iter")),
            class = "cgdro_solver")
}

#' @param game A list from `prepare_fit()`, with its prior complete.
#' @noRd
solve_linear <- function(game) {
  solution <- run_core("solve", c(game_request(game), game$settings["solver"]), game$settings$runtime, "Solving",
                       function() stop_infinite(game))
  solution$coefficients[is_aliased(game$basis), ] <- NA
  dimnames(solution$coefficients) <- list(game$columns, link_names(game))
  if (!is.null(game[["penalty"]])) solution[c("risks", "risk")] <- unpenalised_risks(game, solution)
  solution
}

#' The `risks` and the worst `risk` of a penalised `game`'s `solution`, without the ridge that the solver counted
#' @noRd
unpenalised_risks <- function(game, solution) {
  request <- c(game_request(game), solution[c("theta", "risks")])
  # Under partial pooling, each source's ridge is about its own coefficients.
  request$anchors <- game[["pooling"]][["theta"]]
  run_core("unpenalise", request, game$settings$runtime, "Solving")
}

#' @param object A fit.
#' @noRd
warn_unconverged <- function(object) {
  if (object$converged) {
    return(invisible())
  }
  solver <- object$settings$solver
  advice <- if (solver$kind == "mirror_prox") {
    c(i = "Raise {.arg max_iter}, try a smaller {.arg step}, or use {.fn solver_newton}.")
  } else if (max(object$trace$iteration) < 50 || object$gap < 1e-12 || is.null(object[["theta"]])) {
    c(i = "Raise {.arg max_iter} or {.arg tol}.")
  } else {
    c(i = "So many Newton steps suggest that some coefficient is heading for infinity.",
      blame_shift(object) %||% why_infinite(object$settings))
  }
  warn_cgdro("convergence", c(
    "The solver did not converge: the duality gap is {signif(object$gap, 2)} after
     {max(object$trace$iteration)} iteration{?s}, above {.code tol = {solver$tol}}.",
    advice
  ))
}
