# The learning curve: how the adapted model's score changes with its number of labelled rows.

#' @param x The rows of a table from `hold_out()` whose refit worked.
#' @param measure A list from `read_measure()`.
#' @param note A sentence for the caption, or `NULL`.
#' @noRd
plot_learning <- function(x, measure, note) {
  learners <- union(curve_methods(x), if (!is.null(x[["labels"]])) intersect("adapted", x$method))
  if (length(learners) == 0) {
    stop_cgdro("argument", c("The table has no scores of the method {.val adapted}, so there is no learning curve.",
                             i = "Use {.code hold_out(labels = c(0, 25, 50, 100))}."))
  }
  is_fixed <- !x$method %in% learners
  twins <- first_twins(x[[loss_column(x)]][is_fixed], x$source[is_fixed], as.character(x$method[is_fixed]))
  legend <- method_names(c(twins, setNames(nm = learners)))
  x <- x[x$method %in% names(legend), ]
  curve <- learning_points(x, learners, measure)
  learns <- curve$table$method %in% learners
  points <- curve$table[learns, ]
  bars <- points[!is.na(points$low), ]
  is_distance <- is.finite(measure$best)
  subtitle <- c(
    paste(if (measure$best == Inf) "Higher" else "Lower", "is better."),
    if (!all(learns)) "Dashed: methods without labels.",
    if (nrow(bars) > 0) "Bars: 95% intervals for the difference from pooled regression."
  )
  notes <- c(
    cli::pluralize("Every method is scored on the same rows of {curve$sources} source{?s}."),
    if (length(curve$lacking) > 0) paste0("Not shown, for lack of a score in some: ", toString(curve$lacking), "."),
    note
  )
  ggplot2::ggplot(points, ggplot2::aes(.data$labels, .data$score, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$score, colour = .data$method), curve$table[!learns, ],
                        linetype = "dashed", linewidth = 0.4) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$low, ymax = .data$high), bars, linewidth = 0.4,
                            show.legend = FALSE) +
    ggplot2::geom_line(data = points[points$method %in% curve_methods(x), ]) +
    ggplot2::geom_point(size = 1.8, show.legend = FALSE) +
    ggplot2::facet_wrap(ggplot2::vars(.data$part), scales = "free_y") +
    method_scales(levels(points$method), legend[levels(points$method)]) +
    ggplot2::guides(shape = "none") +
    number_axis(breaks = unique(points$labels)) +
    plot_words(x = "Labelled rows from the held-out source",
               y = if (is_distance) paste0(measure$label, ": distance from ", measure$best) else measure$label,
               title = "What the target's own outcomes are worth", subtitle = subtitle, caption = notes)
}

#' A list of the `table` to draw, the number of `sources` behind it, and the methods `lacking` a score in some of those
#' @param x,measure As for `plot_learning()`.
#' @param learners A character vector: the methods that take labels. A source counts if they always have a score there.
#' @noRd
learning_points <- function(x, learners, measure) {
  series <- as.data.frame(x)[!duplicated(series_names(x)), c("method", "labels")]
  scores <- comparable_scores(x, measure$name)
  scores <- scores[stats::complete.cases(scores[, series$method %in% learners, drop = FALSE]), , drop = FALSE]
  if (nrow(scores) == 0) {
    stop_cgdro("argument", "No source has its {.var {measure$name}} at every number of labels, so there is no plot.")
  }
  is_whole <- colSums(is.na(scores)) == 0
  lacking <- as.character(series$method[!is_whole])
  series <- series[is_whole, ]
  series$method <- factor(series$method, unique(series$method))
  scores <- merits(scores[, is_whole, drop = FALSE], measure)
  overall <- overall_scores(scores, merit_of(measure))
  gaps <- paired_differences(scores, 0.95)
  baseline <- overall$mean - gaps$difference
  table <- data.frame(series, part = "Mean over sources", score = overall$mean, low = baseline + gaps$conf.low,
                      high = baseline + gaps$conf.high)
  if (nrow(scores) > 1) {
    table <- rbind(table, data.frame(series, part = "Worst source", score = overall$worst, low = NA, high = NA))
  }
  list(table = table, sources = nrow(scores), lacking = lacking)
}
