# Refits by partial pooling that pass over no row of the other sources. Each source is summarised once, as a site would
# do it in a second round. Leaving out one of many sources moves the rest so little that their summaries stay as good as
# their rows, which each refit checks. So the passes over the rows do not grow with the number of sources.

# Summaries serve if rows would move the shared coefficients by under this many standard errors, which is less than
# the last step of the search for those may be.
unnoticed_move <- 0.003

#' A named list of the `sources` of a `study` as summaries, or `NULL` if no refit would gain by them
#' @param object The fit.
#' @param runtime A list from `new_runtime()`.
#' @noRd
summarise_for_refits <- function(object, study, runtime) {
  sources <- Filter(function(source) source$n > 0, study$sources)
  settings <- Find(can_refit_summaries, study$settings)
  # How alike a cluster's rows are, and what fills a gap, must be learnt in each refit.
  is_plain <- all(have_part(sources, "x")) && !any(have_part(sources, "cluster"), vapply(sources, is_gappy, TRUE))
  is_large <- length(sources) >= least_sources_to_summarise && sum(source_sizes(sources)) >= least_rows_to_restart
  if (is.null(settings) || !is_plain || !is_large || shares_learner(pooled_settings(object$settings))) {
    return(NULL)
  }
  summarise <- function(source, start) {
    request <- list(rows = core_sample(source), intercept = object$intercept, start = start)
    parts <- list(evidence = run_core("summarise", c(request, outcome_request(object)), runtime),
                  timing = event_timing(list(sources = list(source), classes = object$classes)))
    structure(c(parts, source[c("n", "dropped", "lacking")]), class = "cgdro_site_summary")
  }
  found <- without_notices(try_refit({
    lapply(sources, summarise, start = pooled_model(object, runtime)[c("basis", "population")])
  }))
  if (!rlang::is_condition(found)) found
}

# With fewer, leaving one out moves the rest too far.
least_sources_to_summarise <- 12

#' Whether a method with the list `settings` makes the same of summaries as of rows
#' @noRd
can_refit_summaries <- function(settings) {
  method_of(settings)$on_target && settings$estimator == "partial" && !shares_learner(settings) &&
    !has_penalty(settings) && settings$small_sources == "drop"
}

#' The game of `prepare_held_out()` from the `summaries` of a `study`, or `NULL` if it needs the rows
#' @param problem A list from `narrow_levels()`.
#' @noRd
prepare_from_summaries <- function(problem, settings, study) {
  has_all_levels <- identical(problem$blueprint$levels, study$outline$blueprint$levels %||% problem$blueprint$levels)
  if (is.null(study[["summaries"]]) || !can_refit_summaries(settings) || !has_all_levels) {
    return(NULL)
  }
  problem$sources <- problem$sources[names(problem$sources) %in% names(study$summaries)]
  # Only rows show whether the other sources have every class.
  family_of(problem)$reading$check_outcome(problem)
  problem$sources <- study$summaries[names(problem$sources)]
  game <- prepare_held_out(problem, settings, study$seed)
  if (!isTRUE(game$pooling[["second_round"]] > unnoticed_move)) game
}
