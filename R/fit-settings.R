#' The checked options of `fit()`, which documents each
#' @noRd
new_settings <- function(..., method = "cgdro", shift = TRUE, estimator = "targeted",
                         outcome_learner = family$learner(), ratio_learner = learner_logit(), nuisance = NULL,
                         folds = 5, prior = NULL, solver = solver_newton(), threads = NULL,
                         progress = interactive(), family = "multinomial", loss = NULL, repeats = 1,
                         small_sources = "drop", exact = FALSE, penalty = NULL, predictor = "linear",
                         horizon = NULL, missing = "drop") {
  of_forms <- c("formula", "data", "source", "target", "intercept", "weights", "cluster", "subset")
  check_unused(..., known = c(names(formals()), of_forms))
  family_name <- read_family_name(family)
  family <- read_family(family_name)
  method <- fit_methods[[check_choice(method, "method", names(fit_methods))]]
  if (check_count(repeats, "repeats", most = limits$repeats) > 1 && !is.null(nuisance)) {
    stop_cgdro("argument", "{.arg repeats} splits the rows into folds anew, so it cannot use your own {.arg nuisance}.")
  }
  settings <- list(
    method = method$name,
    shift = check_flag(shift, "shift"),
    estimator = check_choice(estimator, "estimator", names(estimators)),
    outcome_learner = check_learner(outcome_learner, "outcome_learner", family$name),
    ratio_learner = check_learner(ratio_learner, "ratio_learner", family$name),
    nuisance = check_that(is.null(nuisance) || is.list(nuisance), nuisance, "nuisance", "a list by source"),
    folds = check_count(folds, "folds", least = 2),
    prior = check_that(is.null(prior) || inherits(prior, "cgdro_prior"), prior, "prior", "a prior like `prior_box()`"),
    solver = check_that(inherits(solver, "cgdro_solver"), solver, "solver", "a solver like `solver_newton()`"),
    family = family$name,
    binomial = family_name == "binomial",
    loss = method$read_loss(loss, family),
    repeats = repeats,
    small_sources = check_choice(small_sources, "small_sources", c("drop", "merge", "error")),
    exact = check_flag(exact, "exact"),
    penalty = check_penalty(penalty),
    predictor = check_choice(predictor, "predictor", names(predictors)),
    horizon = check_horizon(horizon, family),
    missing = check_choice(missing, "missing", c("drop", "fill")),
    runtime = new_runtime(threads, progress)
  )
  check_filling(settings)
  predictor_of(settings)$check_settings(settings)
  estimator_of(settings)$check_settings(settings)
  settings
}

#' The settings as a fit keeps them: without data, the machine's state or captured environments
#' @noRd
saved_settings <- function(settings) {
  settings$own_nuisance <- !is.null(settings$nuisance) && uses_nuisance(settings)
  settings$nuisance <- settings$runtime <- settings$binomial <- NULL
  learners <- c("outcome_learner", "ratio_learner")
  settings[learners] <- lapply(settings[learners], lean_learner)
  settings
}
