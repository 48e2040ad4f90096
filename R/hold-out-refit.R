# The refits for one held-out source. A `study` is a list of the `outline` of the fit's problem, all its `sources` with
# those that it left out, the `settings` of each method, the numbers of `labels` or `NULL`, its `seed`, a `runtime`, and
# any `regressions` from `regress_without_each()` and `summaries` from `summarise_for_refits()`.
#
# A refit's result is a list of its `method`, its number of `labels`, and either a `failure` or both the matrix `link`
# for all the held-out rows and what it has `left_out`.

#' A list of results, in the order of the methods
#' @param task A list of the held-out source's `name`, and the places of any rows that it gives as `labelled`.
#' @noRd
refit_without <- function(task, study) {
  stage_of <- first_stages(task$name, study)
  results_of <- function(method, settings) {
    if (method == "adapted") {
      return(adapted_results(task, stage_of(settings), study))
    }
    if (method_of(settings)$pools) {
      return(list(new_result(method, try_refit(predict_pooled(task$name, settings, study)))))
    }
    game <- stage_of(settings)
    list(new_result(method, unless_failed(game, predict_held_out(game, settings)), game))
  }
  results <- without_notices(Map(results_of, names(study$settings), study$settings))
  unlist(unname(results), recursive = FALSE)
}

#' A result for each number of labels, from one `game` of partial pooling or its error
#' @noRd
adapted_results <- function(task, game, study) {
  links <- unless_failed(game, predict_adapted(game, study$sources[[task$name]], task$labelled, study$labels))
  if (rlang::is_condition(links)) links <- list(links)
  Map(new_result, link = links, labels = study$labels, MoreArgs = list(method = "adapted", game = game))
}

#' The value of `code` or the error that stops it, unless the `game` that it needs is an error already
#' @noRd
unless_failed <- function(game, code) if (rlang::is_condition(game)) game else try_refit(code)

#' @param method A string.
#' @param link A matrix, or an error.
#' @param game The list from `prepare_held_out()` that it came from, or `NULL` if it used every row.
#' @param labels A whole number.
#' @noRd
new_result <- function(method, link, game = NULL, labels = 0L) {
  found <- if (rlang::is_condition(link)) {
    list(failure = failure_reason(link))
  } else {
    list(link = link, left_out = game[["unused"]])
  }
  c(list(method = method, labels = labels), found)
}

#' A function from a method's settings to its game without the source `name`, or to the error that stopped it
#'
#' Methods that differ only in their prior or loss share one game.
#' @noRd
first_stages <- function(name, study) {
  delayedAssign("problem", narrow_levels(held_out_problem(name, study)))
  made <- list()
  function(settings) {
    settings <- settings[!names(settings) %in% c("prior", "loss")]
    stage <- Find(function(stage) can_serve(stage, settings), made)
    if (is.null(stage)) {
      running <- c(settings, list(runtime = study$runtime))
      game <- try_refit({
        prepare_from_summaries(problem, running, study) %||% prepare_held_out(problem, running, study$seed)
      })
      stage <- list(settings = settings, game = game)
      made <<- c(made, list(stage))
    }
    stage$game
  }
}

#' Whether a first `stage`, which is a list of its `settings` and `game`, will do for a method with other `settings`
#' @noRd
can_serve <- function(stage, settings) {
  if (identical(stage$settings, settings)) {
    return(TRUE)
  }
  # Without a learner, a linear predictor's partial pooling holds all of a flexible one's.
  identical(replace(stage$settings, "predictor", "flexible"), settings) && settings$estimator == "partial" &&
    !shares_learner(settings) && !rlang::is_condition(stage$game)
}

#' The message of the error `cause` on one line, without its advice
#' @noRd
failure_reason <- function(cause) {
  withr::local_options(cli.condition_width = Inf)
  lines <- c(rlang::cnd_header(cause), cause$body[names(cause$body) == "x"])
  if (!is.null(cause$parent)) lines <- c(lines, conditionMessage(cause$parent))
  gsub("\\s+", " ", cli::ansi_strip(paste(lines, collapse = " ")))
}

#' The problem whose target is the source with the string `name`, and whose sources are all the others
#' @noRd
held_out_problem <- function(name, study) {
  problem <- study$outline
  held <- study$sources[[name]]
  problem$target <- c(as_target(parts_of(held)), list(kept = rep(TRUE, held$n)))
  problem$sources <- lapply(study$sources[names(study$sources) != name], function(source) {
    source$in_target <- NULL
    source
  })
  problem
}

