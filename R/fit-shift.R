# Whether a problem's target lies far outside its sources, or one of them far from the others.

#' The profile of a `problem`'s sources, after any warnings of what lies far. A refit needs neither, and gets `NULL`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
check_shift <- function(problem, runtime) {
  shift <- if (!notices$muted) shift_of(problem, runtime)
  warn_apart(problem, shift$apart)
  warn_outlying("The target lies", describe_outlying(shift$outlying, problem))
  shift$profile
}

#' The list from `measure_shift()`, or `NULL` if a source cannot tell
#' @param problem,runtime As for `check_shift()`.
#' @noRd
shift_of <- function(problem, runtime) {
  sources <- source_profiles(problem)
  target <- if (!shares_rows(problem)) problem$target
  if (!is.null(sources)) measure_shift(problem, sources, target, "population", runtime)
}

#' @param problem A list from `new_problem()`.
#' @param apart The core's list of the columns in which each of its sources lies far from the others.
#' @noRd
warn_apart <- function(problem, apart) {
  findings <- unlist(lapply(which(lengths(apart) > 0), function(l) {
    describe_outlying(apart[[l]], problem, paste("in", source_label(names(problem$sources)[l])), "in the others")
  }))
  if (length(findings) > 0) {
    warn_cgdro("shift", c("A source lies far from the others.", as_findings(findings),
                          i = paste(units_advice, "One such source can distort the effects of all.")))
  }
}

#' cli bullets that blame a `game`'s lack of a solution on its target, or `NULL` if that is not far from the sources
#' @noRd
blame_shift <- function(game) {
  shift <- if (method_of(game$settings)$on_target && !notices$muted) shift_of(game, new_runtime())
  findings <- describe_outlying(shift$outlying, game)
  if (length(findings) > 0) {
    c(i = "The target lies so far outside the sources that their predictions for it are 0 or 1.", as_findings(findings),
      i = units_advice)
  }
}

#' Each source's largest gap from the target of a fit `object`, or `NULL` if a source cannot tell
#' @noRd
measure_imbalance <- function(object) {
  sources <- source_profiles(object)
  if (!is.null(sources)) {
    run_core("imbalance", list(sources = unname(sources), target = core_sample(object$target)), new_runtime())
  }
}
