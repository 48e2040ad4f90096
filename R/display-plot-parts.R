# What every plot shares. Bars are in display-plot-bars.R, and shortened labels in display-plot-labels.R.

accent <- "#0072B2"
caution <- "#D55E00"

# A plot with more rows than this shows only the most telling.
most_rows <- 30

#' The theme, and the words of a plot
#' @param ... Strings for `ggplot2::labs()`.
#' @param subtitle,caption Character vectors of sentences.
#' @param assumption A character vector of paragraphs that go under the caption, or `NULL`.
#' @param inches A number: the width to which the words are wrapped.
#' @noRd
plot_words <- function(..., subtitle = NULL, caption = NULL, assumption = NULL, inches = 6) {
  wrap <- function(sentences, width) if (length(sentences) > 0) strwrap(paste(sentences, collapse = " "), width)
  join <- function(lines) if (length(lines) > 0) paste(lines, collapse = "\n")
  titles <- lapply(list(...), function(title) join(wrap(title, 11 * inches)))
  list(
    ggplot2::labs(!!!titles, subtitle = join(wrap(subtitle, 14.5 * inches)),
                  caption = join(c(wrap(caption, 16 * inches), strwrap(assumption, 16 * inches)))),
    ggplot2::theme_bw(),
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom", legend.margin = ggplot2::margin(),
      legend.key.height = ggplot2::unit(0.8, "lines"), plot.title.position = "plot", plot.caption.position = "plot",
      plot.subtitle = ggplot2::element_text(size = 9.5), plot.caption = ggplot2::element_text(hjust = 0, size = 8.5),
      axis.title = ggplot2::element_text(size = 10), plot.margin = ggplot2::margin(5.5, 14, 5.5, 5.5)
    )
  )
}

#' A vertical axis of `count` labels, which get smaller as they get more. It goes after `plot_words()`.
#' @param labels A function of the rows' names, or a character vector that is named by them.
#' @noRd
row_axis <- function(count, labels = short_labels) {
  list(ggplot2::scale_y_discrete(labels = labels),
       if (count > 20) ggplot2::theme(axis.text.y = ggplot2::element_text(size = if (count > 40) 5 else 7)))
}

#' A horizontal axis whose numbers never collide
#' @param ... Arguments of the scale.
#' @param log A flag. Such an axis is one of ratios, and has a tick at 1.
#' @param panels A count of the panels that stand side by side.
#' @noRd
number_axis <- function(..., log = FALSE, panels = 1) {
  if (!log) {
    return(ggplot2::scale_x_continuous(..., guide = ggplot2::guide_axis(check.overlap = TRUE)))
  }
  # Hiding the labels that overlap could hide the 1, so there are few enough to fit.
  most <- c(7, 5, 4, 3)[min(panels, 4)]
  labels <- function(ratios) vapply(ratios, format, "", scientific = 2, digits = 12)
  ggplot2::scale_x_log10(..., breaks = function(limits) ratio_breaks(limits, most), labels = labels)
}

#' At `most` so many round ratios between the two `limits`, which include 1 if the limits do
#' @noRd
ratio_breaks <- function(limits, most) {
  ends <- pmin(pmax(log10(limits), -300), 300)
  decades <- 10^seq(floor(ends[1]), ceiling(ends[2]))
  # From the finest to the coarsest. Even steps serve where the axis is too short to look logarithmic.
  ladders <- c(
    if (diff(ends) < log10(5)) lapply(most:1, function(count) signif(pretty(limits, count), 12)),
    list(c(outer(c(1, 2, 5), decades)), c(outer(c(1, 3), decades))),
    lapply(c(1, 2, 3, 5, 10, 20, 50, 100, 300), function(step) decades[round(log10(decades)) %% step == 0])
  )
  inside <- lapply(ladders, function(ticks) ticks[ticks >= limits[1] & ticks <= limits[2]])
  has_one <- limits[1] <= 1 && 1 <= limits[2]
  Find(function(ticks) length(ticks) <= most && (1 %in% ticks || !has_one), inside)
}

#' A panel for each level of the column `panel`, one under another, which have their own axes
#'
#' `facet_grid()` can size panels but shares their horizontal axis, and `facet_wrap()` does the reverse.
#' @param rows A count for each panel, which sets its height.
#' @param limits `NULL`, or a list of the limits of each panel's horizontal axis, after any transformation.
#' @noRd
stacked_panels <- function(rows, limits = NULL) {
  wrapped <- ggplot2::facet_wrap(ggplot2::vars(.data$panel), ncol = 1, scales = "free")
  ggplot2::ggproto(
    NULL, wrapped,
    init_scales = function(self, ...) {
      scales <- ggplot2::ggproto_parent(wrapped, self)$init_scales(...)
      for (panel in seq_along(scales$x)) {
        if (!is.null(limits)) scales$x[[panel]]$limits <- limits[[panel]]
        # What is beyond the limits is kept, for the bars to end in arrows.
        scales$x[[panel]]$oob <- function(values, ...) values
      }
      scales
    },
    draw_panels = function(self, ...) {
      drawn <- ggplot2::ggproto_parent(wrapped, self)$draw_panels(...)
      places <- sort(drawn$layout$t[startsWith(drawn$layout$name, "panel")])
      drawn$heights[places] <- grid::unit(rows + 0.2, "null")
      drawn
    }
  )
}

reference_line <- function(at) ggplot2::geom_vline(xintercept = at, linetype = "dashed", colour = "grey50")

whole_breaks <- function(limits) unique(round(pretty(limits)))

#' The strings `labels` as a factor whose `order` runs down the vertical axis
#' @noRd
top_down <- function(labels, order = labels) droplevels(factor(labels, rev(unique(order))))

#' A sentence on what a crowded plot leaves out, or `NULL`
#' @param shown,all Counts.
#' @param chosen A phrase for those shown, such as "worst sources".
#' @noRd
left_out_note <- function(shown, all, chosen) {
  if (shown < all) sprintf("Shown: the %d %s. The other %s left out.", shown, chosen, are(all - shown))
}

are <- function(count) paste(big_number(count), if (count == 1) "is" else "are")
