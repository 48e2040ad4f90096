# The forest plots of a summary across sources.

#' @param x Rows of a summary of a fit.
#' @param terms What the user gave.
#' @noRd
plot_average_effects <- function(x, terms) {
  about <- attr(x, "about")
  view <- list(terms = terms, standardize = FALSE, exponentiate = about$exponentiated)
  figures <- setdiff(across_columns, "spread")
  table <- cbind(as.data.frame(x), name = term_names(x))
  if (view$exponentiate) table[figures] <- log(table[figures])
  strength <- abs(table$estimate) / (table$conf.high - table$conf.low)
  chosen <- choose_terms(table, terms, strength, "terms with the strongest evidence")
  table <- chosen$table
  window <- term_window(widest_bars(table), view)
  table[figures] <- lapply(table[figures], axis_scale(view))

  percent <- paste0(100 * about$level, "%")
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    interval_bars(data = widest_bars(table), colour = "#B3D5E8", linewidth = 3, size = 0) +
    reference_line(as.double(view$exponentiate)) +
    interval_bars(colour = accent, shape = 18, size = 3) +
    window$layers +
    plot_words(x = coefficient_axis(about$model, view), y = NULL,
               title = paste("Average effects across", about$sources, "sources"),
               subtitle = c(paste("Dark: the average and its", percent, "interval."),
                            paste("Pale: the", percent, "prediction interval for a new source."), "Dashed: no effect."),
               caption = c(chosen$notes, window$note, constants_note(intersect(about$constants, table$term)),
                           few_sources_note(about$sources))) +
    term_axes(table, view)
}

#' The data frame `table`, with each prediction interval that it has in place of the confidence interval
#' @noRd
widest_bars <- function(table) {
  table$conf.low <- pmin(table$conf.low, table$pred.low, na.rm = TRUE)
  table$conf.high <- pmax(table$conf.high, table$pred.high, na.rm = TRUE)
  table
}

#' @param x The rows of one measure in a summary of scores.
#' @noRd
plot_pooled_measure <- function(x) {
  about <- attr(x, "about")
  measure <- about$measures[[x$measure[1]]]
  if (all(is.na(x$estimate))) {
    stop_cgdro("argument", "Under two sources have {.var {x$measure[1]}}, so there is no plot.")
  }
  forest <- forest_rows(x[!is.na(x$estimate), ])
  bars <- forest$bars
  is_alone <- nlevels(bars$method) == 1
  is_log <- x$scale[1] == "log"
  on_axis <- if (is_log) log else identity
  placed <- rescale_columns(bars, on_axis)
  window <- range(bar_window(placed, keep = on_axis(measure$best)), placed$estimate[placed$part != "source"])
  percent <- paste0(100 * about$level, "%")
  lacking <- about$sources - min(x$sources)
  notes <- c(
    forest$note, if (lacking > 0) cli::pluralize("The measure is undefined in {lacking} source{?s}."),
    cut_note(placed, window), few_sources_note(min(x$sources)), small_sources_note(about)
  )
  figures <- ggplot2::waiver()
  if (is_alone) figures <- ggplot2::dup_axis(name = NULL, breaks = bars$y, labels = forest_figures(bars))
  is_dense <- nrow(bars) > 60

  ggplot2::ggplot(bars, ggplot2::aes(.data$estimate, .data$y, colour = .data$method)) +
    ggplot2::geom_hline(yintercept = 2.75, colour = "grey70", linewidth = 0.3) +
    (if (is.finite(measure$best)) reference_line(measure$best)) +
    interval_bars(data = bars[bars$part == "source", ], mapping = ggplot2::aes(shape = .data$method),
                  size = if (is_dense) 0.8 else 1.8, linewidth = if (is_dense) 0.2 else 0.4) +
    interval_bars(data = bars[bars$part == "new", ], linewidth = if (is_alone) 1.6 else 0.9, size = 0) +
    ggplot2::geom_polygon(ggplot2::aes(group = .data$method, fill = ggplot2::after_scale(.data$colour)),
                          diamonds(bars[bars$part == "average", ]), linewidth = 0.2, show.legend = FALSE) +
    ggplot2::coord_cartesian(xlim = if (is_log) as_ratios(window) else window) +
    method_scales(levels(bars$method)) +
    plot_words(x = measure$label, y = NULL, title = paste(measure$label, "across", max(x$sources), "sources"),
               subtitle = c(paste("Thin bars and diamond:", percent, "confidence intervals."),
                            paste("Thick bar: the", percent, "prediction interval."),
                            if (is.finite(measure$best)) "Dashed: the ideal."),
               caption = notes) +
    number_axis(log = is_log) +
    ggplot2::scale_y_continuous(breaks = forest$heights, labels = forest$labels, sec.axis = figures,
                                expand = ggplot2::expansion(add = 0.5)) +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank(), axis.ticks.y = ggplot2::element_blank(),
                   axis.text.y = ggplot2::element_text(size = if (length(forest$labels) > 20) 7 else 9),
                   legend.justification = "right")
}

#' A list of the `bars` of a forest, the `labels` of its rows at their `heights`, and any `note` on sources left out
#' @param x The rows of one measure in a summary of scores, which all have an estimate.
#' @noRd
forest_rows <- function(x) {
  methods <- across_methods(x)
  by_source <- attr(x, "about")$by_source[across_places(x)]
  sources <- do.call(rbind, Map(cbind, by_source, method = methods))
  all <- sources[!duplicated(sources$source), ]
  shown <- all[rank(-as.double(all$n), ties.method = "first") <= most_rows, ]
  sources <- sources[sources$source %in% shown$source, ]
  # A gap parts the sources from the two rows under them.
  heights <- c(2.5 + rev(seq_len(nrow(shown))), 2, 1)
  names <- if (anyNA(shown$n)) short_labels(shown$source) else unname(sized_labels(shown$source, shown$n))

  sources$y <- heights[match(sources$source, shown$source)]
  summary <- as.data.frame(x)
  bars <- rbind(
    data.frame(sources[c("method", interval_columns)], part = "source", y = sources$y),
    data.frame(method = methods, summary[interval_columns], part = "average", y = 2),
    data.frame(method = methods, widest_bars(summary)[interval_columns], part = "new", y = 1)
  )
  bars$method <- factor(bars$method, methods)
  bars$room <- 0.7 / length(methods)
  bars$y <- bars$y - (as.integer(bars$method) - (length(methods) + 1) / 2) * bars$room
  list(bars = bars, heights = heights, labels = c(names, "Average", "A new source"),
       note = if (nrow(shown) < nrow(all)) {
         sprintf("Shown: the %d largest sources. The summary is of all %d.", nrow(shown), nrow(all))
       })
}

#' The corners of a diamond for each of the `bars`
#' @noRd
diamonds <- function(bars) {
  data.frame(method = rep(bars$method, each = 4),
             estimate = c(rbind(bars$conf.low, bars$estimate, bars$conf.high, bars$estimate)),
             y = c(rbind(bars$y, bars$y + 0.45 * bars$room, bars$y, bars$y - 0.45 * bars$room)))
}

#' A string for each of the `bars` of a forest, with its estimate and its ends to the same decimals
#' @noRd
forest_figures <- function(bars) {
  length <- stats::median(bars$conf.high - bars$conf.low)
  decimals <- min(max(0, 1 - floor(log10(length))), 8)
  shown <- lapply(bars[interval_columns], function(values) formatC(round(values, decimals) + 0, decimals, format = "f"))
  ends <- paste(shown$conf.low, "to", shown$conf.high)
  ifelse(bars$part == "new", ends, paste0(shown$estimate, " (", ends, ")"))
}
