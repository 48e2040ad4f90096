# Plots with a row per source.

#' @param object A fit.
#' @param found A table from `infer()` whose draws of the weights to show, or `NULL`.
#' @noRd
plot_weights <- function(object, found) {
  table <- data.frame(source = names(object$weights), weight = object$weights, n = source_sizes(object$sources),
                      reliability = source_reliability(object), drawn = 0, conf.low = NA_real_, conf.high = NA_real_)
  draws <- attr(found, "draws")$weights
  plan <- if (NROW(draws) > 1) attr(found, "plan")
  if (!is.null(plan)) {
    table[c("conf.low", "conf.high")] <- weight_intervals(draws, object$weights, plan$level)
    table$drawn <- colMeans(draws)
  }
  ranked <- table$source[order(-table$weight, -table$drawn)]
  is_shown <- table$source %in% utils::head(ranked, most_rows)
  notes <- left_out_note(sum(is_shown), nrow(table), "sources with the most weight")
  if (!all(is_shown)) notes <- c(notes, sprintf("Their weights sum to %.2f.", sum(table$weight[!is_shown])))
  table <- table[is_shown, ]
  labels <- sized_labels(table$source, table$n)
  table$source <- top_down(table$source, ranked)

  has_reliability <- nrow(table) > 1 && !anyNA(table$reliability)
  if (has_reliability) {
    notes <- c(notes, "Reliability: how much of what sets a source apart is real and not noise, from 0 to 1.",
               if (any(table$reliability < least_reliability)) "It is orange where under a half.")
  }
  bars <- if (!is.null(plan)) {
    paste0("Bars: ", 100 * plan$level, "% intervals, from its weights when sampling noise is simulated.")
  }
  ggplot2::ggplot(table, ggplot2::aes(.data$weight, .data$source)) +
    interval_bars(colour = accent) +
    (if (has_reliability) {
      figures_beside(sprintf("%.2f", table$reliability), "Reliability",
                     ifelse(table$reliability < least_reliability, caution, "grey20"))
    }) +
    ggplot2::expand_limits(x = c(0, 1)) +
    plot_words(x = "Weight", y = NULL, title = "Source weights", caption = notes, assumption = plan[["assumption"]],
               subtitle = c("Points: each source's weight in the fit.", bars)) +
    row_axis(nrow(table), labels)
}

#' A matrix of the ends of each source's interval: the middle of its simulated weights, widened to hold the fit's
#' @param draws A matrix with a column for each of the numbers `weights`.
#' @param level A number between 0 and 1.
#' @noRd
weight_intervals <- function(draws, weights, level) {
  ends <- apply(draws, 2, stats::quantile, (1 + c(-level, level)) / 2, na.rm = TRUE)
  cbind(pmin(ends[1, ], weights), pmax(ends[2, ], weights))
}

#' A column of figures to the right of an axis that runs from 0 to 1
#' @param figures,colours Character vectors with an entry for each row of the plot.
#' @param heading A string.
#' @param ... Arguments of the axis.
#' @noRd
figures_beside <- function(figures, heading, colours = "grey20", ...) {
  place <- 1.1
  list(
    ggplot2::geom_text(x = place, label = figures, colour = colours, size = if (length(figures) > 20) 2.4 else 3.2),
    ggplot2::expand_limits(x = c(0, place)),
    number_axis(breaks = 0:4 / 4, expand = ggplot2::expansion(c(0.03, 0.07)), ...,
                sec.axis = ggplot2::dup_axis(name = NULL, breaks = place, labels = heading))
  )
}

#' @param object A fit.
#' @noRd
plot_overlap <- function(object) {
  overlap <- source_overlap(object)
  if (length(overlap) == 0) {
    stop_cgdro("argument", "Overlap needs a source with {limits$rows_per_source} rows, and a site summary holds none.")
  }
  shown <- utils::head(sort(overlap), most_rows)
  table <- data.frame(source = top_down(names(shown)), overlap = shown)
  unknown <- setdiff(names(object$sources), names(overlap))
  notes <- c(left_out_note(length(shown), length(overlap), "sources that overlap least"),
             if (length(unknown) > 0) paste0("Unknown, for want of rows: ", format_some(short_labels(unknown)), "."))
  ggplot2::ggplot(table, ggplot2::aes(.data$overlap, .data$source)) +
    ggplot2::geom_col(fill = accent, width = 0.7) +
    figures_beside(big_number(source_sizes(object$sources[names(shown)])), "Rows", labels = paste0(0:4 * 25, "%")) +
    plot_words(x = "Overlap", y = NULL, title = "How like the target each source's covariates are", caption = notes,
               subtitle = "Bars: the share of a source's information that is left once its rows are reweighted to
                           resemble the target. A perfect match is near 100%.") +
    row_axis(nrow(table))
}

#' The overlap, from 0 to 1, of each source of the fit `object` that has enough rows
#'
#' It is Kish's effective share of the density ratios. Where they average under one, that much of the target is all
#' that the source reaches.
#' @noRd
source_overlap <- function(object) {
  sources <- Filter(function(source) source$n >= limits$rows_per_source, sources_with_rows(object))
  overlap <- function(source, ratio) {
    shares <- proportions(source[["weights"]] %||% rep(1, source$n))
    level <- sum(shares * ratio)
    if (level > 0) min(level, 1) * level^2 / sum(shares * ratio^2) else 0
  }
  if (length(sources) > 0) unlist(Map(overlap, sources, density_ratios(object, sources)))
}

#' The density ratios of some `sources` of the fit `object`: its own, or else those of the default learner
#' @noRd
density_ratios <- function(object, sources) {
  own <- lapply(object[["nuisance"]][names(sources)], `[[`, "ratio")
  if (isTRUE(object$settings$shift) && length(own) > 0 && all(lengths(own) > 0)) {
    return(own)
  }
  # A source that is one cluster could not be split into folds.
  object$sources <- lapply(sources, function(source) source[names(source) != "cluster"])
  object$target$cluster <- NULL
  settings <- replace(object$settings, "runtime", list(new_runtime()))
  job <- learner_job(object, 5, object$seed)
  cross_fit_in_core(list(ratio_learner = learner_logit()), job, object, object$basis, settings)$ratios
}
