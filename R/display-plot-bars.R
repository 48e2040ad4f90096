# Estimates with their intervals. A `table` is a data frame with the `interval_columns`, whose ends may be infinite or
# missing. A plot draws it with `interval_bars()`, gives `bar_window()` to its coordinates as their limits, and puts
# `cut_note()` in its caption.

# A bar is wide if it is this many times as long as the median one.
wide_bar <- 4

# The axis stretches by up to this many times the range of the other bars, to reach a wide one's estimate or end.
most_stretch <- 1

#' A layer of points and bars. A bar or a point that is beyond the panel ends in an arrow at its edge.
#' @param ... Fixed aesthetics, such as `colour`, the points' `size` and the bars' `linewidth`.
#' @param mapping More aesthetics, from `ggplot2::aes()`. The plot's own must place the point.
#' @param data A table, or `NULL` for the plot's.
#' @param position As for any layer.
#' @param vertical A flag: whether the bars stand upright.
#' @noRd
interval_bars <- function(..., mapping = NULL, data = NULL, position = "identity", vertical = FALSE) {
  ends <- if (vertical) {
    ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
  } else {
    ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)
  }
  ends[names(mapping)] <- mapping
  arrow <- grid::arrow(25, grid::unit(1.6, "mm"), type = "closed")
  ggplot2::layer(geom = bar_geom(), stat = "identity", data = data, mapping = ends, position = position,
                 params = list(..., vertical = vertical, arrow = arrow, na.rm = FALSE))
}

# The cutting is left until the panel is drawn, so the layer's data are the true ends, and a user's own zoom has arrows.
bar_geom <- function() {
  ggplot2::ggproto(
    "GeomIntervalBars", ggplot2::Geom,
    required_aes = c("x", "y"),
    optional_aes = c("xmin", "xmax", "ymin", "ymax"),
    default_aes = ggplot2::aes(colour = "black", size = 1.5, linewidth = 0.5, linetype = 1, shape = 19, fill = NA,
                               alpha = NA, stroke = 0.5),
    # Dodging reads this to know which way to move the bars.
    setup_data = function(data, params) replace(data, "flipped_aes", !params$vertical),
    draw_key = ggplot2::draw_key_point,
    draw_panel = function(data, panel_params, coord, vertical, arrow) {
      draw_bars(data, panel_params, coord, vertical, arrow)
    }
  )
}

#' The grobs of one panel of `interval_bars()`
#' @param data,panel_params,coord What ggplot2 gives to a geom.
#' @param vertical A flag.
#' @param arrow From `grid::arrow()`.
#' @noRd
draw_bars <- function(data, panel_params, coord, vertical, arrow) {
  edges <- sort(coord$backtransform_range(panel_params)[[if (vertical) "y" else "x"]])
  edges <- edges + c(1, -1) * 0.005 * diff(edges)
  within <- function(values) pmin(pmax(values, edges[1]), edges[2])
  bars <- ggplot2::flip_data(data, vertical)
  low <- pmin(bars$xmin, bars$x, na.rm = TRUE)
  high <- pmax(bars$xmax, bars$x, na.rm = TRUE)
  segments <- function(chosen, from, to, arrow = NULL) {
    pieces <- replace(bars, c("x", "xend", "yend"), list(from, to, bars$y))[chosen, ]
    if (any(chosen)) ggplot2::GeomSegment$draw_panel(ggplot2::flip_data(pieces, vertical), panel_params, coord, arrow)
  }
  shaft <- 0.02 * diff(edges)
  has_point <- bars$x == within(bars$x)
  grid::grobTree(
    segments(!is.na(bars$xmin) & !is.na(bars$xmax), within(bars$xmin), within(bars$xmax)),
    segments(low < edges[1], edges[1] + shaft, edges[1], arrow),
    segments(high > edges[2], edges[2] - shaft, edges[2], arrow),
    if (any(has_point)) ggplot2::GeomPoint$draw_panel(data[has_point, ], panel_params, coord)
  )
}

#' The two limits of an axis that shows a `table`, without letting its wide bars flatten the rest
#' @param keep Numbers that the axis must hold, such as the value of no effect.
#' @param units A number for each row, by which its bar's length is multiplied before the bars are compared.
#' @noRd
bar_window <- function(table, keep = NULL, units = 1) {
  values <- as.matrix(table[interval_columns])
  lengths <- (table$conf.high - table$conf.low) * units
  is_bar <- is.finite(lengths) & lengths > 0
  typical <- stats::quantile(lengths[is_bar], 0.5, type = 1, names = FALSE)
  is_ordinary <- is_bar & lengths <= wide_bar * typical
  core <- range(keep, if (any(is_bar)) values[is_ordinary, ] else values, finite = TRUE)

  size <- if (diff(core) > 0) diff(core) else max(abs(core), 1)
  is_far <- abs(values - mean(core)) > (most_stretch + 0.5) * size
  # A bar that must be cut anyway asks for no room but its estimate's.
  is_whole <- rowSums(is_far, na.rm = TRUE) == 0
  window <- range(core, values[is_whole, ], table$estimate[!is_far[, "estimate"]], na.rm = TRUE)
  # It reaches clearly further than those that are whole, and is not cut to save a sliver.
  all <- range(window, values, na.rm = TRUE)
  ifelse(abs(all - window) < 0.3 * size, all, window + c(-0.15, 0.15) * size)
}

#' A sentence on the rows of a `table` that reach beyond a `window`, or `NULL` if none does
#' @param labels A string for each row, to give a few cut bars in figures, or `NULL`.
#' @param scale A function that puts those figures on the axis's scale.
#' @noRd
cut_note <- function(table, window, labels = NULL, scale = identity) {
  is_cut <- is_cut_by(table, window)
  arrow_note(table[is_cut, ], labels[is_cut], scale)
}

#' Whether each row of a `table` gets an arrow, in a panel whose limits are the `window`
#' @noRd
is_cut_by <- function(table, window) {
  values <- as.matrix(table[interval_columns])
  # A panel has this margin beyond its limits.
  edges <- window + c(-1, 1) * 0.045 * diff(window)
  rowSums(values < edges[1] | values > edges[2], na.rm = TRUE) > 0
}

#' The sentence of `cut_note()`, for a `table` of only the rows that are cut
#' @noRd
arrow_note <- function(table, labels, scale) {
  if (nrow(table) == 0) {
    return(NULL)
  }
  if (is.null(labels) || nrow(table) > 3) {
    return("An arrow ends a bar that is infinite, or goes on beyond the axis, as its point may too.")
  }
  figures <- lapply(table[interval_columns], function(values) vapply(signif(scale(values), 3), format, ""))
  ends <- ifelse(is.na(table$conf.low), "", sprintf(" (%s to %s)", figures$conf.low, figures$conf.high))
  paste0("Arrows go on beyond the axis: ", paste0(labels, ", ", figures$estimate, ends, collapse = "; "), ".")
}

#' The ratios whose logarithms are `values`. A log axis has no place for zero, so they stop just short of it.
#' @noRd
as_ratios <- function(values) exp(pmin(pmax(values, -690), 690))
