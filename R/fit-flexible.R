# The flexible predictor: the mixture of the sources' own laws that has the best worst case.

#' @param settings A list from `new_settings()`.
#' @noRd
check_flexible_settings <- function(settings) {
  refuse <- function(option, reason) {
    stop_cgdro("argument", c("{.code predictor = \"flexible\"} cannot be used with {.code {option}}.", i = reason))
  }
  if (!method_of(settings)$on_target) {
    refuse(sprintf("method = \"%s\"", settings$method), "That method fits coefficients to the sources' own rows.")
  }
  if (is.null(estimator_of(settings))) {
    refuse(sprintf("estimator = \"%s\"", settings$estimator), "That estimator trains no learner to predict with.")
  }
  if (!is.null(settings$nuisance)) {
    refuse("nuisance", "Predictions alone say nothing of new rows. Wrap your model in {.fn learner}.")
  }
  if (is_shrinking(settings$prior)) {
    refuse("prior_shrink()", "That prior pulls coefficients together. Use {.code estimator = \"partial\"}.")
  }
  if (settings$solver$kind != "newton") {
    refuse("solver_mirror_prox()", "That solver steps in coefficients, and there are none. Use {.fn solver_newton}.")
  }
}

#' Each source's `nuisance` and `trained` learners, and as its `moments` the figures of `diagnose()`
#' @param problem,basis,settings,seed As for `reduce_to_moments()`.
#' @noRd
reduce_to_learners <- function(problem, basis, settings, seed) {
  nuisance <- over_splits(settings, seed, function(seed) cross_fit(problem, basis, settings, seed, keep = TRUE))
  trained <- lapply(nuisance, `[[`, "trained")
  nuisance <- lapply(nuisance, `[`, c("predictions", "on_target", "ratio"))
  # Those figures do not depend on the model's columns, so an intercept serves.
  width <- ncol(problem$target$x)
  level <- list(intercept = TRUE, centre = numeric(width), transform = matrix(c(1, numeric(width))))
  moments <- estimate_moments(problem, level, nuisance, replace(settings, "estimator", "dml"))
  list(nuisance = nuisance, trained = trained, moments = lapply(moments, `[`, c("n", "diagnostics", "balance")))
}

#' Warn of what the learners of a `game` from `prepare_fit()` cannot cope with
#' @noRd
check_learners <- function(game) {
  warn_lacking_levels(game)
  warn_unweighted(game, game$settings)
  warn_constant(game, NULL)
  warn_overlap(game, game$moments)
}

#' The hierarchical model's laws, as `at` of `new_laws()` gives them
#' @noRd
pooled_laws <- function(game, x, places) {
  list(x = x, basis = game$pooling$basis, theta = game$pooling$theta[, places, drop = FALSE],
       offset = shared_links(game, x))
}

#' @param game A list from `prepare_fit()`.
#' @noRd
solve_flexible <- function(game) {
  settings <- game$settings
  laws <- estimator_of(settings)$laws
  request <- c(settings[c("loss", "solver")], outcome_request(game), list(
    laws = laws$on_target(game), noise = laws$noise(game), sources = length(game$sources),
    target = core_sample(game$target), intercept = game$intercept, prior = settings[["prior"]]
  ))
  solution <- run_core("solve_mixture", request, settings$runtime, "Solving")
  solution[!names(solution) %in% c("coefficients", "theta")]
}

#' As `predict_linear()`. A source without weight is not asked.
#' @noRd
predict_flexible <- function(object, x, type, runtime) {
  object$settings$runtime <- runtime
  places <- which(object$weights > 0)
  laws <- estimator_of(object$settings)$laws$at(object, x, places)
  request <- list(laws = laws, weights = object$weights[places], type = type)
  run_core("predict_mixture", c(request, outcome_request(object)), runtime, "Predicting")
}

#' The cli bullets that refuse the string `what` for a flexible fit
#' @noRd
flexible_lacks <- function(what) {
  c(paste0("A fit with {.code predictor = \"flexible\"} has no ", what, "."),
    i = "It is a mixture of the sources' own models. Read it with {.fn predict} and {.fn source_weights}, and judge it
         with {.fn hold_out} or {.fn assess}.",
    i = "For coefficients and intervals, leave out {.arg predictor}.")
}

#' Say so if the flexible fit `object` has the default learner, and so nothing that bends
#' @noRd
report_linear_learner <- function(object) {
  if (!shares_learner(object$settings)) {
    inform_cgdro("learner", c(
      "With the default {.arg outcome_learner}, each source's model is still linear in the formula's columns.",
      i = "To find curves and interactions, give a learner such as {.fn learner_boost}."
    ))
  }
}