#' A `problem` as `fit()` would read it, without the rows of any level that its target lacks
#'
#' If there were any, it gains `unused`: a list of the number of those `rows`, and of the `variables` at fault.
#' @noRd
narrow_levels <- function(problem) {
  # Sources saved by release 0.1.0 have no frame, and so keep all their rows.
  frame <- as.list(problem$target[["frame"]])
  all_levels <- problem$blueprint$levels
  # A gap may hide any level.
  levels <- lapply(frame[intersect(names(all_levels), names(frame))], function(values) {
    if (anyNA(values)) levels(values) else used_levels(values)
  })
  problem$blueprint$levels <- levels
  if (identical(levels, all_levels)) {
    return(problem)
  }
  before <- sum(source_sizes(problem$sources))
  narrow <- function(source) tabulate_levels(keep_levels(source, levels), levels, problem$classes)
  with_rows <- sources_with_rows(problem)
  problem$sources[names(with_rows)] <- lapply(with_rows, narrow)
  rows <- before - sum(source_sizes(problem$sources))
  if (rows > 0) {
    problem$unused <- list(rows = rows, variables = names(which(lengths(levels) < lengths(all_levels[names(levels)]))))
  }
  problem
}

#' A source with only the `levels`, a list by variable, that the target has
#' @noRd
keep_levels <- function(source, levels) {
  unwanted <- logical(source$n)
  for (name in names(levels)) {
    if (nlevels(source$frame[[name]]) == length(levels[[name]])) next
    is_seen <- !is.na(source$frame[[name]])
    source$frame[[name]] <- factor(source$frame[[name]], levels[[name]])
    unwanted <- unwanted | (is_seen & is.na(source$frame[[name]]))
  }
  if (any(unwanted)) drop_rows(source, unwanted) else source
}

#' A list from `prepare_fit()`, without the sources that are too small for the list `settings`. Their rows are `unused`.
#' @param problem A list from `narrow_levels()`.
#' @param seed A whole number.
#' @noRd
prepare_held_out <- function(problem, settings, seed) {
  problem[c("sources", "left_out")] <- sort_sources(problem$sources, settings)
  small <- sum(source_sizes(problem$left_out))
  if (small > 0) {
    problem$unused <- list(rows = sum(problem$unused$rows, small), variables = problem$unused$variables, small = TRUE)
  }
  if (!is.null(problem[["start"]])) problem$start <- narrow_start(problem$start, names(problem$sources))
  prepare_fit(fill_problem(problem, settings), settings, seed)
}

# With fewer rows a pass costs nothing, and a refit from zero repeats `fit()` to the last digit.
least_rows_to_restart <- 5000

#' Where partial pooling can start in the refits of a fit `object`: a list of its `basis` and `sources`, or `NULL`
#' @noRd
pooling_start <- function(object) {
  pooling <- object[["pooling"]]
  is_useful <- !is.null(pooling[["population"]]) && !shares_learner(object$settings) &&
    sum(source_sizes(object$sources)) >= least_rows_to_restart
  if (is_useful) {
    sources <- matrix(pooling$state$sources, ncol = length(object$sources))
    colnames(sources) <- names(object$sources)
    list(basis = pooling$basis, sources = sources)
  }
}

#' That `start` for the character vector `sources` alone, or `NULL` if it lacks one
#' @noRd
narrow_start <- function(start, sources) {
  places <- match(sources, colnames(start$sources))
  if (!anyNA(places)) list(basis = start$basis, sources = start$sources[, places, drop = FALSE])
}

#' A refit's links on its target
#' @param game A list from `prepare_held_out()`.
#' @param settings A list from `new_settings()`, whose prior and loss are used.
#' @noRd
predict_held_out <- function(game, settings) {
  settings$prior <- narrow_prior(settings[["prior"]], names(game$sources))
  game$settings[c("prior", "loss")] <- list(match_prior(settings, game), settings$loss)
  predict_table(finish_refit(game), game$target, "link", game$settings$runtime)
}

#' A fit's `prior`, or `NULL`, for the character vector `sources` alone
#' @noRd
narrow_prior <- function(prior, sources) {
  prior$pulls <- prior$shares <- NULL
  for (part in intersect(c("lower", "upper", "center"), names(prior))) {
    prior[[part]] <- prior[[part]][names(prior[[part]]) %in% sources]
  }
  if (is.null(prior[["center"]])) {
    return(prior)
  }
  if (sum(prior$center) == 0) stop_cgdro("prior", "The prior's centre has no weight on the other sources.")
  prior$center <- prior$center / sum(prior$center)
  prior
}
