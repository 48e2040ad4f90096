# What printouts say of each estimator.

#' A phrase for the estimator of a fit with the list `settings`, or `NULL` if its method says all
#' @noRd
estimator_label <- function(settings) {
  name <- estimator_of(settings)$name
  switch(name,
    targeted = , dml = , mean = sprintf("each source estimated alone (%s)", name),
    partial = "partial pooling",
    own_laws = "a learner for each source"
  )
}

#' The lines of `print()` on the estimator of a fit `object`, as a named character vector
#' @noRd
estimator_fields <- function(object) {
  settings <- object$settings
  penalty <- if (has_penalty(settings)) c(Penalty = format_penalty(object))
  shared <- function() if (shares_learner(settings)) paste0(format_learner(object), ", shared by all the sources")
  switch(estimator_of(settings)$name,
    partial = c(Learner = shared(), penalty, Spread = format_spread(object)),
    own_laws = c(Learner = format_learner(object)),
    own_rows = penalty
  )
}

#' A phrase for what the sources' coefficients are under partial pooling with the list `settings`
#' @noRd
source_coefficients_label <- function(settings) {
  if (shares_learner(settings)) {
    return("what each source adds to the shared learner")
  }
  "each source's own coefficient, pulled towards the others'"
}
