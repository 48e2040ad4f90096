#' Print and plot a summary across sources
#'
#' `print()` shows each average with its two intervals, and says how to read them. `plot()` draws a forest plot. For the
#' plain table, use `as.data.frame()` or `tidy()`.
#'
#' For a measure, the plot has a row for each source, with a normal interval on the scale on which it is pooled. Under
#' those, a diamond spans the confidence interval of the average, and a thick bar the prediction interval. For a fit it
#' has a row for each term, with both intervals.
#'
#' @param x A table from [across_sources()], or some of its rows. To plot one method, take its rows.
#' @param digits A whole number of significant digits.
#' @param measure For a summary of scores, a string: the measure to plot. `NULL` means the AUC or R squared if `x` has
#'   that, and otherwise its first.
#' @param terms For a summary of a fit, a character vector of the terms to plot. `NULL` means all but the intercept.
#' @param ... Not used.
#' @return `print()` returns `x`, and `plot()` a ggplot.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ scale(age) + sex + statusquo, carData::Chile, "region",
#'          estimator = "partial")
#' plot(across_sources(m, exponentiate = TRUE))
#' plot(across_sources(hold_out(m, methods = c("own", "pooled"))), measure = "calibration_intercept")
#' @export
plot.cgdro_across <- function(x, ..., measure = NULL, terms = NULL) {
  check_unused(...)
  check_that(!is.null(across_places(x)), x, "x", "rows of one table from `across_sources()`, with all its columns")
  if (is_of_terms(x)) {
    check_that(is.null(measure), measure, "measure", "left out for the summary of a fit")
    return(plot_average_effects(x, terms))
  }
  check_that(is.null(terms), terms, "terms", "left out for a summary of scores")
  measure <- measure %||% c(intersect(c("auc", "r_squared"), x$measure), x$measure)[1]
  plot_pooled_measure(x[x$measure == check_choice(measure, "measure", unique(x$measure)), ])
}

#' @rdname plot.cgdro_across
#' @export
print.cgdro_across <- function(x, digits = 3, ...) {
  if (is.null(across_places(x))) {
    return(NextMethod())
  }
  check_count(digits, "digits", most = 22)
  about <- attr(x, "about")
  print_note(if (is_of_terms(x)) effects_heading(about) else measures_heading(about))
  cat("\n")
  # For two classes one Brier score is just twice the other.
  is_twin <- "brier_binary" %in% x[["measure"]] & (x[["measure"]] %||% "") == "brier"
  writeLines(c(across_lines(x[!is_twin, ], digits), ""))
  print_note(c(
    "The first interval is for the average over sources like these. The second is a prediction interval, for the true",
    "value in a new source.",
    if (is_of_terms(x)) effects_notes(x) else measures_notes(x), few_sources_note(about$sources)
  ))
  invisible(x)
}

is_of_terms <- function(x) "term" %in% names(x)

#' The lines of the table that a summary `x` prints, with `digits` significant digits
#' @noRd
across_lines <- function(x, digits) {
  about <- attr(x, "about")
  format_three <- if (isTRUE(about$exponentiated)) format_ratios else format_with_ends
  shown <- mapply(format_three, x$estimate, x$conf.low, x$conf.high, digits)
  beyond <- mapply(format_three, x$estimate, x$pred.low, x$pred.high, digits)
  span <- function(ends) ifelse(nzchar(ends[2, ]), paste(format(ends[2, ], justify = "right"), "to", ends[3, ]), "")
  column <- function(heading, cells, justify = "left") list(format(c(heading, cells), justify = justify))
  is_partial <- any(x[["sources"]] < about$sources)
  labels <- format(c("", if (is_of_terms(x)) short_labels(term_names(x)) else measure_names(x)))
  methods <- across_methods(x)
  if (length(unique(methods)) > 1) labels <- paste(labels, format(c("method", short_labels(methods, 20))))
  columns <- c(
    list(labels),
    column("average", ifelse(is.na(x$estimate), "NA", shown[1, ]), "right"),
    column(paste0(100 * about$level, "% interval"), span(shown)),
    column("spread", ifelse(is.na(x$spread), "", format_numbers(x$spread, min(digits, 2))), "right"),
    column("in a new source", span(beyond)),
    if (is_partial) column("sources", x$sources, "right")
  )
  trimws(do.call(paste, c(columns, sep = "  ")), "right")
}

