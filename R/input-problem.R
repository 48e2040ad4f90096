# A problem is what both forms of `fit()` reduce their input to, a list of:
#
# sources     by name, sources with rows (see input-sources.R) and site summaries
# left_out    the sources that were too small to use
# target      `x`, `kept`, `dropped` and `missing`, as in a source, and maybe `weights`, `cluster` and `weightless`. A
#             formula adds the `frame` of its usable rows, and as `data` the covariates' columns in all its rows.
# family, outcome, classes, columns, intercept, blueprint, and the count of rows with no source, `unassigned`
# at_site     whether it is one site's part of a problem, for `site_summary()`

#' @param columns A character vector: the model matrix's names.
#' @param classes The number of classes, or 0 for a continuous outcome.
#' @param outcome A string: the outcome's name.
#' @noRd
check_size <- function(columns, classes, outcome) {
  if (length(columns) == 0) {
    stop_cgdro("formula", "The model needs an intercept or a covariate.")
  }
  check_limit(classes, "classes", paste0("the outcome `", outcome, "`"))
  check_limit(length(columns) * max(classes - 1, 1), "coefficients", "the model")
}

#' @param sources A named list of site summaries, and of sources from `new_source()`.
#' @param target A list from `new_source()`, and maybe its `data`.
#' @param model A list of the `outcome`, `columns`, `intercept` and `blueprint`, the `classes` if they are fixed,
#'   and the flag `at_site`.
#' @param settings A list from `new_settings()`.
#' @param unassigned The number of rows with no source.
#' @noRd
new_problem <- function(sources, target, model, settings, unassigned = 0L) {
  target <- target[!names(target) %in% c("y", "n", "row", "in_target")]
  problem <- c(sort_sources(sources, settings), list(target = target, family = settings$family),
               model[c("outcome", "columns", "intercept", "blueprint", "at_site")], list(unassigned = unassigned))
  used <- sources_with_rows(problem)
  classes <- family_of(settings)$find_classes(bind_tables(used, "y")$y, model$outcome, model$classes)
  problem["classes"] <- list(classes)
  finish <- function(source) tabulate_levels(number_classes(source, classes), model$blueprint$levels, classes)
  problem$sources[names(used)] <- lapply(used, finish)
  problem$left_out <- lapply(problem$left_out, finish)
  if (length(classes) > 0 && length(used) > 1) warn_own_classes(problem$sources[names(used)], classes, model$outcome)
  problem
}

#' Refuse a `problem` that cannot be fitted under the list `settings`, whether it is the user's or a refit's
#' @noRd
check_problem <- function(problem, settings) {
  check_target_rows(problem, settings)
  estimator_of(settings)$check_clusters(problem, settings)
  check_memory(problem, settings)
  # Other sites may have the outcomes and levels that these rows lack.
  if (isTRUE(problem$at_site)) {
    return(invisible())
  }
  if (!any(vapply(problem$sources, is_site_summary, TRUE))) family_of(problem)$check_outcome(problem)
  check_support(problem)
}

#' A source with class numbers for `y`. Only one that was left out can hold another class, and loses those rows.
#' @param classes A character vector, or `NULL` for a continuous outcome.
#' @noRd
number_classes <- function(source, classes) {
  if (is.null(classes)) {
    return(source)
  }
  source$y <- match(levels(source$y), classes)[source$y]
  if (anyNA(source$y)) drop_rows(source, is.na(source$y)) else source
}

#' The places among the problem's columns of those that its matrices hold, which have no intercept
#' @noRd
slope_places <- function(problem) seq_len(ncol(problem$target$x)) + problem$intercept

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
#' @noRd
check_source_clusters <- function(problem, settings) {
  check_clusters(sources_with_rows(problem), problem$target, pooled = method_of(settings)$pools)
}

#' Each source has a covariance matrix, and may keep predictions on the target. So sizes that
#' are each allowed are also checked together.
#' @param problem,settings As for `check_target_rows()`.
#' @noRd
check_memory <- function(problem, settings) {
  coefficients <- length(problem$columns) * length(link_names(problem))
  predictions <- as.double(nrow(problem$target$x)) * max(length(problem$classes), 1)
  each <- coefficients^2 + if (predictor_of(settings)$keeps_tables(settings)) predictions else 0
  check_limit(length(problem$sources) * each, "numbers", "a fit with this many sources, coefficients and target rows")
}
