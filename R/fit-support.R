# Whether the sources can speak for the target.

#' Refuse a level of the target that no source has
#' @param problem A list from `new_problem()`.
#' @noRd
check_support <- function(problem) {
  lacking <- lacking_levels(problem)
  for (name in names(lacking)) {
    nowhere <- Reduce(intersect, lacking[[name]])
    if (length(nowhere) > 0) {
      stop_cgdro("level", c(
        "{.var {name}} is {.val {nowhere}} in the target, but in no usable source row.",
        i = "Drop those target rows, or merge the level with another."
      ))
    }
  }
}

#' Warn of sources whose moments lean on extrapolation
#' @param game A list from `prepare_fit()`.
#' @noRd
check_moments <- function(game) {
  warn_thin_sources(game)
  warn_unweighted(game, game$settings)
  warn_constant(game, game$basis)
  warn_overlap(game, game$moments)
}

#' The target's levels that the sources of a `problem` lack, in a list by term and then by source
#' @noRd
lacking_levels <- function(problem) {
  lacking <- lapply(problem$sources, `[[`, "lacking")
  terms <- unique(unlist(lapply(lacking, names)))
  lapply(setNames(nm = terms), function(name) lapply(lacking, `[[`, name))
}

#' Warn of the sources of a `problem` that lack a level of the target
#' @noRd
warn_lacking_levels <- function(problem) {
  lacking <- lacking_levels(problem)
  for (name in names(lacking)) {
    findings <- pair_findings(lacking[[name]], function(levels, sources) {
      cli::format_inline("{cli::qty(sources)}Source{?s} {.val {sources}} lack{?s/} {.val {levels}}.")
    })
    warn_cgdro("level", c(
      "{.var {name}} has levels in the target that are missing from some sources.", findings,
      i = "Predictions from there for those target rows are extrapolation."
    ))
  }
}

#' Warn of the sources of a `problem` that lack a level, or have too few rows to be fitted alone
#' @noRd
warn_thin_sources <- function(problem) {
  warn_lacking_levels(problem)
  coefficients <- length(problem$columns) * length(link_names(problem))
  small <- names(which(known_sizes(problem$sources) < coefficients))
  if (length(small) > 0) {
    warn_cgdro("rows", c(
      "{cli::qty(small)}Source{?s} {.val {small}} {?has/have} fewer rows than the model's {coefficients} coefficients.",
      i = "Intervals may be unreliable. Consider fewer covariates, or merging small sources."
    ))
  }
}

#' The bullets of a message, with one for each set of sources that have the same things at fault
#' @param faults A list by source of character vectors.
#' @param word A function of one such vector and the names of its sources, that gives a sentence.
#' @noRd
pair_findings <- function(faults, word) {
  faults <- faults[lengths(faults) > 0]
  alike <- split(names(faults), match(faults, faults))
  # Only the first ten are shown, and wording one is slow.
  shown <- vapply(utils::head(alike, 10), function(sources) word(faults[[sources[1]]], sources), "")
  as_findings(c(shown, character(length(alike) - length(shown))))
}

#' Warn of a column that varies on the target but not in a source. No density ratio can mend that,
#' and a logit for the ratio cannot even see it.
#' @param basis A list from `find_basis()`, or `NULL`.
#' @noRd
warn_constant <- function(problem, basis) {
  slopes <- slope_places(problem)
  constant <- lapply(sources_with_rows(problem), function(source) {
    is_constant <- function(j) all(source$x[, j] == source$x[1, j]) && any(problem$target$x[, j] != source$x[1, j])
    # A level that the source lacks has been named already. Two rows clear most columns, and spare them a pass.
    open <- !seq_along(problem$columns) %in% aliased_places(basis) & !columns_of(problem, names(source$lacking))
    problem$columns[slopes][Filter(is_constant, which(source$x[1, ] == source$x[source$n, ] & open[slopes]))]
  })
  if (any(lengths(constant) > 0)) {
    findings <- pair_findings(constant, function(columns, sources) {
      cli::format_inline("{.var {columns}} {?is/are} constant in {cli::qty(sources)}source{?s} {.val {sources}}.")
    })
    warn_cgdro("constant", c("Some columns vary on the target, but not in every source.", findings,
                             i = "Predictions from there for other values are extrapolation."))
  }
}

#' @param problem A list from `new_problem()`.
#' @param moments A list of each source's moments.
#' @noRd
warn_overlap <- function(problem, moments) {
  weighted <- any(lengths(lapply(c(problem$sources, list(problem$target)), `[[`, "weights")) > 0)
  poor <- names(Filter(function(source) {
    found <- source$diagnostics
    !is.null(found) && (found$ess < max(5, min(source$n / 10, 100)) || abs(log(found$mean_ratio)) > log(2))
  }, moments))
  if (length(poor) > 0) {
    warn_cgdro("overlap", c(
      "Source{?s} {.val {poor}} barely overlap{?s/} the target.",
      i = paste0("The effective sample size is small, or the density ratios average far from 1, so the fit leans on
                  extrapolation.", if (!isTRUE(problem$at_site)) " See {.fn diagnose}."),
      i = if (weighted) "A few rows that hold most of the {.arg weights} have the same effect."
    ))
  }
}

#' Warn of sources that are unlike the target even after weighting, if the estimator's errors need them to be alike
#' @param problem A list from `new_problem()`.
#' @param moments A list of each source's moments.
#' @param settings A list from `new_settings()`.
#' @noRd
warn_imbalance <- function(problem, moments, settings) {
  # Each source has a mean and a spread for each column. Noise alone sets off one fit in a hundred.
  limit <- stats::qnorm(0.01 / (4 * length(moments) * max(ncol(problem$target$x), 1)), lower.tail = FALSE)
  balances <- Filter(function(balance) isTRUE(balance$statistic > limit), lapply(moments, `[[`, "balance"))
  if (length(balances) == 0) {
    return(invisible())
  }
  columns <- lapply(balances, function(balance) problem$columns[slope_places(problem)][balance$column])
  findings <- pair_findings(columns, function(column, sources) {
    cli::format_inline(paste("{cli::qty(sources)}Source{?s} {.val {sources}} differ{?s/} in the mean or spread of",
                             "{.var {column}}."))
  })
  weighted <- "ratio_learner" %in% estimator_of(settings)$nuisances(settings)
  warn_cgdro("balance", c(
    paste0("Some sources are unlike the target", if (weighted) ", even after weighting by the density ratio", "."),
    findings,
    i = "The errors of {.code estimator = \"{settings$estimator}\"} need that balance, so intervals may miss.",
    i = paste0("Use the default, {.code estimator = \"targeted\"}",
               if (weighted) ", or a more flexible {.arg ratio_learner} such as {.fn learner_boost}", ".")
  ))
}
