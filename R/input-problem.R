# A problem is what both forms of `fit()` reduce their input to, a list of:
#
# sources     by name, sources with rows (see input-sources.R) and site summaries
# left_out    the sources that were too small to use
# target      a table of rows with `kept`, `dropped` and `missing`, as in a source, and maybe `weightless`. A formula
#             adds as `data` the covariates' columns in all its rows.
# family, outcome, classes, columns, intercept, blueprint, and the count of rows with no source, `unassigned`
# horizon     for a time to an event, how it is read: see input-horizon.R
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
#'   any `horizon`, and the flag `at_site`.
#' @param settings A list from `new_settings()`.
#' @param unassigned The number of rows with no source.
#' @noRd
new_problem <- function(sources, target, model, settings, unassigned = 0L) {
  target <- as_target(target)
  target$n <- NULL
  problem <- c(sort_sources(sources, settings, model$horizon), list(target = target, family = settings$family),
               model[c("outcome", "columns", "intercept", "blueprint", "at_site")], list(unassigned = unassigned))
  problem$horizon <- model$horizon
  used <- sources_with_rows(problem)
  y <- bind_tables(used, "y")$y
  if (!is.null(model$horizon) && is.null(model$classes)) check_events(y, model$horizon)
  classes <- family_of(settings)$reading$find_classes(y, model$outcome, model$classes)
  if (isTRUE(settings[["binomial"]])) check_two_classes(y, classes, model$outcome)
  problem["classes"] <- list(classes)
  finish <- function(source) tabulate_levels(number_classes(source, classes), model$blueprint$levels, classes)
  problem$sources[names(used)] <- lapply(used, finish)
  problem$left_out <- lapply(problem$left_out, finish)
  if (!is.null(model$horizon)) {
    warn_few_followed(used)
    warn_unlike_lost(problem, settings$runtime)
  }
  if (length(classes) > 0 && length(used) > 1) warn_own_classes(problem$sources[names(used)], classes, model$outcome)
  problem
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

#' The problem with a `cluster` on every row that the target shares with a source, so that they count as one draw
#' @param problem A list from `new_problem()`.
#' @noRd
mark_shared_rows <- function(problem) {
  if (!shares_rows(problem) || !is.null(problem$target[["cluster"]])) {
    return(problem)
  }
  problem$target$cluster <- seq_len(nrow(problem$target$x))
  problem$sources <- lapply(problem$sources, function(source) replace(source, "cluster", list(source$in_target)))
  problem
}

#' Whether the target is made of the sources' own rows
#' @param problem A list from `new_problem()`.
#' @noRd
shares_rows <- function(problem) !is.null(problem$sources[[1]][["in_target"]])
