# Which fits can fill gaps, and what they say when they do.

#' Refuse `missing = "fill"` beside the other options in the list `settings`, where it is not sound
#' @noRd
check_filling <- function(settings) {
  if (!fills_gaps(settings)) {
    return(invisible())
  }
  refuse <- function(option, reason, advice) {
    stop_cgdro("missing", c("{.code missing = \"fill\"} cannot be used with {.code {option}}.", x = reason, i = advice))
  }
  impute <- "Or impute the data yourself: see {.help cgdro::imputations}."
  if (settings$method == "group_dro" || (settings$method == "cgdro" && settings$estimator != "partial")) {
    option <- if (settings$method == "cgdro") "estimator" else "method"
    refuse(sprintf("%s = \"%s\"", option, settings[[option]]),
           "It judges each source by its own rows alone, and takes the noise of filled rows for a harder source.",
           paste("Use {.code estimator = \"partial\"}, or {.code method = \"erm\"}.", impute))
  }
  if (settings$predictor != "linear" || (settings$method == "cgdro" && shares_learner(settings))) {
    refuse(if (settings$predictor != "linear") "predictor = \"flexible\"" else "outcome_learner",
           "A learner has no coefficients to say how much a gap leaves open.",
           paste("Bend the model with splines instead.", impute))
  }
}

#' A filled `problem`, once the user has been told what was filled
#' @noRd
report_fills <- function(problem) {
  if (is.null(problem[["column_law"]])) {
    return(problem)
  }
  sources <- total_fills(problem)
  target <- count_fills(problem$target, problem)
  lines <- c(
    if (!is.null(sources)) describe_fills(sources, sum(source_sizes(problem$sources)), "the sources"),
    if (target$rows > 0 && !(shares_rows(problem) && !is.null(sources))) {
      describe_fills(target, nrow(problem$target$x), "the target")
    }
  )
  if (length(lines) > 0) inform_cgdro("filled", verbatim(lines))
  problem
}
