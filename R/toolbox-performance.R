# The measures of performance whose defaults would set the labelled rows' outcomes against the target's predictions.
# Here both are of the labelled rows. See `?toolbox`.

# nolint start: object_name_linter. These are performance's generics.

#' @exportS3Method performance::r2
#' @noRd
r2.cgdro_fit <- function(model, ci = NULL, ...) {
  check_that(is.null(ci) || is.na(ci), ci, "ci", "NULL for a fit")
  structure(list(R2 = c(R2 = r2_efron.cgdro_fit(model))), class = c("r2_generic", "list"))
}

#' @exportS3Method performance::r2_efron
#' @noRd
r2_efron.cgdro_fit <- function(model) {
  rows <- fitted_and_observed(model, "r2")
  1 - sum((rows$observed - rows$fitted)^2) / sum((rows$observed - mean(rows$observed))^2)
}

#' @exportS3Method performance::r2_tjur
#' @noRd
r2_tjur.cgdro_fit <- function(model, ...) {
  rows <- fitted_and_observed(check_binary(model), "r2_tjur")
  c(`Tjur's R2` = abs(mean(rows$fitted[rows$observed == 1]) - mean(rows$fitted[rows$observed == 0])))
}

#' @exportS3Method performance::r2_mckelvey
#' @noRd
r2_mckelvey.cgdro_fit <- function(model) {
  model <- check_binary(model)
  links <- predict_rows(model, labelled_rows(model, "r2_mckelvey")$x, "link", new_runtime())
  explained <- mean((links - mean(links))^2)
  c(`McKelvey's R2` = explained / (explained + pi^2 / 3))
}

#' It is for beta regression, and its default would take the target's links
#' @exportS3Method performance::r2_ferrari
#' @noRd
r2_ferrari.cgdro_fit <- function(model, ...) {
  stop_cgdro("argument", c("{.fn r2_ferrari} is not for this model.", i = "Use {.fn performance::r2} or {.fn assess}."))
}

#' @exportS3Method performance::performance_mae
#' @noRd
performance_mae.cgdro_fit <- function(model, ...) {
  rows <- fitted_and_observed(model, "performance_mae")
  mean(abs(rows$observed - rows$fitted))
}

# nolint end

#' The labelled rows' `fitted` means and `observed` outcomes, where the second of two classes counts as 1
#' @param model A fit.
#' @param caller A string: the function that an error names.
#' @noRd
fitted_and_observed <- function(model, caller) {
  model <- check_saved(model, arg = "model")
  if (length(model$classes) > 2) {
    stop_cgdro("argument", c("{.fn {caller}} is for two classes or a continuous outcome.", i = "Use {.fn assess}."))
  }
  rows <- labelled_rows(model, caller)
  if (length(rows$y) == 0) {
    stop_cgdro("argument", c("{.fn {caller}} needs labelled rows, and this model was adapted without any.",
                             i = "Use {.fn forecast} or {.fn assess}."))
  }
  fitted <- fitted_rows(model, rows)
  list(fitted = fitted, observed = if (length(model$classes) == 2) rows$y - 1 else rows$y)
}

check_binary <- function(model) {
  model <- check_saved(model, arg = "model")
  if (length(model$classes) != 2) stop_cgdro("argument", "This measure is for an outcome with two classes.")
  model
}
