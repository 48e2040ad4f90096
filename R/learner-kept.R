# Trained learners that a fit keeps, to predict new rows with.
#
# Each is a list with an item for each split into folds: the `models` of the folds, and the `places` of the columns that
# they read. The core's models are plain numbers. One that runs in R is a list from `keep_model()`.

#' The matrix of mean predictions of a `trained` outcome learner for the model matrix `x`
#' @param game A list from `prepare_fit()`.
#' @noRd
predict_trained <- function(trained, x, game) {
  total <- 0
  for (split in trained) total <- total + predict_split(split, x, game)
  total / length(trained)
}

#' The same for one `split` of it
#' @noRd
predict_split <- function(split, x, game) {
  learner <- game$settings$outcome_learner
  runtime <- game$settings$runtime
  if (length(split$places) < ncol(x)) x <- x[, split$places, drop = FALSE]
  if (runs_in_core(learner)) {
    request <- c(list(models = split$models, x = x), outcome_request(game))
    return(run_core("predict_kept", request, runtime, "Predicting"))
  }
  if (nrow(x) == 0) {
    return(matrix(0, 0, max(length(game$classes), 1)))
  }
  local_needs(learner[["needs"]])
  lapply(unique(unlist(lapply(split$models, `[[`, "packages"))), load_model_package)
  functions <- learner_functions(learner, "outcome_learner", runtime$threads)
  total <- 0
  for (model in split$models) total <- total + with_seed(game$seed, predict_learner(model, functions, x))
  total / length(split$models)
}

#' A `model` from `train_learner()` with the packages whose methods it may need in a new session
#' @param learner The learner that made it.
#' @param searched An environment, as for `model_packages()`.
#' @noRd
keep_model <- function(model, learner, searched) {
  packages <- if (learner$kind == "custom") model_packages(model$model, searched) else learner$kind
  c(model, list(packages = packages))
}

#' @param package A string.
#' @noRd
load_model_package <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_cgdro("learner", "The fit's trained learners need the package {.pkg {package}}, which is not installed.")
  }
}
