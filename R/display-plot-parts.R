# What every plot shares.

accent <- "#0072B2"
caution <- "#D55E00"

# A plot with more rows than this shows only the most telling.
most_rows <- 30

#' The theme, and the words of a plot
#' @param ... Strings for `ggplot2::labs()`.
#' @param subtitle,caption Character vectors of sentences, which are wrapped to a plot six inches wide.
#' @param assumption A string that gets a line of its own under the caption, or `NULL`.
#' @noRd
plot_words <- function(..., subtitle = NULL, caption = NULL, assumption = NULL) {
  wrap <- function(sentences, width) if (length(sentences) > 0) strwrap(paste(sentences, collapse = " "), width)
  join <- function(lines) if (length(lines) > 0) paste(lines, collapse = "\n")
  list(
    ggplot2::labs(..., subtitle = join(wrap(subtitle, 95)),
                  caption = join(c(wrap(caption, 105), wrap(assumption, 105)))),
    ggplot2::theme_bw(),
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom", legend.margin = ggplot2::margin(),
      legend.key.height = ggplot2::unit(0.8, "lines"), plot.title.position = "plot", plot.caption.position = "plot",
      plot.subtitle = ggplot2::element_text(size = 9.5), plot.caption = ggplot2::element_text(hjust = 0, size = 8.5),
      plot.margin = ggplot2::margin(5.5, 14, 5.5, 5.5)
    )
  )
}

#' A vertical axis of `count` labels, which get smaller as they get more. It goes after `plot_words()`.
#' @noRd
row_axis <- function(count) {
  list(ggplot2::scale_y_discrete(labels = short_labels),
       if (count > 20) ggplot2::theme(axis.text.y = ggplot2::element_text(size = if (count > 40) 5 else 7)))
}

#' A horizontal axis whose numbers never collide
#' @param ... Arguments of the scale.
#' @param log A flag.
#' @noRd
number_axis <- function(..., log = FALSE) {
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  if (!log) {
    return(ggplot2::scale_x_continuous(..., guide = guide))
  }
  # The ticks of base R's own log axes: 0.5, 1, 2, 5 over a short range, and powers of ten over a long one.
  breaks <- function(limits) grDevices::axisTicks(log10(limits), log = TRUE, nint = 5)
  ggplot2::scale_x_log10(..., breaks = breaks, labels = function(x) vapply(x, format, ""), guide = guide)
}

reference_line <- function(at) ggplot2::geom_vline(xintercept = at, linetype = "dashed", colour = "grey50")

whole_breaks <- function(limits) unique(round(pretty(limits)))

#' The strings `labels` as a factor whose `order` runs down the vertical axis
#' @noRd
top_down <- function(labels, order = labels) droplevels(factor(labels, rev(unique(order))))

#' The strings `labels`, without the middle of any that is longer than `most`
#' @noRd
short_labels <- function(labels, most = 36) {
  size <- nchar(labels)
  half <- (most - 3) %/% 2
  ifelse(size > most, paste0(substr(labels, 1, half), "...", substring(labels, size - half + 1)), labels)
}

#' A sentence on what a crowded plot leaves out, or `NULL`
#' @param shown,all Counts.
#' @param chosen A phrase for those shown, such as "worst sources".
#' @noRd
left_out_note <- function(shown, all, chosen) {
  if (shown < all) sprintf("Shown: the %d %s. The other %s left out.", shown, chosen, are(all - shown))
}

are <- function(count) paste(big_number(count), if (count == 1) "is" else "are")
