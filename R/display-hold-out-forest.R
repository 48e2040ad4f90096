# A measure in each source or group, with its interval.

#' @param x A table of scores.
#' @param labels A data frame of each row's `source`, `method` and number `n` of rows.
#' @param measure A list from `read_measure()`.
#' @param words As for `plot_scores()`, with the `methods` from `method_names()`.
#' @noRd
plot_forest <- function(x, labels, measure, words) {
  table <- cbind(labels[c("source", "method")], score_intervals(x, measure))
  if (all(is.na(table$estimate))) {
    stop_cgdro("argument", "Every {.var {measure$name}} is missing, so there is no plot.")
  }
  undefined <- length(unique(table$source[is.na(table$estimate)]))
  scores <- comparable_scores(table, "estimate")
  table <- table[!is.na(table$estimate), ]
  ranked <- worst_first(table$source, badness(table$estimate, measure))
  shown <- utils::head(ranked, most_rows)

  # Rows are known by their places, since a source may itself be called "Mean".
  names <- c("Worst", "Mean", sized_labels(shown, labels$n[match(shown, labels$source)]))
  table <- table[table$source %in% shown, ]
  table <- data.frame(row = 2 + match(table$source, shown), table[c("method", interval_columns)], part = "sources")
  if (length(ranked) > 1) table <- rbind(table, overall_rows(overall_scores(scores, measure)))
  window <- bar_window(table, keep = measure$best)
  cut_labels <- if (nlevels(table$method) == 1) c("Worst", "Mean", short_labels(shown))[table$row]
  table$row <- top_down(table$row, seq_along(names))

  reading <- if (is.finite(measure$best)) {
    sprintf("Dashed: the ideal, %d.", measure$best)
  } else {
    paste(if (measure$best < 0) "Lower" else "Higher", "is better.")
  }
  notes <- c(
    left_out_note(length(shown), length(ranked), paste("worst", words$rows)),
    if (length(ranked) > 1) overall_note(colSums(!is.na(scores)), length(shown), length(ranked), words$rows),
    if (anyNA(table$conf.low[table$part == "sources"])) "A point has no bar where its error cannot be estimated.",
    if (undefined > 0) paste0("The measure is undefined in ", undefined, " of the ", words$rows, "."),
    words$note, cut_note(table, window, cut_labels)
  )
  is_dense <- nrow(table) > 80
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$row, colour = .data$method, shape = .data$method)) +
    interval_bars(mapping = ggplot2::aes(group = -xtfrm(.data$method)), position = ggplot2::position_dodge(0.7),
                  size = if (is_dense) 0.8 else 1.6, linewidth = if (is_dense) 0.2 else 0.35) +
    (if (is.finite(measure$best)) reference_line(measure$best)) +
    ggplot2::facet_grid(ggplot2::vars(.data$part), scales = "free_y", space = "free_y") +
    ggplot2::coord_cartesian(xlim = window) +
    method_scales(levels(table$method), words$methods) +
    plot_words(x = measure$label, y = NULL, title = words$title, subtitle = c(reading, "Bars: 95% intervals."),
               caption = notes) +
    number_axis() +
    row_axis(nlevels(table$row), setNames(names, seq_along(names))) +
    # Long names narrow the panel, and a legend that was centred under it would run off the page.
    ggplot2::theme(strip.text = ggplot2::element_blank(), legend.justification = "right")
}

#' The rows of a forest plot for a data frame `overall` from `overall_scores()`. They have no bars.
#' @noRd
overall_rows <- function(overall) {
  rows <- data.frame(row = rep(1:2, each = nrow(overall)), method = overall$method,
                     estimate = c(overall$worst, overall$mean), conf.low = NA, conf.high = NA, part = "overall")
  rows[!is.na(rows$estimate), ]
}

#' A sentence on what the mean and the worst are taken over, or `NULL` if that is plain to see
#' @param counts For each method, the count of the sources behind its mean.
#' @param shown,all Counts of sources: those drawn, and all that have a score.
#' @param rows The plural noun for them.
#' @noRd
overall_note <- function(counts, shown, all, rows) {
  counts <- counts[counts > 0]
  if (any(counts < all)) {
    span <- paste(unique(range(counts)), collapse = " to ")
    sprintf("A method's mean and worst are over %s of the %d %s, for lack of scores in the others.", span, all, rows)
  } else if (shown < all) {
    sprintf("The mean and worst are over all %d %s.", all, rows)
  }
}