#' As `format_with_ends()` for ratios, where an end near zero needs its digits as much as a large one
#' @noRd
format_ratios <- function(estimate, low, high, digits) {
  if (isTRUE(high / low > 10)) {
    return(format_numbers(c(estimate, low, high), digits))
  }
  format_with_ends(estimate, low, high, digits)
}

#' The full name of each coefficient in a summary `x` of a fit
#' @noRd
term_names <- function(x) if (is.null(x[["y.level"]])) x$term else paste0(x$y.level, ":", x$term)

#' The label of each measure in a summary `x` of scores, where it differs from that of the row above
#' @noRd
measure_names <- function(x) {
  labels <- vapply(attr(x, "about")$measures[x$measure], `[[`, "", "label")
  replace(unname(labels), c(FALSE, x$measure[-1] == x$measure[-nrow(x)]), "")
}

#' The method of each row of a summary `x`. A table from `assess()` has only the fit's.
#' @noRd
across_methods <- function(x) if (is.null(x[["method"]])) rep("own", nrow(x)) else series_names(x)

#' @param about The attribute of that name, of a summary of a fit.
#' @noRd
effects_heading <- function(about) {
  wording <- wording_of(about$model)
  scale <- if (about$exponentiated) wording$ratio(about$model) else wording$scale(about$model)
  paste0("Average effects on ", about$model$outcome, " across ", about$sources, " sources",
         if (about$imputations > 1) paste(" and", about$imputations, "imputations"), ": ", scale)
}

#' @param about The attribute of that name, of a summary of scores.
#' @noRd
measures_heading <- function(about) {
  paste(c("Performance across", about$sources, "sources", if (!is.null(about$model)) "in predicting",
          about$model$outcome, by_the_horizon(about$model)), collapse = " ")
}

#' Sentences on a summary `x` of a fit
#' @noRd
effects_notes <- function(x) {
  about <- attr(x, "about")
  c(paste0("The spread is the standard deviation between sources", if (about$exponentiated) ", on the log scale", "."),
    constants_note(intersect(about$constants, x$term)),
    if (about$is_filled) "Filling missing covariates flattens their effects: for a report, see ?imputations.")
}

#' @param constants A character vector of terms.
#' @noRd
constants_note <- function(constants) {
  if (length(constants) > 0) {
    terms <- format_some(short_labels(constants))
    paste0("Constant within every source, so none has an effect of its own: ", terms, ".")
  }
}

#' Sentences on a summary `x` of scores
#' @noRd
measures_notes <- function(x) {
  labels <- vapply(attr(x, "about")$measures[x$measure], `[[`, "", "label")
  scales <- unique(paste0("the ", x$scale, " scale for \"", labels, "\"")[x$scale != "identity"])
  is_unsigned <- "calibration_intercept" %in% x$measure && length(attr(x, "about")$model$classes) > 2
  methods <- if (!is.null(x[["method"]])) methods_key(x$method)
  c(paste0("The spread is the standard deviation between sources", if (length(scales) > 0) ", on ",
           paste(scales, collapse = " and "), "."),
    if (is_unsigned) "The calibration intercept has no sign: it is the mean of its absolute value for each class.",
    methods, small_sources_note(attr(x, "about")))
}

#' @param about The attribute of that name, of a summary of scores.
#' @noRd
small_sources_note <- function(about) {
  if (about$small > 0) {
    cli::pluralize("{about$small} source{?s} {?has/have} under 30 rows, or under 10 with or without the event. Such a ",
                   "source's error depends on its score, which can bias the average.")
  }
}

#' @param count The number of sources.
#' @noRd
few_sources_note <- function(count) {
  if (count < 5) paste("Only", count, "sources show how much sources differ, so the prediction interval is rough.")
}
