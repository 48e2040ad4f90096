#' Print and plot a forecast
#'
#' `print()` says in words what to expect in the target. `plot()` shows how each measure varied over the simulations,
#' with its estimate and interval. For two classes both show `brier_binary`, the usual Brier score, in place of `brier`.
#' For the plain table, use `as.data.frame()`. Rows that are bound from several forecasts print as a plain table.
#'
#' @param x A table from [forecast()][forecast.cgdro_fit], or some of its rows.
#' @param digits A whole number of significant digits.
#' @param measure `NULL` for all, or a character vector of the measures to plot, such as `c("mean", "auc")`.
#' @param ... Not used.
#' @return `print()` returns `x`, and `plot()` a ggplot.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' plot(forecast(m, level = 0.8), measure = c("mean", "auc"))
#' @export
plot.cgdro_forecast <- function(x, ..., measure = NULL) {
  check_unused(...)
  check_that(is_whole_forecast(x), x, "x", "rows of a table from `forecast()`, with all its columns")
  if (!is.null(measure)) {
    check_that(is.character(measure) && length(measure) > 0, measure, "measure", "the names of some measures")
    for (name in measure) check_choice(name, "measure", unique(x$measure))
    x <- x[x$measure %in% measure, ]
  }
  if (all(is.na(x$estimate))) {
    stop_cgdro("argument", "There is nothing to plot, since the target's rows define none of these measures.")
  }
  plot_forecast(with_one_brier(x))
}

#' @rdname plot.cgdro_forecast
#' @export
print.cgdro_forecast <- function(x, digits = 3, ...) {
  if (!is_whole_forecast(x)) {
    return(NextMethod())
  }
  check_count(digits, "digits", most = 22)
  about <- attr(x, "about")
  whole <- x
  x <- with_one_brier(x)
  print_note(paste0("What to expect when the outcomes of the target's ", describe_forecast_rows(about), " arrive"))
  if (!is.null(about[["horizon"]])) print_note(follow_up_note(about))
  cat("\n")
  shown <- mapply(format_with_ends, x$estimate, x$conf.low, x$conf.high, digits)
  ranges <- ifelse(is.na(x$estimate), "undefined", paste(format(shown[2, ], justify = "right"), "to", shown[3, ]))
  lines <- paste(
    format(c("", short_labels(forecast_labels(x)))),
    format(c("estimate", shown[1, ]), justify = "right"),
    format(c(paste0(100 * attr(x, "level"), "% interval"), ranges)),
    c("", forecast_hints[x$measure]),
    sep = "  "
  )
  writeLines(c(trimws(lines, "right"), ""))
  print_note(c(estimates_note(x), undefined_note(x), forecast_assumptions(about)))
  invisible(whole)
}

#' Three strings with the same decimals: enough for `digits` of the largest number, and to tell the ends apart
#' @param estimate,low,high,digits Numbers.
#' @noRd
format_with_ends <- function(estimate, low, high, digits) {
  values <- c(estimate, low, high)
  if (anyNA(values)) {
    return(rep("", 3))
  }
  place <- function(size) if (size > 0) floor(log10(size)) else 0
  decimals <- max(0, digits - 1 - place(max(abs(values))), -place(high - low))
  if (decimals > 8 || max(abs(values)) >= 1e9) {
    return(format_numbers(values, digits))
  }
  # Adding zero drops the sign of a negative number that rounds to zero.
  formatC(round(values, decimals) + 0, decimals, format = "f")
}

# How to read each measure.
forecast_hints <- c(
  mean = "", log_loss = "lower is better", auc = "0.5 is chance, 1 is perfect", brier = "lower is better",
  brier_binary = "lower is better", accuracy = "share classed rightly", squared_error = "lower is better",
  r_squared = "1 is perfect", calibration_intercept = "ideally 0", calibration_slope = "ideally 1"
)

#' Whether `x` still holds rows of one forecast. Binding two keeps the attributes of the first alone, so each row's
#' figures must be those that its attributes hold.
#' @noRd
is_whole_forecast <- function(x) {
  figures <- c("estimate", "conf.low", "conf.high")
  if (!all(c("measure", "class", figures) %in% names(x)) || nrow(x) == 0 || is.null(attr(x, "about"))) {
    return(FALSE)
  }
  places <- forecast_places(x)
  # A forecast that release 0.4.0 saved has no figures to compare.
  held <- attr(x, "simulated")[["figures"]]
  !anyNA(places) && !anyDuplicated(places) &&
    (is.null(held) || identical(unlist(x[figures], use.names = FALSE), c(held[places, ])))
}

