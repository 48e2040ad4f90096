# Whether the target lies far outside the sources, as when a column is in other units there.

#' The core's list of the `outlying` columns and of each source's `imbalances`, or `NULL` if a source cannot tell
#' @param problem A list from `new_problem()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
measure_shift <- function(problem, runtime) {
  # Of the site summaries, only those for partial pooling hold their columns' means and spreads.
  can_tell <- function(source) NROW(source[["x"]]) > 0 || !is.null(source[["evidence"]])
  if (!all(vapply(problem$sources, can_tell, TRUE))) {
    return(NULL)
  }
  request <- list(sources = lapply(problem$sources, core_source), target = core_sample(problem$target))
  run_core("shift", c(request, outcome_request(problem)), runtime, "Comparing the target with the sources")
}

#' A sentence for each term in which the target of a `problem` lies far outside its sources
#' @noRd
describe_shift <- function(problem, runtime) {
  outlying <- measure_shift(problem, runtime)$outlying
  if (length(outlying) == 0) {
    return(character())
  }
  places <- slope_places(problem)[vapply(outlying, `[[`, 0, "column")]
  effects <- problem$blueprint[["effects"]] %||% seq_along(problem$columns)
  shown <- measures_something(problem)[places] & !duplicated(effects[places])
  figures <- function(part) {
    found <- vapply(outlying[shown], function(own) vapply(signif(own[[part]], 4), big_number, ""), character(2))
    sprintf("%s (SD %s)", found[1, ], found[2, ])
  }
  sprintf("`%s` averages %s there, and %s in the sources.", problem$columns[places[shown]], figures("target"),
          figures("sources"))
}

#' Which of a `problem`'s columns are a number's own. Levels have no units, and a product follows its factors.
#' @noRd
measures_something <- function(problem) {
  blueprint <- problem$blueprint
  products <- which(attr(blueprint$terms, "order") > 1)
  is_product <- if (length(products) > 0) blueprint[["effects"]] %in% products else FALSE
  !columns_of(problem, names(blueprint$levels)) & !is_product
}

#' @param problem,runtime As for `measure_shift()`.
#' @noRd
warn_shift <- function(problem, runtime) {
  findings <- if (!notices$muted) describe_shift(problem, runtime)
  if (length(findings) > 0) {
    warn_cgdro("shift", c("The target lies far outside the sources.", as_findings(findings), i = shift_advice))
  }
}

shift_advice <- "Check for other units, and for codes that stand for missing values. If the values are right,
                 predictions for the target are extrapolation."

#' cli bullets that blame a `game`'s lack of a solution on its target, or `NULL` if that is not far from the sources
#' @noRd
blame_shift <- function(game) {
  findings <- if (method_of(game$settings)$on_target && !notices$muted) describe_shift(game, new_runtime())
  if (length(findings) > 0) {
    c(i = "The target lies so far outside the sources that their predictions for it are 0 or 1.", as_findings(findings),
      i = "Check for other units, and for codes that stand for missing values.")
  }
}
