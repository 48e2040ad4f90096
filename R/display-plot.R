#' Plot a fit or its intervals
#'
#' A plot with more than 30 rows shows the most telling, and says what it left out. Long names are shortened, and stay
#' distinct.
#'
#' Bars are 95% intervals, unless you give another `level`. One that is infinite, or so wide that it would flatten the
#' others, ends in an arrow at the edge of the plot. The caption gives the figures of up to three such bars. To choose
#' the limits yourself, add `ggplot2::coord_cartesian(xlim = )`.
#'
#' @param x A model from [fit()], or a table from [infer()].
#' @param type A string.
#'   * `"coefficients"`: estimates and intervals, with a panel per class. A fit without intervals shows its
#'     estimates alone.
#'   * `"weights"`: each source's weight in the worst case, its number of rows and its [reliability][diagnose]. If the
#'     fit's intervals come from simulating the sampling noise, a bar holds 95% of the source's simulated weights.
#'   * `"overlap"`: how like the target each source is in its covariates. It is the share of a source's information
#'     that is left once its rows are reweighted to resemble the target. It comes from the fit's density ratios, or
#'     from [learner_logit()] if the fit has none. Sampling weights and clusters do not lower it, as they do the `ess`
#'     of [diagnose()].
#'   * `"sources"`: each source's baseline and coefficients under partial pooling, beside the fit's. The *baseline* is
#'     the log-odds, or the mean outcome, at the sources' mean covariates. A term that is constant within every source
#'     has no separate effect in each, so only the fit's is drawn. See [source_coef()].
#'   * `"gap"`: the solver's progress. The duality gap bounds how far the fit's loss is from the best possible.
#' @param terms The coefficients to show: their names or numbers, or the names of the formula's terms, such as a
#'   factor's. `NULL` means all but the intercept, whose size would flatten the others. For `"sources"`,
#'   `"(level)"` names the baseline, which `NULL` includes.
#' @param exponentiate A flag: whether to show odds ratios, on a log axis. The caption says if they are flatter than
#'   the sources' own.
#' @param standardize A flag: whether to show each coefficient per standard deviation of its column on
#'   the target, which makes columns in different units comparable. Intercepts are then left out.
#' @param term A string or number: the term whose interval to explain. By default, the first that is not an
#'   intercept. The interval of each simulated draw is a line, and the reported interval is the blue bar
#'   under them. A table that was pooled over imputations has no draws, so its plot is that of its coefficients, and
#'   `term` may name several.
#' @param ... For the first two types, arguments of [infer()].
#' @return A ggplot.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ sex + statusquo, carData::Chile, "region", "SA")
#' plot(m)
#' plot(m, terms = "statusquo", exponentiate = TRUE)
#' plot(m, "weights")
#' plot(infer(m), "Y:statusquo")
#' @export
plot.cgdro_fit <- function(x, type = "coefficients", ..., standardize = FALSE, terms = NULL, exponentiate = FALSE) {
  x <- check_saved(x, arg = "x")
  check_choice(type, "type", c("coefficients", "weights", "overlap", "gap", "sources"))
  if (!type %in% c("coefficients", "weights")) check_unused(...)
  view <- list(terms = terms, standardize = check_flag(standardize, "standardize"),
               exponentiate = check_flag(exponentiate, "exponentiate"))
  if (!type %in% c("coefficients", "sources") && (!is.null(terms) || exponentiate)) {
    stop_cgdro("argument", "{.arg terms} and {.arg exponentiate} are for plots of coefficients, not {.val {type}}.")
  }
  switch(type,
    coefficients = plot_coefficients(x, view, ...),
    weights = plot_weights(x, drawn_weights(x, ...)),
    sources = plot_source_coefficients(x, view),
    overlap = plot_overlap(x),
    gap = plot_gap(x)
  )
}

#' The table from `infer()` that holds draws of the weights of the fit `object`, or `NULL` if it has none by default
#' @noRd
drawn_weights <- function(object, ...) {
  has_draws <- has_intervals(object$settings) && perturbs(method_of(object$settings)$intervals[1])
  if (has_draws || ...length() > 0) infer(object, ...)
}

plot_gap <- function(object) {
  table <- data.frame(iteration = object$trace$iteration, gap = pmax(object$trace$gap, 1e-16))
  ggplot2::ggplot(table, ggplot2::aes(.data$iteration, .data$gap)) +
    ggplot2::geom_hline(yintercept = object$settings$solver$tol, linetype = "dashed", colour = "grey50") +
    (if (nrow(table) > 1) ggplot2::geom_line(colour = accent)) +
    ggplot2::geom_point(colour = accent) +
    number_axis(breaks = whole_breaks) +
    ggplot2::scale_y_log10() +
    plot_words(x = "Iteration", y = wording_of(object)$gap_label, title = "Convergence",
               subtitle = "The gap bounds how far the loss is from the best possible. Dashed: where the solver stops.",
               caption = "Gaps within rounding error are drawn at 1e-16.")
}
