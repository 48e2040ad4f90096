#' Plot a fit or its intervals
#'
#' @param x A model from [fit()], or a table from [infer()].
#' @param type A string.
#'   * `"coefficients"`: estimates and intervals, with a panel per class.
#'   * `"weights"`: each source's weight, with the middle half and the range of its perturbed draws,
#'     and its [reliability][diagnose].
#'   * `"overlap"`: each source's rows beside its effective sample size on the target.
#'   * `"gap"`: the solver's duality gap by iteration.
#' @param standardize A flag: whether to show each coefficient per standard deviation of its column on
#'   the target, which makes columns in different units comparable. Intercepts are then left out.
#' @param term A string or number: the term whose draws to show. By default, the first that is not an
#'   intercept. Each draw's interval is a line, and the reported interval is shaded. Ends that were
#'   trimmed from a union are in another colour.
#' @param ... For the first two types, arguments of [infer()].
#' @return A ggplot.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ sex + statusquo, carData::Chile, "region", "SA")
#' plot(m)
#' plot(m, "weights")
#' plot(infer(m), "Y:statusquo")
#' @export
plot.cgdro_fit <- function(x, type = "coefficients", ..., standardize = FALSE) {
  x <- check_saved(x, arg = "x")
  check_choice(type, "type", c("coefficients", "weights", "overlap", "gap"))
  if (type %in% c("overlap", "gap")) check_unused(...)
  switch(type,
    coefficients = plot_coefficients(x, infer(x, ...), check_flag(standardize, "standardize")),
    weights = plot_weights(x, if (perturbs(method_of(x$settings)$intervals[1])) infer(x, ...)),
    overlap = plot_overlap(diagnose(x)),
    gap = plot_gap(x)
  )
}

accent <- "#0072B2"
caution <- "#D55E00"

plot_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom",
                                       plot.title.position = "plot")
}

whole_breaks <- function(limits) unique(round(pretty(limits)))

top_down <- function(labels) factor(labels, rev(unique(labels)))

#' Small labels, when there are many on the vertical axis
#' @noRd
fit_labels <- function(count) if (count > 25) ggplot2::theme(axis.text.y = ggplot2::element_text(size = 6))

#' @param object A fit.
#' @param found A table from `infer()`.
#' @noRd
plot_coefficients <- function(object, found, standardize) {
  table <- split_terms(object, found)
  if (standardize) {
    check_that(!is_of_contrasts(object, found), TRUE, "standardize", "FALSE with `contrasts`")
    spreads <- c(if (object$intercept) NA, column_spreads(object$target))
    ends <- c("estimate", "conf.low", "conf.high")
    table[ends] <- lapply(table[ends], `*`, spreads)
  }
  table$term <- top_down(table$term)
  by_class <- if (!is.null(table$y.level)) ggplot2::facet_wrap(ggplot2::vars(factor(.data$y.level, object$classes)))
  axis <- paste0("Estimate, ", coefficient_scale(object), if (standardize) ", per standard deviation")
  plan <- attr(found, "plan")
  title <- paste(if (is_of_contrasts(object, found)) "Contrasts" else "Coefficients", "with", interval_kind(plan))
  ggplot2::ggplot(table[!is.na(table$estimate), ], ggplot2::aes(.data$estimate, .data$term)) +
    ggplot2::geom_vline(xintercept = 0, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_pointrange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high), colour = accent,
                             size = 0.25) +
    by_class +
    ggplot2::labs(x = axis, y = NULL, title = title, subtitle = paste0("Intervals: ", interval_recipe(plan), ".")) +
    plot_theme() +
    fit_labels(nlevels(table$term))
}

#' Each column's standard deviation under the weights of the list `target`
#' @noRd
column_spreads <- function(target) {
  weights <- target$weights %||% rep(1, nrow(target$x))
  apply(target$x, 2, function(column) sqrt(stats::cov.wt(cbind(column), weights)$cov[[1]]))
}

