# Calibration curves.

#' @param x,labels,words As for `plot_forest()`.
#' @param smooth A flag.
#' @noRd
plot_calibration <- function(x, labels, smooth, words) {
  is_scored <- !is.na(x[[loss_column(x)]])
  check_that(any(is_scored), x, "x", "a table with some scores")
  x <- x[is_scored, ]
  labels <- labels[is_scored, ]
  items <- check_behind_scores(x)
  classes <- max(vapply(items, function(item) length(item$model$classes), 0))
  panels <- calibration_panels(x, labels, words, most = if (classes <= 2) 11 else 3)
  methods <- levels(labels$method)
  parts <- calibration_parts(items, labels, panels$sources, smooth)
  kinds <- levels(parts$bins$kind)
  table <- cbind(parts$bins, scored_family(x)$scoring$bin_intervals(parts$bins))
  window <- bar_window(table, keep = c(table$predicted, table$estimate, parts$histogram$from, parts$histogram$to))
  histogram <- histogram_bars(parts$histogram, window)

  count <- length(panels$sources) * length(kinds)
  what <- predicted_phrase(items[[1]]$model)
  key <- c("Points: means of rows with like predictions. Bars: 95% intervals. Dashed: the ideal.",
           if (!is.null(parts$smooth)) "Curve: a spline, with its 95% band.",
           paste0("Grey: a histogram of the ", if (length(methods) > 1) "first method's ", "predictions."))
  notes <- c(panels$notes, if (smooth) lacking_curves_note(parts), words$note, cut_note(table, window))
  ggplot2::ggplot(table, ggplot2::aes(.data$predicted, .data$estimate, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_rect(ggplot2::aes(xmin = .data$from, xmax = .data$to, ymin = .data$floor, ymax = .data$top),
                       histogram, fill = "grey75", inherit.aes = FALSE) +
    ggplot2::geom_abline(linetype = "dashed", colour = "grey50") +
    calibration_lines(table, parts$smooth) +
    interval_bars(vertical = TRUE, size = if (count > 4) 0.9 else 1.6, linewidth = if (count > 4) 0.2 else 0.35) +
    calibration_facets(names(panels$sources), kinds) +
    ggplot2::coord_fixed(xlim = window, ylim = window) +
    method_scales(methods, words$methods) +
    number_axis(n.breaks = if (count > 2) 4, labels = plain_numbers) +
    ggplot2::scale_y_continuous(n.breaks = if (count > 2) 4, labels = plain_numbers) +
    plot_words(x = paste("Predicted", what), y = "Observed", title = words$title, subtitle = key,
               caption = notes, inches = 4.5) +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(0.8, "lines"),
                   strip.text = ggplot2::element_text(size = if (count > 4) 7, margin = ggplot2::margin(2, 2, 2, 2)))
}

#' What a `model` predicts, as a phrase
#' @noRd
predicted_phrase <- function(model) {
  count <- length(model$classes)
  if (count == 0) model$outcome else if (count == 2) paste("probability of", event_name(model)) else "probability"
}

#' A list of the `bins`, `smooth` and `histogram` of all the calibrations, with the `panel`, `method` and `kind` of each
#' @param items A list from `behind_scores()`.
#' @param labels A data frame of each one's `source` and `method`.
#' @param sources A named list of those in each panel.
#' @param smooth A flag.
#' @noRd
calibration_parts <- function(items, labels, sources, smooth) {
  cells <- expand.grid(method = levels(labels$method), panel = names(sources))
  found <- lapply(seq_len(nrow(cells)), function(cell) {
    chosen <- labels$source %in% sources[[as.integer(cells$panel[cell])]] & labels$method == cells$method[cell]
    calibrate_together(items[chosen], smooth)
  })
  kinds <- unlist(lapply(found, names))
  keys <- cbind(cells[rep(seq_len(nrow(cells)), lengths(found)), ], kind = factor(kinds, unique(kinds)))
  found <- unlist(found, recursive = FALSE)
  stacked <- function(part, places = seq_along(found)) {
    with_keys <- function(place) cbind(keys[place, ], found[[place]][[part]], row.names = NULL)
    do.call(rbind, lapply(Filter(function(place) !is.null(found[[place]][[part]]), places), with_keys))
  }
  # Each panel's histogram is that of its first method.
  list(bins = stacked("bins"), smooth = if (smooth) stacked("smooth"),
       histogram = stacked("histogram", which(!duplicated(keys[c("panel", "kind")]))))
}

#' The layers that join the points of a `table` of bins, or that draw the `smooth` curves if there are any
#' @noRd
calibration_lines <- function(table, smooth) {
  if (is.null(smooth)) {
    joined <- table[is_repeated(table[c("panel", "method", "kind")]), ]
    return(ggplot2::geom_line(data = joined, linewidth = 0.3, show.legend = FALSE))
  }
  band <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$method)
  list(ggplot2::geom_ribbon(band, smooth[!is.na(smooth$conf.low), ], colour = NA, alpha = 0.18, show.legend = FALSE),
       ggplot2::geom_line(data = smooth, linewidth = 0.6, show.legend = FALSE),
       ggplot2::scale_fill_manual(values = method_colours(levels(table$method)), guide = "none"))
}

#' A sentence if some of a list of `parts` from `calibration_parts()` have no smooth curve, or `NULL`
#' @noRd
lacking_curves_note <- function(parts) {
  count <- function(part) NROW(unique(part[c("panel", "method", "kind")]))
  if (count(parts$smooth) < count(parts$bins)) {
    "There is no curve for too few rows or events, nor for joined groups whose rows were dropped."
  }
}

#' A list of the `sources` in each panel, which is named by the panels' headings, and of `notes` on the choice
#' @param x,labels,words As for `plot_forest()`.
#' @param most A count: how many sources get a panel of their own.
#' @noRd
calibration_panels <- function(x, labels, words, most) {
  ranked <- worst_calibrated_first(x, labels$source)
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
    left_out_note(length(shown), length(ranked), paste(words$rows, "with the worst calibration or loss")),
    if (is_partial && length(common) > 1) paste("The first panel has the", words$rows, "that every method scored.")
  )
  list(sources = setNames(sources, make.unique(headings)), notes = notes)
}

#' The distinct strings of `groups`, one for each row of a table `x`
#'
#' They are taken in turn from three rankings, worst first: by the calibration intercept, by the slope and by the loss.
#' @noRd
worst_calibrated_first <- function(x, groups) {
  column <- function(name) x[[name]] %||% rep(NA_real_, nrow(x))
  intercept <- abs(column("calibration_intercept"))
  # With no event there is no intercept, though many may have been expected.
  at_least <- pmax(log(column("observed_expected_low")), -log(column("observed_expected_high")), 0)
  badness <- list(ifelse(is.na(intercept), at_least, intercept), abs(column("calibration_slope") - 1),
                  x[[loss_column(x)]])
  unique(c(do.call(rbind, lapply(badness, function(values) unique(groups[order(-values)])))))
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

#' The `cells` of histograms, as bars that stand on the bottom of panels whose limits are the `window`
#' @noRd
histogram_bars <- function(cells, window) {
  density <- cells$weight / (cells$to - cells$from)
  heights <- density / stats::ave(density, cells$panel, cells$kind, FUN = function(own) max(own, 0))
  floor <- window[1] - 0.05 * diff(window)
  cbind(cells, floor, top = floor + 0.16 * diff(window) * heights)[heights > 0, ]
}
