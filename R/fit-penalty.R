# A penalty is a ridge on the shared slopes of standardised columns.

#' @param penalty What the user gave.
#' @noRd
check_penalty <- function(penalty) {
  is_precision <- is_numbers(penalty) && length(penalty) == 1 && penalty >= 1e-6 && penalty <= 1e12
  check_that(is.null(penalty) || identical(penalty, "auto") || is_precision, penalty, "penalty",
             "\"auto\", a number from 1e-6 to 1e12, or NULL for none")
}

#' @param settings A list from `new_settings()`.
#' @noRd
has_penalty <- function(settings) !is.null(settings[["penalty"]])

#' How the core is to tune a model under the penalty of the list `settings`, which it chooses unless that is a number
#' @param deviations A string: how the sources deviate.
#' @noRd
ridge_tuning <- function(settings, deviations) {
  list(deviations = deviations, shared = "tuned", penalty = if (is.numeric(settings$penalty)) settings$penalty)
}

#' @param settings A list from `new_settings()`.
#' @noRd
refuse_penalty <- function(settings) {
  if (has_penalty(settings)) {
    stop_cgdro("argument", c(
      "{.arg penalty} cannot be used with {.code estimator = \"{settings$estimator}\"}.",
      i = "For predictions, add {.code estimator = \"partial\"}.",
      i = "For intervals with many covariates, leave out {.arg penalty} and use
           {.code outcome_learner = learner_glmnet()}."
    ))
  }
}

penalised_intervals <- c(
  "A fit with a {.arg penalty} has no intervals or standard errors, since the penalty biases every coefficient.",
  i = "For those, fit the default estimator with {.code outcome_learner = learner_glmnet()} and no {.arg penalty}."
)

# From this many columns, a noisy model is told of the penalty.
wide_columns <- 20

# What a message says to a model with too many columns for its rows.
penalty_advice <- "With many covariates, use {.code penalty = \"auto\"}, which needs {.code estimator = \"partial\"},
                   Group DRO or ERM."

#' The columns of a `problem`, centred on the sources and scaled by the larger of their spread and the target's
#' @param settings A list from `new_settings()`.
#' @noRd
standard_columns <- function(problem, settings) pooling_columns(problem, settings, "standardised")

#' The `penalty` of the pooled regression, and the `ridge` that it adds to a mean loss. Group DRO borrows both.
#' @param problem A list from `new_problem()`.
#' @param basis A list from `standard_columns()`.
#' @param settings A list from `new_settings()`.
#' @noRd
find_ridge <- function(problem, basis, settings) {
  problem$sources <- list(stack_rows(lapply(problem$sources, core_sample)))
  request <- c(pooling_request(problem, list(basis = basis)), list(tuning = ridge_tuning(settings, "none")))
  found <- run_core("ridge", request, settings$runtime, "Finding the penalty")
  list(ridge = found$ridge, penalty = found$precision)
}
