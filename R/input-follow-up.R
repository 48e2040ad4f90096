# What a horizon asks of each source's follow-up.

#' A named list of `sources`, of which those that do not reach the horizon have lost all their rows, with a warning
#' @param horizon The problem's horizon, or `NULL` if it is not at hand.
#' @noRd
drop_unfollowed <- function(sources, horizon) {
  short <- !vapply(sources, reaches_horizon, TRUE)
  if (!any(short)) {
    return(sources)
  }
  last <- vapply(sources[short], function(source) max(source$followed), 0)
  ends <- if (is.null(horizon)) sprintf("%.0f%% of it", 100 * last) else times_text(last, horizon)
  details <- c(as_findings(sprintf("In %s, the last time is %s.", source_label(names(last)), ends)),
               i = "Choose an earlier {.arg horizon} to use {cli::qty(sum(short))}{?it/them}.")
  if (all(source_sizes(sources[!short]) == 0)) {
    stop_cgdro("horizon", c("No source is followed to the horizon.", details))
  }
  warn_cgdro("horizon", c("Left out {sum(short)} source{?s} that {?is/are} not followed to the horizon.", details))
  replace(sources, short, lapply(sources[short], function(source) drop_rows(source, rep(TRUE, source$n), "horizon")))
}

#' A phrase for each of the vector `shares` of a `horizon`
#' @noRd
times_text <- function(shares, horizon) {
  vapply(shares, function(share) horizon_text(replace(horizon, "time", share * horizon$time)), "")
}

#' Warn of the `sources`, a named list, in which a few people at the horizon stand for many who were lost
#' @param where A character vector: what the warning calls each.
#' @noRd
warn_few_followed <- function(sources, where = source_label(names(sources))) {
  reached <- vapply(sources, function(source) sum(source[["followed"]] == 1), 0)
  weight <- vapply(sources, function(source) max(1, source[["censoring"]]), 0)
  few <- weight > 2 & reached < 5 * weight
  if (any(few)) {
    warn_cgdro("followed", c(
      "Few people are followed to the horizon, so the risk by then rests on them.",
      as_findings(sprintf("In %s, %s of %s are, and each stands for %s.", where[few], big_number(reached[few]),
                          big_number(lengths(lapply(sources[few], `[[`, "y"))), signif(weight[few], 2))),
      i = "Consider an earlier {.arg horizon}."
    ))
  }
}

#' Warn if the people of a `problem` who were lost differ in their covariates from the others of their source
#' @param runtime A list from `new_runtime()`.
#' @noRd
warn_unlike_lost <- function(problem, runtime) {
  sources <- sources_with_rows(problem)
  if (length(sources) == 0 || ncol(problem$target$x) == 0) {
    return(invisible())
  }
  moves <- run_core("compare_lost", c(list(sources = lapply(sources, core_sample)), outcome_request(problem)), runtime)
  # Noise alone sets off at most one fit in a thousand.
  is_clear <- abs(moves) > stats::qnorm(0.001 / (2 * length(moves)), lower.tail = FALSE)
  at <- match(TRUE, colSums(is_clear) > 0)
  if (is.na(at)) {
    return(invisible())
  }
  where <- if (at == 1 && length(sources) > 1) "the sources" else source_label(names(sources)[max(at - 1, 1)])
  columns <- problem$columns[slope_places(problem)][is_clear[, at]] # nolint: object_usage_linter. Used in messages.
  warn_cgdro("censoring", c(
    paste0("In ", verbatim(where), ", being lost before the horizon depends on {.var {columns}}."),
    i = "The fit assumes that it does not, so risks are likely too high for the kinds of people who are lost most.",
    i = "Choose an earlier {.arg horizon}, or make sources within which follow-up is alike, such as periods of entry.
         {.fn survival::coxph} allows for such loss."
  ))
}

#' Refuse a `horizon` by which no one has had an event, or everyone has
#' @param y A factor: the outcome of the usable rows.
#' @noRd
check_events <- function(y, horizon) {
  found <- used_levels(y)
  if (identical(found, no_event)) {
    stop_cgdro("horizon", c("No event comes by the horizon of {horizon_text(horizon)}.",
                            i = "Choose a later {.arg horizon}, in the units of the times."))
  }
  if (!no_event %in% found) {
    stop_cgdro("horizon", c("Everyone has had an event by the horizon of {horizon_text(horizon)}.",
                            i = "Choose an earlier {.arg horizon}, in the units of the times."))
  }
}

#' When the events of a `problem` come, over all its sources, as `time_events()` gives it. `NULL` without a horizon.
#' @noRd
event_timing <- function(problem) {
  timed <- Filter(function(source) !is.null(source[["censoring"]]), problem$sources)
  sent <- lapply(problem$sources, `[[`, "timing")
  own <- if (length(timed) > 0) time_events(timed, length(problem$classes))
  Reduce(`+`, Filter(Negate(is.null), c(list(own), sent)))
}

#' How many of the people of a `source` had an event by the horizon, and how many were lost. A summary says so itself.
#' @noRd
count_followed <- function(source) source[["follow_up"]] %||% c(events = sum(source$y > 1), lost = sum(is_lost(source)))
