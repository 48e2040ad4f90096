# Calibration curves.

#' @param x,labels,words As for `plot_forest()`.
#' @noRd
plot_calibration <- function(x, labels, words) {
  items <- predictions_of(x)
  outcomes <- lapply(items, function(item) family_of(item$model)$scoring$calibrated(item, predicted_means(item)))
  kinds <- unique(unlist(lapply(outcomes, names)))
  panels <- calibration_panels(x, labels, words, most = if (length(kinds) == 1) 11 else 3)
  methods <- levels(labels$method)

  curves <- expand.grid(panel = names(panels$sources), method = methods, kind = kinds)
  rows_of <- function(panel, method, kind) {
    chosen <- labels$source %in% panels$sources[[panel]] & as.integer(labels$method) == method
    do.call(rbind, lapply(outcomes[chosen], `[[`, kinds[kind]))
  }
  rows <- do.call(Map, c(rows_of, lapply(curves, as.integer)))
  curves <- curves[lengths(rows) > 0, ]
  rows <- rows[lengths(rows) > 0]
  by_curve <- function(places, summarise) {
    do.call(rbind, lapply(places, function(place) cbind(curves[place, ], summarise(rows[[place]]), row.names = NULL)))
  }
  intervals <- scored_family(x)$scoring$bin_intervals
  table <- by_curve(seq_along(rows), function(rows) calibration_bins(rows, intervals))

  # Each panel's histogram is that of its first method.
  firsts <- which(!duplicated(curves[c("panel", "kind")]))
  bulk <- lapply(rows[firsts], function(rows) stats::quantile(rows[, "predicted"], c(0.01, 0.99)))
  window <- bar_window(table, keep = c(table$predicted, table$estimate, unlist(bulk)))
  histogram <- by_curve(firsts, function(rows) prediction_histogram(rows, window))

  count <- length(panels$sources) * length(kinds)
  what <- if (length(kinds) == 1) kinds else "probability"
  key <- c("Points: means of rows with like predictions. Bars: 95% intervals. Dashed: the ideal.",
           paste0("Grey: a histogram of the ", if (length(methods) > 1) "first method's ", "predictions."))
  ggplot2::ggplot(table, ggplot2::aes(.data$predicted, .data$estimate, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_rect(ggplot2::aes(xmin = .data$from, xmax = .data$to, ymin = .data$floor, ymax = .data$top),
                       histogram, fill = "grey75", inherit.aes = FALSE) +
    ggplot2::geom_abline(linetype = "dashed", colour = "grey50") +
    ggplot2::geom_line(data = table[is_repeated(table[names(curves)]), ], linewidth = 0.3, show.legend = FALSE) +
    interval_bars(vertical = TRUE, size = if (count > 4) 0.9 else 1.6, linewidth = if (count > 4) 0.2 else 0.35) +
    calibration_facets(names(panels$sources), kinds) +
    ggplot2::coord_fixed(xlim = window, ylim = window) +
    method_scales(methods, words$methods) +
    number_axis(n.breaks = if (count > 2) 4, labels = plain_numbers) +
    ggplot2::scale_y_continuous(n.breaks = if (count > 2) 4, labels = plain_numbers) +
    plot_words(x = paste("Predicted", what), y = "Observed", title = words$title, subtitle = key,
               caption = c(panels$notes, words$note, cut_note(table, window)), inches = 4.5) +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(0.8, "lines"),
                   strip.text = ggplot2::element_text(size = if (count > 4) 7, margin = ggplot2::margin(2, 2, 2, 2)))
}

#' A list of the `sources` in each panel, which is named by the panels' headings, and of `notes` on the choice
#' @param x,labels,words As for `plot_forest()`.
#' @param most A count: how many sources get a panel of their own.
#' @noRd
calibration_panels <- function(x, labels, words, most) {
  ranked <- worst_first(labels$source, x[[loss_column(x)]])
  shown <- utils::head(ranked, most)
  # Curves of different methods can be compared only on the same rows.
  common <- Reduce(intersect, split(labels$source, labels$method))
  is_partial <- length(common) < length(ranked)
  sources <- setNames(nm = as.list(shown))
  if (length(common) > 1) {
    heading <- if (is_partial) paste(length(common), "of", length(ranked)) else "All"
    sources <- c(setNames(list(common), paste(heading, words$rows)), sources)
  }
  sizes <- vapply(sources, function(chosen) sum(labels$n[match(chosen, labels$source)]), 0)
  headings <- sized_labels(names(sources), sizes, if (length(sources) > 1) 18 else 36, between = "\n")
  notes <- c(
    left_out_note(length(shown), length(ranked), paste(words$rows, "with the highest loss")),
    if (is_partial && length(common) > 1) paste("The first panel has the", words$rows, "that every method scored.")
  )
  list(sources = setNames(sources, make.unique(headings)), notes = notes)
}

#' @param headings A string for each source's panel.
#' @param kinds A string for each class that has a curve.
#' @noRd
calibration_facets <- function(headings, kinds) {
  named <- function(labels) ggplot2::labeller(kind = setNames(labels, kinds))
  if (length(kinds) == 1) {
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), ncol = if (length(headings) > 6) 4)
  } else if (length(headings) == 1) {
    labels <- paste0(short_labels(kinds, 24), "\n", short_labels(sub("\n", " ", headings), 28))
    ggplot2::facet_wrap(ggplot2::vars(.data$kind), labeller = named(labels))
  } else {
    labels <- short_labels(kinds, 16)
    ggplot2::facet_grid(ggplot2::vars(.data$kind), ggplot2::vars(.data$panel), labeller = named(labels))
  }
}

plain_numbers <- function(numbers) vapply(numbers, format, "", digits = 12)

is_repeated <- function(rows) duplicated(rows) | duplicated(rows, fromLast = TRUE)

#' A data frame of the bars of a histogram, which stands on the bottom of a panel whose limits are the `window`
#' @param rows A matrix as for `calibration_bins()`.
#' @noRd
prediction_histogram <- function(rows, window) {
  size <- diff(window)
  breaks <- seq(window[1], window[2], length.out = 31)
  bins <- factor(findInterval(rows[, "predicted"], breaks, rightmost.closed = TRUE), 1:30)
  totals <- c(tapply(rows[, "weight"], bins, sum, default = 0))
  floor <- window[1] - 0.05 * size
  bars <- data.frame(from = breaks[-31], to = breaks[-1], floor, top = floor + 0.16 * size * totals / max(totals))
  bars[totals > 0, ]
}
