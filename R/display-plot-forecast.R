# How each measure of a forecast varied over its simulations.

most_panels <- 12

#' @param x Rows of a table from `forecast()`, some of which have an estimate.
#' @noRd
plot_forecast <- function(x) {
  about <- attr(x, "about")
  defined <- x[!is.na(x$estimate), ]
  # With very many classes, the rarest give way.
  ranks <- rank(ifelse(defined$measure == "mean", -defined$estimate, -Inf), ties.method = "first")
  shown <- defined[ranks <= most_panels, ]
  labels <- make.unique(short_labels(forecast_labels(shown), 28))
  table <- data.frame(panel = factor(labels, labels), as.list(shown)[c("estimate", "conf.low", "conf.high")])
  draws <- attr(x, "simulated")$draws[, forecast_places(shown), drop = FALSE]
  bars <- do.call(rbind, lapply(seq_along(labels), function(j) forecast_bars(draws[, j], table[j, ])))
  best <- vapply(forecast_measures(about), `[[`, 0, "best")[shown$measure]
  ideals <- data.frame(panel = table$panel, at = unname(best))[is.finite(best), ]

  ggplot2::ggplot(table) +
    ggplot2::geom_rect(ggplot2::aes(xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$height), bars,
                       fill = "grey78") +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$at), ideals, linetype = "dashed", colour = "grey35") +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high, y = -0.12), colour = accent,
                            linewidth = 0.9) +
    ggplot2::geom_point(ggplot2::aes(.data$estimate, -0.12), colour = accent, size = 2) +
    ggplot2::facet_wrap("panel", scales = "free_x") +
    ggplot2::scale_y_continuous(breaks = NULL, limits = c(-0.2, 1)) +
    number_axis(n.breaks = 4, expand = ggplot2::expansion(0.08)) +
    plot_words(
      x = NULL, y = NULL, title = paste0("What to expect in the target's ", describe_forecast_rows(about)),
      subtitle = c(if (!is.null(about[["horizon"]])) follow_up_note(about),
                   paste0("Grey: ", big_number(nrow(draws)), " simulations of its outcomes."),
                   paste0("Blue: the estimate and its ", 100 * attr(x, "level"), "% interval."),
                   if (nrow(ideals) > 0) "Dashed: the ideal."),
      caption = c(left_out_note(nrow(shown), nrow(defined), "measures and commonest classes"), undefined_note(x)),
      assumption = forecast_assumptions(about)
    ) +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.4, "lines"))
}

#' A data frame of a histogram's bars, of which the tallest has the height one
#'
#' It leaves out the farthest draws, since heavy tails would squeeze the rest into one bar.
#' @param values A numeric vector of draws.
#' @param row A data frame of one row, with their `panel`, `conf.low` and `conf.high`.
#' @noRd
forecast_bars <- function(values, row) {
  margin <- (row$conf.high - row$conf.low) / 2
  bulk <- range(stats::quantile(values, c(0.025, 0.975), na.rm = TRUE), row$conf.low - margin, row$conf.high + margin)
  values <- values[!is.na(values) & values >= bulk[1] & values <= bulk[2]]
  breaks <- seq(min(values), max(values), length.out = 25)
  counts <- tabulate(findInterval(values, breaks, all.inside = TRUE), length(breaks) - 1)
  data.frame(panel = row$panel, from = breaks[-length(breaks)], to = breaks[-1], height = counts / max(counts))
}
