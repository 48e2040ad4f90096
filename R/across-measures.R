# The summary across sources of a table of scores.

# The measures that are not pooled as they are.
pooling_scales <- c(auc = "logit", observed_expected = "log")

#' The measures that the data frame `x` has, with their standard errors
#' @noRd
measures_in <- function(x) {
  has <- function(name) is.numeric(x[[name]]) && is.numeric(x[[error_column(name, scored_family(x))]])
  measures <- measures_of(x)
  lapply(measures[Filter(has, names(measures))], `[`, c("label", "best", "range"))
}

is_table_of_scores <- function(x) is.data.frame(x) && length(measures_in(x)) > 0

#' One table from a list of sites' `tables`, with their names as its sources if each has a row
#' @noRd
bind_sites <- function(tables) {
  if (length(unique(lapply(tables, function(table) sort(names(table))))) > 1) {
    stop_cgdro("argument", c("The tables in {.arg x} differ in their columns.",
                             i = "Each site must assess the same model, with the same release and the same {.arg by}."))
  }
  bound <- do.call(rbind, unname(tables))
  if (rlang::is_named(tables) && all(vapply(tables, nrow, 0L) == 1)) bound$source <- names(tables)
  bound
}

#' The table of `across_sources()` for a data frame `x` of scores
#' @param level A number.
#' @param runtime A list from `new_runtime()`.
#' @noRd
pool_measures <- function(x, level, runtime) {
  check_same_outcome(x)
  measures <- measures_in(x)
  keys <- as.data.frame(x)[intersect(c("method", "labels"), names(x))]
  series <- do.call(paste, c(list(rep("", nrow(x))), keys))
  sources <- scored_sources(x, series)
  check_enough_sources(length(unique(sources)), "Give {.fn assess} the sites as {.arg by}, or join the tables of
                                                 several sites with {.fn rbind}.")
  firsts <- rep(which(!duplicated(series)), length(measures))
  table <- data.frame(measure = rep(names(measures), each = length(unique(series))), keys[firsts, , drop = FALSE])
  scales <- unname(pooling_scales[table$measure])
  scales[is.na(scales)] <- "identity"

  seen <- Map(function(name, first, scale) sightings(x, name, scale, sources)[series == series[first], ],
              table$measure, firsts, scales)
  warn_left_out(seen, x, sources)
  seen <- lapply(unname(seen), function(rows) rows[rows$usable, c("source", "n", "estimate", "error")])
  found <- pool_sightings(seen, scales, measures[table$measure], level, runtime)
  table[across_columns] <- do.call(rbind, lapply(found, `[[`, "summary"))
  table[c("scale", "sources")] <- list(scales, vapply(seen, nrow, 0L))
  new_across(table, list(level = level, sources = length(unique(sources)), model = scored_model(x),
                         measures = measures, by_source = lapply(found, `[[`, "sources"),
                         small = length(unique(sources[is_small_source(x)]))))
}

#' Whether each row of a data frame `x` of scores has too few rows, or events, for its errors to be trusted
#' @noRd
is_small_source <- function(x) {
  rows <- x[["n"]] %||% rep(Inf, nrow(x))
  events <- x[["events"]] %||% (rows / 2)
  (rows < 30 | pmin(events, rows - events) < 10) %in% TRUE
}

#' Refuse a data frame `x` of scores whose rows are known to be about different outcomes
#' @noRd
check_same_outcome <- function(x) {
  models <- lapply(Filter(Negate(is.null), behind_scores(x)), `[[`, "model")
  meanings <- lapply(models, function(model) list(model$classes, model$horizon$time, model$horizon$units))
  if (length(unique(meanings)) > 1) {
    stop_cgdro("argument", c("The rows of {.arg x} differ in their classes or their horizon, so they have no average.",
                             i = "Each site must assess the same model, with the same {.arg class}."))
  }
}

#' A string for the source of each row of a data frame `x` of scores
#' @param series A string for each row. Rows that share it must be of different sources.
#' @noRd
scored_sources <- function(x, series) {
  naming <- setdiff(c(intersect("source", names(x)), key_columns(x)), c("method", "labels"))
  # A column with one value, such as the subgroup that every site scored, names no source.
  naming <- Filter(function(name) name == "source" || length(unique(x[[name]])) > 1, naming)
  candidates <- if (length(naming) > 0) lapply(as.list(x)[naming], as.character) else list(row.names(x))
  sources <- Find(function(names) !anyDuplicated(data.frame(names, series)), candidates)
  if (is.null(sources)) {
    stop_cgdro("argument", c(
      "Each row of {.arg x} must be another source, but {.var {naming[1]}} repeats
       {.val {unique(candidates[[1]][duplicated(data.frame(candidates[[1]], series))])}}.",
      i = "If the sites scored subgroups, take the rows of one subgroup at a time. If the rows are of different models,
           name those in a column {.var method}."
    ))
  }
  figures <- as.data.frame(x)[names(measures_in(x))]
  is_copy <- duplicated(data.frame(figures, series)) & stats::complete.cases(figures)
  if (any(is_copy)) {
    warn_cgdro("copies", c("{.val {unique(sources[is_copy])}} {?has/have} just the scores of another source.",
                           i = "Check that no table was joined twice."))
  }
  sources
}

#' A data frame of what each row of a table `x` of scores found for one measure, and whether that is `usable`
#' @param name,scale Strings: the measure, and the scale on which it is pooled.
#' @param sources A string for each row.
#' @noRd
sightings <- function(x, name, scale, sources) {
  estimate <- as.double(x[[name]])
  error <- as.double(x[[error_column(name, scored_family(x))]])
  inside <- switch(scale, identity = TRUE, log = estimate > 0, logit = estimate > 0 & estimate < 1)
  # An error that is only rounding, as where every row is classed rightly, would give its source all the weight.
  usable <- is.finite(estimate) & inside & is.finite(error) & error > 1e-12 * abs(estimate)
  data.frame(source = sources, n = x[["n"]] %||% NA, estimate, error, usable)
}

#' Warn of the sources that some measures leave out
#' @param seen A list of data frames from `sightings()`, named by their measures.
#' @param x A table of scores, with its `sources`.
#' @noRd
warn_left_out <- function(seen, x, sources) {
  lacking <- lapply(seen, function(rows) rows$source[!rows$usable])
  left_out <- unique(unlist(lacking))
  if (length(left_out) == 0) {
    return(invisible())
  }
  eventless <- intersect(left_out, sources[x[["events"]] %in% 0])
  failed <- intersect(left_out, sources[!is.na(x[["failure"]])])
  too_few <- unique(names(seen)[vapply(seen, function(rows) sum(rows$usable) < 2, TRUE)])
  warn_cgdro("left_out", c(
    "{cli::qty(left_out)}Source{?s} {.val {left_out}} {?is/are} left out of
     {.var {unique(names(Filter(length, lacking)))}}, wherever there is no estimate or no standard error.",
    i = if (length(eventless) > 0) "{.val {eventless}} {?has/have} no event, so observed over expected may be too
                                    high.",
    i = if (length(failed) > 0) "A refit failed in {.val {failed}}.",
    i = if (length(too_few) > 0) "That leaves too few sources to summarise {.var {too_few}}."
  ))
}

#' For each of the data frames `seen`, a list of its `summary` and of its `sources` with their intervals
#' @param scales,measures For each, a string and a list from `new_measure()`.
#' @noRd
pool_sightings <- function(seen, scales, measures, level, runtime) {
  share <- (1 + level) / 2
  request_of <- function(rows, scale) {
    list(estimates = rows$estimate, errors = rows$error, scale = scale, critical = stats::qt(share, nrow(rows) - 1))
  }
  enough <- vapply(seen, nrow, 0L) > 1
  request <- list(measures = Map(request_of, seen[enough], scales[enough]), critical = stats::qnorm(share))
  found <- replace(vector("list", length(seen)), enough, run_core("pool_measures", request, runtime))

  finish <- function(found, rows, measure) {
    if (is.null(found)) {
      return(list(summary = rep(NA_real_, length(across_columns)), sources = NULL))
    }
    possible <- function(values) pmin(pmax(values, measure$range[1]), measure$range[2])
    rows[c("conf.low", "conf.high")] <- possible(found$sources)
    list(summary = ifelse(across_columns == "spread", found$summary, possible(found$summary)), sources = rows)
  }
  Map(finish, found, seen, measures)
}
