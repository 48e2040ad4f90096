# What a problem must satisfy before it is reduced.

#' Refuse a `problem` that cannot be fitted under the list `settings`, whether it is the user's or a refit's
#' @return The profile from `check_shift()`.
#' @noRd
check_problem <- function(problem, settings) {
  check_target_rows(problem, settings)
  estimator_of(settings)$check_clusters(problem, settings)
  check_memory(problem, settings)
  profile <- check_shift(problem, settings$runtime)
  # Other sites may have the outcomes and levels that these rows lack.
  if (!isTRUE(problem$at_site)) {
    if (length(summarised_sources(problem)) == 0) family_of(problem)$reading$check_outcome(problem)
    check_support(problem)
  }
  profile
}

#' @param problem A list from `new_problem()`, and `settings` one from `new_settings()`.
#' @noRd
check_target_rows <- function(problem, settings) {
  rows <- nrow(problem$target$x)
  if (rows == 0 || (rows < length(problem$columns) && predictor_of(settings)$needs_full_target(settings))) {
    stop_cgdro("rows", c(
      "The target has {rows} usable row{?s}, fewer than the model's {length(problem$columns)} column{?s}.",
      i = "Give more target rows, or fewer covariates.",
      i = if (rows > 0) penalty_advice
    ))
  }
}

#' @param problem,settings As for `check_target_rows()`.
#' @param pooled As for `check_clusters()`.
#' @noRd
check_source_clusters <- function(problem, settings, pooled = FALSE) {
  check_clusters(sources_with_rows(problem), problem$target, pooled)
}

#' Each source has a covariance matrix, and may keep predictions on the target. So sizes that
#' are each allowed are also checked together.
#' @param problem,settings As for `check_target_rows()`.
#' @noRd
check_memory <- function(problem, settings) {
  coefficients <- length(problem$columns) * length(link_names(problem))
  each <- coefficients^2 + estimator_of(settings)$kept_numbers(problem)
  check_limit(length(problem$sources) * each, "numbers", "a fit with this many sources, coefficients and target rows")
}