#' @param object A fit.
#' @param found A table from `infer()`, or `NULL`.
#' @noRd
plot_weights <- function(object, found) {
  table <- data.frame(source = names(object$weights), weight = object$weights, reliability = source_reliability(object))
  draws <- attr(found, "draws")$weights
  spread <- NULL
  if (NROW(draws) > 1) {
    table[c("least", "low", "high", "most")] <- t(apply(draws, 2, stats::quantile, c(0, 0.25, 0.75, 1)))
    spread <- list(
      ggplot2::geom_linerange(ggplot2::aes(xmin = .data$least, xmax = .data$most), colour = "grey60"),
      ggplot2::geom_linerange(ggplot2::aes(xmin = .data$low, xmax = .data$high), colour = "grey60", linewidth = 2),
      ggplot2::labs(subtitle = paste0("Points: the fit. Bars: the middle half and the range of the ",
                                      draws_name(attr(found, "plan")), "."))
    )
  }
  table$source <- factor(table$source, table$source[order(table$weight, table$most %||% table$weight)])
  ggplot2::ggplot(table, ggplot2::aes(.data$weight, .data$source)) +
    spread +
    ggplot2::geom_point(colour = accent, size = 2) +
    reliability_layers(table) +
    ggplot2::expand_limits(x = c(0, 1)) +
    ggplot2::labs(x = "Weight", y = NULL, title = "Source weights") +
    plot_theme() +
    fit_labels(nrow(table))
}

#' A column of figures to the right of the weights, or `NULL` if there is nothing to tell
#' @param table A data frame with a row per source, and its `reliability`.
#' @noRd
reliability_layers <- function(table) {
  if (nrow(table) == 1 || anyNA(table$reliability)) {
    return(NULL)
  }
  place <- 1.1
  colours <- ifelse(table$reliability < least_reliability, caution, "grey20")
  list(
    ggplot2::geom_text(ggplot2::aes(x = place, label = sprintf("%.2f", .data$reliability)), colour = colours,
                       size = if (nrow(table) > 25) 2 else 3.2),
    ggplot2::scale_x_continuous(breaks = 0:4 / 4, expand = ggplot2::expansion(c(0.03, 0.07)),
                                sec.axis = ggplot2::dup_axis(name = NULL, breaks = place, labels = "Reliability")),
    ggplot2::labs(caption = "Reliability runs from 0, if what sets a source apart is all noise, to 1.")
  )
}

#' @param table A data frame from `diagnose()`.
#' @noRd
plot_overlap <- function(table) {
  table$source <- factor(table$source, table$source[order(table$ess, table$n)])
  measures <- c("Rows", "Effective rows on the target")
  long <- data.frame(source = table$source, rows = c(table$n, table$ess),
                     measure = factor(rep(measures, each = nrow(table)), measures))
  ggplot2::ggplot(long[!is.na(long$rows), ], ggplot2::aes(.data$rows, .data$source, fill = .data$measure)) +
    ggplot2::geom_col(position = "identity", width = 0.7) +
    ggplot2::scale_fill_manual(values = c("grey80", accent), name = NULL) +
    ggplot2::labs(x = "Rows", y = NULL, title = "Overlap with the target", subtitle = if (all(is.na(table$ess))) {
      "This fit estimated no density ratios, so overlap is unknown."
    } else {
      "A source with few effective rows says little about the target."
    }) +
    plot_theme() +
    fit_labels(nrow(table))
}

plot_gap <- function(object) {
  table <- data.frame(iteration = object$trace$iteration, gap = pmax(object$trace$gap, 1e-16))
  ggplot2::ggplot(table, ggplot2::aes(.data$iteration, .data$gap)) +
    ggplot2::geom_hline(yintercept = object$settings$solver$tol, linetype = "dashed", colour = "grey50") +
    (if (nrow(table) > 1) ggplot2::geom_line(colour = accent)) +
    ggplot2::geom_point(colour = accent) +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::scale_y_log10() +
    ggplot2::labs(x = "Iteration", y = family_of(object)$gap_label, title = "Convergence",
                  subtitle = "Dashed: the tolerance. Gaps within rounding error are drawn at 1e-16.") +
    plot_theme()
}
