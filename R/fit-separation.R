# Classes that the covariates rule out, so that the data put no bound on some coefficient.

#' Warn if a level has no row of some class, or the classes are separable in every source
#' @param object A fit.
#' @noRd
warn_separation <- function(object) {
  separating <- lapply(object$moments, `[[`, "separating")
  if (length(separating) == 0 || any(vapply(separating, is.null, TRUE))) {
    return(invisible())
  }
  finding <- describe_separation(object, separating, "every source")
  if (length(finding) > 0) {
    warn_cgdro("separation", c(
      finding,
      i = "The data put no bound on the coefficients concerned, so their estimates mean little and their intervals are
           wide.",
      i = "Merge rare levels or classes, or drop the covariate.",
      i = if (length(object$columns) >= wide_columns) penalty_advice
    ))
  }
}

#' cli bullets that name the levels or columns, if there are any
#' @param problem A list from `new_problem()`.
#' @param separating A list of numeric vectors: how far each column takes part in each separation found.
#' @param where A string: the rows that are separable.
#' @noRd
describe_separation <- function(problem, separating, where) {
  cells <- unname(empty_cells(problem))
  if (length(cells) > 0) {
    shown <- utils::head(cells, 5)
    more <- if (length(cells) > 5) paste("The same holds for", length(cells) - 5, "more.")
    return(verbatim(c(shown, more)))
  }
  taking_part <- lapply(separating, function(effects) which(effects >= max(effects, 0) / 4 & effects > 0.1))
  columns <- problem$columns[slope_places(problem)][Reduce(intersect, taking_part)]
  if (length(columns) > 0) {
    verbatim(cli::format_inline("{.var {columns}} separate{?s/} the classes in {where}."))
  }
}

#' A sentence for each level and class that occur together in no source
#' @param problem A list from `new_problem()`.
#' @noRd
empty_cells <- function(problem) {
  cells <- lapply(problem$sources, `[[`, "cells")
  # Most problems have a source that fills every cell, which settles it.
  if (any(vapply(cells, function(tables) all(unlist(tables, use.names = FALSE)), TRUE))) {
    return(NULL)
  }
  # Only a variable with a term of its own has a coefficient for each level.
  own_terms <- gsub("^`|`$", "", attr(problem$blueprint$terms, "term.labels"))
  variables <- Reduce(intersect, lapply(cells, names), own_terms)
  unlist(lapply(variables, function(name) {
    seen <- Reduce(`|`, lapply(cells, `[[`, name))
    levels <- rownames(seen)[rowSums(!seen) > 0 & rowSums(seen) > 0]
    found <- vapply(levels, function(level) {
      cli::format_inline("No source has a row where {.var {name}} is {.val {level}} and {.var {problem$outcome}} is
                          {.or {.val {colnames(seen)[!seen[level, ]]}}}.", keep_whitespace = FALSE)
    }, "")
    setNames(found, rep(name, length(found)))
  }))
}

#' Raise the error for a problem with no finite solution
#' @param game A list from `prepare_fit()`.
#' @noRd
stop_infinite <- function(game) {
  separating <- lapply(game$moments, `[[`, "separating")
  if (length(separating) == 0) separating <- list(run_core("separation", game_request(game), game$settings$runtime))
  separated <- !any(vapply(separating, is.null, TRUE))
  finding <- if (separated) describe_separation(game, separating, "the sources")
  why <- blame_shift(game) %||% c(rlang::set_names(finding %||% character(), "x"), why_infinite(game$settings))
  stop_cgdro("no_solution", c("No finite coefficients minimise the worst-case risk.", why))
}

#' cli bullets on why these settings can lack a finite solution
#' @param settings A list from `new_settings()`.
#' @noRd
why_infinite <- function(settings) {
  if (estimator_of(settings)$name %in% c("dml", "mean")) why_unattainable(settings) else why_separated(settings)
}

why_separated <- function(settings) {
  c(
    i = "The covariates separate the classes, or some class never occurs with some level.",
    i = "Drop the covariate, or merge rare levels or classes.",
    i = penalty_advice
  )
}

why_unattainable <- function(settings) {
  c(
    i = paste0("With {.code estimator = \"", settings$estimator, "\"}, a source's estimated moments can be values that
               no probabilities on the target could give. Rare classes, small sources and poor overlap make that
               likely."),
    i = "Use the default, {.code estimator = \"targeted\"}, whose moments can always be attained."
  )
}
