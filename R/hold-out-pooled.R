# The pooled regression that every method is compared with. It asks nothing of the held-out source, so it takes all the
# other sources' rows, and like `glm()` it predicts even where they separate the classes.

#' Its matrix of links for the held-out source with the string `name`
#' @param settings A list from `method_settings()`, whose penalty is used.
#' @param study As for `refit_without()`.
#' @noRd
predict_pooled <- function(name, settings, study) {
  problem <- held_out_problem(name, study)
  problem$sources <- Filter(function(source) source$n > 0, problem$sources)
  family_of(problem)$reading$check_outcome(problem)
  check_support(problem)
  settings$runtime <- study$runtime
  game <- c(fill_problem(problem, settings), list(settings = settings))
  predict_table(c(game, study$regressions[[name]] %||% regress(game, study$seed)), game$target, "link", study$runtime)
}

#' The `basis` and `theta` of the regression on all the sources of a `game`, which is a problem with its `settings`
#' @param seed A whole number.
#' @noRd
regress <- function(game, seed) {
  estimator <- estimator_of(game$settings)
  game$basis <- estimator$basis(game, game$settings)
  game <- c(game, estimator$reduce(game, game$basis, game$settings, seed))
  list(basis = game$basis, theta = run_core("regress", game_request(game), game$settings$runtime))
}

#' The same for all the `held` sources of a `study` at once, by name, which is much quicker
#'
#' It leaves to `regress()` any whose coefficients are not finite and unique. It leaves all if there is a penalty or a
#' gap, since each refit tunes and fills for itself.
#' @param held A character vector.
#' @param runtime A list from `new_runtime()`.
#' @noRd
regress_without_each <- function(held, study, runtime) {
  settings <- Find(function(settings) method_of(settings)$pools, study$settings)
  if (is.null(settings) || has_penalty(settings) || any(vapply(study$sources, is_gappy, TRUE))) {
    return(NULL)
  }
  game <- c(study$outline, list(sources = Filter(function(source) source$n > 0, study$sources), settings = settings))
  game$basis <- basis_of(game$sources, game$intercept, runtime)
  is_held <- names(game$sources) %in% held
  request <- c(game_request(game), list(held = as.double(is_held)))
  thetas <- try_refit(run_core("regress_without", request, runtime, "Pooled regressions"))
  if (rlang::is_condition(thetas)) {
    return(NULL)
  }
  names(thetas) <- names(game$sources)[is_held]
  lapply(Filter(length, thetas), function(theta) list(basis = game$basis, theta = theta))
}
