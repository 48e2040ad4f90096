# Sentences that explain a fit. Each is printed only for a fit that it is true of.

# Under this reliability, what sets a source apart is mostly noise.
least_reliability <- 0.5

#' A character vector of paragraphs, or `NULL`
#' @param object A fit.
#' @noRd
fit_notes <- function(object) {
  # Any other note would be about a solution that has not been found.
  if (!object$converged) {
    return("The solver stopped early, so the coefficients and weights are not yet the solution. See `?solver_newton`.")
  }
  c(zero_note(object), if (estimates_alone(object$settings)) noise_note(object))
}

#' @param object A fit that converged.
#' @noRd
zero_note <- function(object) {
  if (!has_worst_case(object$settings) || length(object$sources) == 1 || is.null(object[["theta"]])) {
    return(NULL)
  }
  finding <- wording_of_loss(object$settings)$explains_nothing(object)
  prior <- if (is.null(object$settings$prior)) "a `prior` on the weights" else "a narrower `prior`"
  if (!is.null(finding)) paste0(finding, " If the sources disagree, ", prior, ", or fewer and larger ones, may help.")
}

# A loose `tol` lets a fit converge far from its solution, so the two tests below look at the gap itself.
# Coefficients on working columns are then within about the gap's root of the solution's.
is_solved_closely <- function(object) object$gap <= 1e-8

#' A sentence if the solution gives every class the same probability, or else `NULL`
#' @param object A fit.
#' @noRd
chance_note <- function(object) {
  reach <- length(object$classes) * sqrt(2 * max(object$gap, 1e-14))
  if (is_solved_closely(object) && max(abs(object$theta)) <= reach) {
    "No model beats equal probabilities in the worst case, so every coefficient is zero."
  }
}

#' A sentence if the solution of the maximin game explains nothing, or else `NULL`
#' @param object A fit.
#' @noRd
flat_note <- function(object) {
  slopes <- seq_along(object$theta) > object$intercept
  if (!any(slopes) || !is_solved_closely(object)) {
    return(NULL)
  }
  sizes <- if (is.null(object$moments)) {
    vapply(object$sources, function(source) diff(range(source$y)), 0)
  } else {
    vapply(object$moments, function(source) max(abs(source$moment[slopes])), 0)
  }
  if (max(abs(object$theta[slopes])) <= 1e-4 * max(sizes)) {
    "No effect is shared by all mixtures of the sources, so every slope is zero."
  }
}

#' @param object A fit that converged.
#' @noRd
noise_note <- function(object) {
  if (length(object$sources) == 1 || !is.null(object$settings$prior)) {
    return(NULL)
  }
  reliability <- sum(object$weights * source_reliability(object))
  if (isTRUE(reliability < least_reliability)) {
    remedy <- if (length(unpoolable_sources(object)) == 0) "`estimator = \"partial\"`" else "`prior = prior_shrink()`"
    sprintf(paste("The weight rests on sources that differ from the others mostly by noise",
                  "(reliability %.2f out of 1). Consider %s, which lets them borrow strength from one another."),
            floor(100 * reliability) / 100, remedy)
  }
}

#' What an interval that excludes zero means, or `NULL`
#' @param x A list of class `summary.cgdro_fit`.
#' @noRd
reading_note <- function(x) {
  if (!x$converged) {
    return("The fit did not converge, so these intervals may be off.")
  }
  method <- method_of(x)
  several <- nrow(x$sources) > 1
  if (has_worst_case(x) && several && attr(x$coefficients, "plan")$method == "wald") {
    return("The weights were estimated, so these intervals may be too short.")
  }
  mixtures <- if (is.null(x$prior)) "any mixture of the sources" else "the mixtures that the prior allows"
  where <- if (!has_worst_case(x)) {
    "in the pooled sources, which the target may not share."
  } else if (!several) {
    "in the model of this one source, which the target may not share."
  } else {
    paste0("in ", method$model, ", which guards against ", mixtures, ".",
           # A table of ratios says this itself.
           if (!is_exponentiated(x$coefficients)) " across_sources() gives the sources' average effects.")
  }
  paste("An interval that excludes", if (is_exponentiated(x$coefficients)) "1" else "zero", "marks an effect", where)
}
