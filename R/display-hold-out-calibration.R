# Calibration curves.

#' @param x,words As for `plot_scores()`.
#' @param labels A data frame of each row's `source` and `method`.
#' @noRd
plot_calibration <- function(x, labels, words) {
  items <- predictions_of(x)
  outcomes <- lapply(items, function(item) family_of(item$model)$scoring$calibrated(item, predicted_means(item)))
  kinds <- unique(unlist(lapply(outcomes, names)))
  ranked <- worst_first(labels$source, x[[loss_column(x)]])
  shown <- utils::head(ranked, if (length(kinds) == 1) 19 else 4)
  panels <- c(if (length(ranked) > 1) setNames(list(ranked), paste("All", words$rows)), setNames(nm = as.list(shown)))

  curve <- function(panel, method, kind) {
    chosen <- labels$source %in% panels[[panel]] & labels$method == method
    rows <- do.call(rbind, lapply(outcomes[chosen], `[[`, kind))
    if (!is.null(rows)) data.frame(panel, method, kind, calibration_bins(rows))
  }
  grid <- expand.grid(panel = seq_along(panels), method = levels(labels$method), kind = kinds, stringsAsFactors = FALSE)
  table <- do.call(rbind, Map(curve, grid$panel, grid$method, grid$kind))
  table$panel <- factor(table$panel, seq_along(panels), make.unique(short_labels(names(panels), 16)))
  table$kind <- factor(table$kind, kinds)

  facets <- if (length(kinds) == 1) {
    ggplot2::facet_wrap(ggplot2::vars(.data$panel))
  } else {
    ggplot2::facet_grid(ggplot2::vars(.data$kind), ggplot2::vars(.data$panel))
  }
  what <- if (length(kinds) == 1) kinds else "probability"
  ends <- range(table$predicted, table$observed)
  notes <- c(left_out_note(length(shown), length(ranked), paste(words$rows, "with the highest loss")), words$note)
  ggplot2::ggplot(table, ggplot2::aes(.data$predicted, .data$observed, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_abline(linetype = "dashed", colour = "grey50") +
    ggplot2::geom_line(linewidth = 0.3, data = table[is_repeated(table[c("panel", "method", "kind")]), ]) +
    ggplot2::geom_point(size = if (length(panels) > 4) 0.9 else 1.6) +
    facets +
    method_scales(levels(labels$method)) +
    number_axis(limits = ends, n.breaks = if (length(panels) > 4) 4) +
    ggplot2::scale_y_continuous(limits = ends, n.breaks = if (length(panels) > 4) 4) +
    plot_words(x = paste("Predicted", what), y = paste("Observed", what), title = words$title, caption = notes,
               subtitle = "Points: means of rows with similar predictions. Dashed: perfect calibration.") +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(0.8, "lines"),
                   strip.text = ggplot2::element_text(margin = ggplot2::margin(2, 2, 2, 2)))
}

is_repeated <- function(rows) duplicated(rows) | duplicated(rows, fromLast = TRUE)

#' A data frame of the `predicted` and `observed` means of up to ten bins of about equal size, which keep ties together
#' @param rows A matrix with the columns `predicted`, `observed` and `weight`.
#' @noRd
calibration_bins <- function(rows) {
  count <- min(max(nrow(rows) %/% 30, 2), 10)
  bins <- ceiling(count * rank(rows[, "predicted"]) / nrow(rows))
  sums <- rowsum(rows[, c("predicted", "observed"), drop = FALSE] * rows[, "weight"], bins)
  data.frame(sums / c(rowsum(rows[, "weight"], bins)), row.names = NULL)
}

#' For each class that has a curve, a matrix for `calibration_bins()`
#' @param item A scored item.
#' @param means Its matrix from `predicted_means()`.
#' @noRd
calibrated_classes <- function(item, means) {
  classes <- item$model$classes
  curves <- lapply(setNames(seq_along(classes), classes), function(class) {
    cbind(predicted = means[, class], observed = item$y == class, weight = item[["weights"]] %||% 1)
  })
  if (length(classes) == 2) setNames(curves[2], paste("probability of", event_name(item$model))) else curves
}

#' The same for a continuous outcome
#' @noRd
calibrated_numbers <- function(item, means) {
  curve <- cbind(predicted = means[, 1], observed = item$y, weight = item[["weights"]] %||% 1)
  setNames(list(curve), item$model$outcome)
}
