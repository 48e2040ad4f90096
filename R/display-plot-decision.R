# The figure of a decision curve.

most_curve_panels <- 12

#' @rdname plot.cgdro_decision_curve
#' @export
plot.cgdro_decision_curve <- function(x, ...) {
  check_unused(...)
  check_that(is_whole_curve(x), x, "x", "rows of one table from `decision_curve()`, with all its columns")
  about <- attr(x, "about")
  has_methods <- all(c("source", "method") %in% names(x))
  panels <- key_labels(x, setdiff(curve_keys(x), if (has_methods) c("method", "labels")))
  table <- data.frame(unclass(x)[decision_columns], panel = factor(panels, unique(panels)))
  drawn <- drawn_methods(table, if (has_methods) series_names(x))
  table <- drawn$table

  gains <- tapply(table$net_benefit - pmax(table$treat_all, 0), table$panel, mean)
  shown <- names(gains)[rank(gains, ties.method = "first") <= most_curve_panels]
  table <- droplevels(table[table$panel %in% shown, ])
  last <- min(table$threshold[table$threshold > max(table$threshold[is_live(table)], 0)], max(table$threshold))
  if (last > min(table$threshold)) table <- table[table$threshold <= last, ]

  is_single <- length(unique(table$threshold)) == 1
  has_band <- nlevels(table$method) <= 2 || is_single
  caption <- c(left_out_note(length(shown), length(gains), "where the model gains least"),
               if (has_band) paste0(if (is_single) "Bars: " else "Band: ", as_percent(about$level), " intervals."))
  ggplot2::ggplot(table, ggplot2::aes(.data$threshold, .data$net_benefit)) +
    (if (is_single) benefit_points(table) else benefit_lines(table, has_band)) +
    (if (length(gains) > 1) benefit_panels(length(shown))) +
    ggplot2::coord_cartesian(ylim = benefit_window(table, has_band)) +
    curve_scales(drawn$labels) +
    number_axis(labels = as_percent, n.breaks = if (length(shown) > 2) 4,
                breaks = if (is_single) table$threshold[1] else ggplot2::waiver()) +
    plot_words(x = paste("Threshold for the risk of", treated_event(about)), y = "Net benefit",
               title = curve_title(about), subtitle = "The model is useful where it is above both grey lines.",
               caption = caption, assumption = curve_assumptions(about)) +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1, "lines"))
}

#' A list of a `table` of curves with each one's `method`, less any that repeat another, and the legend's `labels`
#' @param methods A character vector with an entry for each row, or `NULL` if there is one model.
#' @noRd
drawn_methods <- function(table, methods) {
  if (is.null(methods)) {
    return(list(table = cbind(table, method = factor("own")), labels = c(own = "The model")))
  }
  twins <- first_twins(table$net_benefit, paste(table$panel, table$threshold), methods)
  table$method <- factor(methods, unique(twins))
  list(table = table[!is.na(table$method), ], labels = method_names(twins))
}

#' The layers of the curves of a `table`, and of treating all and none
#' @param has_band A flag.
#' @noRd
benefit_lines <- function(table, has_band) {
  ends <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$method)
  all <- ggplot2::aes(y = .data$treat_all, linetype = "Treat all")
  list(
    if (has_band) ggplot2::geom_ribbon(ends, table[!is.na(table$conf.low), ], alpha = 0.18, show.legend = FALSE),
    treat_none_line(),
    ggplot2::geom_line(all, table[!duplicated(table[c("panel", "threshold")]), ], colour = "grey45"),
    ggplot2::geom_line(ggplot2::aes(colour = .data$method), linewidth = 0.7)
  )
}

#' The same for a single threshold
#' @noRd
benefit_points <- function(table) {
  list(
    treat_none_line(),
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$treat_all, linetype = "Treat all"), colour = "grey45"),
    ggplot2::geom_pointrange(ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, colour = .data$method),
                             position = ggplot2::position_dodge(0.01), size = 0.3, na.rm = TRUE)
  )
}

treat_none_line <- function() {
  ggplot2::geom_hline(ggplot2::aes(yintercept = 0, linetype = "Treat none"), colour = "grey45")
}

benefit_panels <- function(count) {
  ggplot2::facet_wrap(ggplot2::vars(.data$panel), ncol = if (count > 6) 4,
                      labeller = ggplot2::as_labeller(function(labels) short_labels(labels, 22)))
}

#' The limits of the net benefit in a `table`. Treating all soon falls far below anything of interest.
#' @param has_band A flag.
#' @noRd
benefit_window <- function(table, has_band) {
  top <- max(table$net_benefit, table$treat_all, if (has_band) table$conf.high, 1e-3, na.rm = TRUE)
  c(-0.2 * top, top)
}

#' @param labels A character vector of what the legend calls each method, named by them.
#' @noRd
curve_scales <- function(labels) {
  colours <- method_colours(names(labels))
  legend <- function(order, ...) ggplot2::guide_legend(NULL, order = order, ...)
  list(
    ggplot2::scale_colour_manual(values = colours, breaks = names(labels), labels = unname(labels),
                                 guide = legend(1, ncol = 2, byrow = TRUE)),
    ggplot2::scale_fill_manual(values = colours, guide = "none"),
    ggplot2::scale_linetype_manual(values = c(`Treat all` = "dashed", `Treat none` = "solid"),
                                   guide = legend(2, ncol = if (length(labels) > 2) 1))
  )
}
