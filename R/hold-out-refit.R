# The refits for one held-out source. A `study` is a list of the `outline` of the fit's problem, all its `sources` with
# those that it left out, the `settings` of each method, its `seed`, and a `runtime`.

#' For each method, its matrix of links for the source with the string `name`, or a string that says why it has none
#' @noRd
refit_without <- function(name, study) {
  links <- without_notices(predict_methods(name, study))
  lapply(links, function(link) if (rlang::is_condition(link)) failure_reason(link) else link)
}

#' For each method, its matrix of links for the held-out rows, or the error that stopped it
#' @noRd
predict_methods <- function(name, study) {
  problem <- held_out_problem(name, study)
  links <- list()
  # Methods that differ only in their prior or loss share the first stage.
  firsts <- lapply(study$settings, function(settings) settings[!names(settings) %in% c("prior", "loss")])
  stages <- vapply(firsts, function(own) Position(function(other) identical(own, other), firsts), 0L)
  for (sharing in split(study$settings, stages)) {
    game <- try_refit(prepare_held_out(problem, c(sharing[[1]], list(runtime = study$runtime)), study$seed))
    links[names(sharing)] <- lapply(sharing, function(settings) {
      if (rlang::is_condition(game)) game else try_refit(predict_held_out(game, settings))
    })
  }
  links[names(study$settings)]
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
  problem$target <- c(as_target(core_sample(held)), list(kept = rep(TRUE, held$n)))
  # Sources saved by release 0.1.0 have no frame, and so keep all their rows.
  factors <- as.list(held[["frame"]])[intersect(names(problem$blueprint$levels), names(held[["frame"]]))]
  levels <- lapply(factors, used_levels)
  same_levels <- identical(levels, problem$blueprint$levels)
  problem$blueprint$levels <- levels
  problem$sources <- lapply(study$sources[names(study$sources) != name], function(source) {
    source$in_target <- NULL
    if (same_levels) source else tabulate_levels(keep_levels(source, levels), levels, problem$classes)
  })
  problem
}

#' A source with only the `levels`, a list by variable, that the target has
#' @noRd
keep_levels <- function(source, levels) {
  unwanted <- logical(source$n)
  for (name in names(levels)) {
    if (nlevels(source$frame[[name]]) == length(levels[[name]])) next
    source$frame[[name]] <- factor(source$frame[[name]], levels[[name]])
    unwanted <- unwanted | is.na(source$frame[[name]])
  }
  if (any(unwanted)) drop_rows(source, unwanted) else source
}

#' A list from `prepare_fit()`, without the sources that are too small for the list `settings`
#' @param problem A list from `held_out_problem()`.
#' @param seed A whole number.
#' @noRd
prepare_held_out <- function(problem, settings, seed) {
  problem[c("sources", "left_out")] <- sort_sources(problem$sources, settings)
  prepare_fit(problem, settings, seed)
}

#' A refit's links on its target
#' @param game A list from `prepare_held_out()`.
#' @param settings A list from `new_settings()`, whose prior and loss are used.
#' @noRd
predict_held_out <- function(game, settings) {
  settings$prior <- narrow_prior(settings[["prior"]], names(game$sources))
  game$settings[c("prior", "loss")] <- list(match_prior(settings, game), settings$loss)
  predict_rows(finish_refit(game), game$target$x, "link", game$settings$runtime)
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