#' The rows of a forecast `x`, with the usual Brier score of two classes in the place of the one that is twice as large
#' @noRd
with_one_brier <- function(x) {
  places <- match(c("brier", "brier_binary"), x$measure)
  if (anyNA(places)) x else x[replace(seq_len(nrow(x)), places[1], places[2])[-places[2]], ]
}

#' A sentence on what the estimates of the forecast `x` are
#' @noRd
estimates_note <- function(x) {
  is_mean <- x$measure == "mean"
  mean <- if (is.null(attr(x, "about")$classes)) "The mean" else "A share"
  if (!any(is_mean) || is.null(attr(x, "simulated")[["expected"]])) {
    return("Each estimate is the median of the simulations.")
  }
  paste0(mean, " is an expectation", if (!all(is_mean)) ", and each other estimate a median of the simulations", ".")
}

#' For each row of the forecast `x`, its column among the simulations
#' @noRd
forecast_places <- function(x) {
  simulated <- attr(x, "simulated")
  match(paste(x$measure, x$class), paste(simulated$measure, simulated$class))
}

#' What is known of each measure that a forecast can have, by name
#' @param about A list from `about_forecast()`.
#' @noRd
forecast_measures <- function(about) c(family_of(about)$scoring$measures, event_measures())

#' A name in words for each row of the forecast `x`
#' @noRd
forecast_labels <- function(x) {
  about <- attr(x, "about")
  labels <- vapply(forecast_measures(about), `[[`, "", "label")
  events <- if (length(about$classes) == 2) event_name(about) else paste(about$outcome, "=", x$class)
  # The heading names the horizon.
  if (!is.null(about[["horizon"]])) events <- as.character(x$class)
  means <- ifelse(is.na(x$class), paste("Mean of", about$outcome), paste("Share with", events))
  unname(ifelse(x$measure == "mean", means, labels[x$measure]))
}

#' @param about A list from `about_forecast()`.
#' @noRd
describe_forecast_rows <- function(about) {
  paste0(big_number(about$rows), if (about$weighted) " weighted", " row", if (about$rows > 1) "s",
         if (about$clusters > 0) paste0(" in ", big_number(about$clusters), " cluster", if (about$clusters > 1) "s"))
}

#' @param about A list from `about_forecast()`, with a horizon.
#' @noRd
follow_up_note <- function(about) {
  paste0("Outcomes are ", by_the_horizon(about), ", as full follow-up would find them.")
}

#' Sentences on what a forecast rests on
#' @param about A list from `about_forecast()`.
#' @noRd
forecast_assumptions <- function(about) {
  c(
    "Assumes that the target is like one more source: it may stray from the sources as far as they do from each other.",
    if (about$sources == 1) "One source cannot show how much sources differ, so the intervals rest on the prior.",
    if (about$has_learnt) "It uses what is known of the target, and is for outcomes that the model has not seen.",
    if (length(about$conflicts) > 0) {
      paste0("That conflicts with the sources in ", toString(about$conflicts), ", so the intervals may miss.")
    },
    if (length(about[["extrapolation"]]) > 0) {
      paste0("It extrapolates, so the intervals may miss: many of the target's rows lie far from the sources (",
             toString(gsub("`", "", about$extrapolation)), ").")
    },
    if (isTRUE(about[["has_gaps"]])) {
      "It allows for the target's missing values, and takes them to follow its other columns as in the sources."
    },
    horizon_note(about),
    if (about$clusters > 0 && !about$knows_clusters) {
      "No source's rows show how alike a cluster's outcomes are, so they are taken as independent."
    }
  )
}

#' A sentence on the measures of the forecast `x` that over one simulation in twenty did not define, or `NULL`
#' @noRd
undefined_note <- function(x) {
  missed <- colMeans(is.na(attr(x, "simulated")$draws))[forecast_places(x)]
  often <- missed > 0.05
  if (any(often)) {
    shares <- paste0(forecast_labels(x)[often], " (", round(100 * missed[often]), "%)")
    paste0("Some simulations do not define a measure, and are left out of it: ", toString(shares), ".")
  }
}
