# Which fits can fill gaps, and what they say when they do.

#' Refuse `missing = "fill"` beside an option in the list `settings` with which it is not sound, or not shown to be
#' @noRd
check_filling <- function(settings) {
  unsuited <- if (fills_gaps(settings)) unsuited_options(settings)
  if (length(unsuited) > 0) {
    stop_cgdro("missing", c(
      "{.code missing = \"fill\"} cannot be used with {.code {names(unsuited)[1]}}.", x = unsuited[[1]],
      i = "Use partial pooling or ERM with a linear predictor, or impute the data yourself: see {.code ?imputations}."
    ))
  }
}

#' A character vector of reasons, named by the option that each is against
#' @noRd
unsuited_options <- function(settings) {
  is_cgdro <- settings$method == "cgdro"
  no_coefficients <- "A learner has no coefficients to say how much a gap leaves open."
  c(
    `method = "group_dro"` = if (settings$method == "group_dro") {
      "It takes each source's loss on its own rows, so it would mistake a source with more gaps for a harder one."
    },
    `estimator = "mean"` = if (is_cgdro && settings$estimator == "mean") {
      "Filled rows vary less than the target's, so it would shrink every effect."
    },
    `estimator = "dml"` = if (is_cgdro && settings$estimator == "dml") {
      "Its errors need weighted sources that vary as the target does, and filled rows vary less."
    },
    `predictor = "flexible"` = if (settings$predictor != "linear") no_coefficients,
    outcome_learner = if (is_cgdro && shares_learner(settings)) no_coefficients,
    ratio_learner = if (uses_nuisance(settings) && settings$ratio_learner$kind != "logit") {
      "It could tell a source's rows from the target's by their filled values alone."
    },
    nuisance = if (uses_nuisance(settings) && !is.null(settings[["nuisance"]])) {
      "Your own predictions do not know the values that are filled in."
    },
    `prior_shrink()` = if (identical(settings[["prior"]]$kind, "shrink")) {
      "It judges how far each source can be trusted as if its filled values had been measured."
    }
  )
}

#' Refuse a filled `problem` if a source mostly lacks a covariate, and under the list `settings` must stand alone
#' @noRd
check_filled_sources <- function(problem, settings) {
  if (is.null(problem[["column_law"]]) || !estimates_alone(settings)) {
    return(invisible())
  }
  lacked <- lapply(problem$sources, function(source) names(which(count_fills(source, problem)$columns > source$n / 2)))
  if (any(lengths(lacked) > 0)) {
    findings <- pair_findings(lacked, function(columns, sources) {
      cli::format_inline("{.var {columns}} {?is/are} missing in most of ",
                         "{cli::qty(sources)}source{?s} {.val {sources}}.")
    })
    stop_cgdro("missing", c(
      "{.code estimator = \"{settings$estimator}\"} learns each source's effects from its own rows alone.", findings,
      i = "Use {.code estimator = \"partial\"}, with which a source borrows what it lacks from the others."
    ))
  }
}

#' Tell the user what was filled in a `problem`
#' @noRd
report_fills <- function(problem) {
  if (is.null(problem[["column_law"]])) {
    return(invisible())
  }
  sources <- total_fills(problem)
  target <- count_fills(problem$target, problem)
  lines <- c(
    if (!is.null(sources)) describe_fills(sources, sum(source_sizes(problem$sources)), "the sources"),
    if (target$rows > 0 && !(shares_rows(problem) && !is.null(sources))) {
      describe_fills(target, nrow(problem$target$x), "the target")
    }
  )
  inform_filled(lines)
}
