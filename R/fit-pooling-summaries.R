# What partial pooling asks of site summaries, and says of them.

#' Refuse a shared learner for the summarised sources in the character vector `names`
#' @param settings A list from `new_settings()`.
#' @noRd
check_summaries_unlearnt <- function(settings, names) {
  if (shares_learner(settings)) {
    stop_cgdro("summary", c(
      "Partial pooling trains its {.arg outcome_learner} on all the sources' rows, but {.val {names}}
       {?is a summary/are summaries}.",
      i = "Leave out {.arg outcome_learner}. Splines with fixed knots can bend the model instead."
    ))
  }
}

# A second round is worth asking for if it may move the sources' centre by this many standard errors.
worthwhile_move <- 0.5

#' Whether a second round of summaries would change a `game` or a fit much
#' @noRd
needs_second_round <- function(game) isTRUE(game$pooling[["second_round"]] > worthwhile_move)

#' @param game A list from `prepare_fit()`.
#' @noRd
warn_second_round <- function(game) {
  if (needs_second_round(game)) {
    warn_cgdro("round", c(
      "Another round of site summaries could move the sources' shared coefficients by roughly
       {signif(game$pooling$second_round, 1)} standard error{?s}.",
      i = "Each summary is exact only near its site's own coefficients, and pooling has moved those far.",
      i = "Send the sites {.code without_rows(fit)}, have each give that to {.fn site_summary} as {.arg start}, and fit
           their new summaries."
    ))
  }
}
