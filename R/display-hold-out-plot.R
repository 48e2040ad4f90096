#' Plot scores and calibration
#'
#' @param x A table from [hold_out()] or [assess()], or some of its rows.
#' @param type A string.
#'   * `"forest"`: a measure in each source or group, with one standard error either side, and its mean and worst.
#'     Of more than 30, it shows the worst. The name of a measure gives the same plot.
#'   * `"calibration"`: the outcome against its prediction, for all the rows and then for each source or group. Rows
#'     are sorted by their prediction and cut into up to ten bins, and each point is a bin's weighted means. If the
#'     panels do not fit, it shows those with the highest loss.
#' @param ... Not used.
#' @param measure A string: the column that the forest plot shows, such as `"auc"` or `"calibration_slope"`. `NULL`
#'   means the log loss or squared error.
#' @return A ggplot. To choose the sources, plot those rows of the table.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA")
#' scores <- hold_out(m, methods = c("own", "pooled"))
#' plot(scores)
#' plot(scores, measure = "auc")
#' plot(scores, "calibration")
#' @export
plot.cgdro_hold_out <- function(x, type = "forest", ..., measure = NULL) {
  check_unused(...)
  failed <- sum(!is.na(check_whole_hold_out(x)$failure))
  words <- list(title = "Each source held out as the target", rows = "sources",
                note = if (failed > 0) cli::pluralize("{failed} failed refit{?s} {?is/are} not shown."))
  x <- scored_rows(x)
  plot_scores(x, as.character(x$source), as.character(x$method), type, measure, words)
}

#' @param x A table of scores.
#' @param groups,methods Character vectors: the source or group of each row, and its method.
#' @param type,measure What the user gave.
#' @param words A list of strings: the `title`, the plural noun for the `rows`, and any `note`.
#' @noRd
plot_scores <- function(x, groups, methods, type, measure, words) {
  check_choice(type, "type", c("forest", "calibration", if (is.null(measure)) names(scored_family(x)$scoring$measures)))
  labels <- data.frame(source = groups, method = factor(methods, unique(methods)))
  if (type == "calibration") {
    check_that(is.null(measure), measure, "measure", "left out of the calibration plot")
    return(plot_calibration(x, labels, words))
  }
  plot_forest(x, labels, read_measure(if (type == "forest") measure else type, x), words)
}

#' @param x,words As for `plot_scores()`.
#' @param labels A data frame of each row's `source` and `method`.
#' @param measure A list from `read_measure()`.
#' @noRd
plot_forest <- function(x, labels, measure, words) {
  table <- cbind(labels, score = x[[measure$name]], part = "sources",
                 error = x[[error_column(measure$name, scored_family(x))]] %||% NA)
  undefined <- length(unique(table$source[is.na(table$score)]))
  if (all(is.na(table$score))) stop_cgdro("argument", "Every {.var {measure$name}} is missing, so there is no plot.")
  scores <- comparable_scores(table, "score")
  overall <- overall_scores(scores, measure)
  table <- table[!is.na(table$score), ]
  ranked <- worst_first(table$source, badness(table$score, measure))
  shown <- utils::head(ranked, most_rows)
  table <- table[table$source %in% shown, ]
  if (nrow(scores) > 1 || length(ranked) > 1) {
    table <- rbind(table, data.frame(source = rep(c("Mean", "Worst"), each = nrow(overall)), method = overall$method,
                                     score = c(overall$mean, overall$worst), part = "overall", error = NA))
  }
  table <- table[!is.na(table$score), ]
  table$source <- top_down(table$source, c("Worst", "Mean", shown))
  table$error[is.na(table$error)] <- 0

  reading <- if (is.finite(measure$best)) {
    sprintf("Dashed: the ideal, %d.", measure$best)
  } else {
    paste(if (measure$best < 0) "Lower" else "Higher", "is better.")
  }
  notes <- c(
    left_out_note(length(shown), length(ranked), paste("worst", words$rows)),
    if (nrow(scores) != length(shown) && nrow(scores) > 0) paste0("The mean and worst are over ", nrow(scores), "."),
    if (undefined > 0) paste0("The measure is undefined in ", undefined, " of the ", words$rows, "."), words$note
  )
  is_dense <- nrow(table) > 80
  ggplot2::ggplot(table, ggplot2::aes(.data$score, .data$source, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$score - .data$error, xmax = .data$score + .data$error, group = -xtfrm(.data$method)),
      position = ggplot2::position_dodge(0.7), orientation = "y", size = if (is_dense) 0.12 else 0.25,
      linewidth = if (is_dense) 0.2 else 0.3
    ) +
    (if (is.finite(measure$best)) reference_line(measure$best)) +
    ggplot2::facet_grid(ggplot2::vars(.data$part), scales = "free_y", space = "free_y") +
    method_scales(levels(table$method)) +
    plot_words(x = measure$label, y = NULL, title = words$title,
               subtitle = c(reading, "Bars: one standard error either side."), caption = notes) +
    number_axis() +
    row_axis(nlevels(table$source)) +
    ggplot2::theme(strip.text = ggplot2::element_blank())
}

#' The distinct strings of `groups`, from the highest mean of the numbers `badness` to the lowest
#' @noRd
worst_first <- function(groups, badness) {
  means <- tapply(badness, factor(groups, unique(groups)), mean)
  names(means)[order(-means)]
}

#' The colours, shapes and legend of the strings `methods`, of which some may be a user's own names
#' @noRd
method_scales <- function(methods) {
  colours <- c(own = accent, shrunk = "#009E73", group_dro = "#E69F00", pooled = "grey20", partial = caution,
               partial_regret = "#CC79A7")
  shapes <- setNames(c(16, 17, 18, 15, 1, 2), names(colours))
  others <- setdiff(methods, names(colours))
  colours[others] <- rep_len(c("#56B4E9", "#882255", "#999933", "#332288", "grey60"), length(others))
  shapes[others] <- rep_len(c(0, 5, 6, 4, 8, 3), length(others))
  labels <- ifelse(methods %in% others, methods, capitalise(method_labels[methods]))
  legend <- if (length(methods) > 1) ggplot2::guide_legend(NULL, ncol = min(length(methods), 3), byrow = TRUE)
  list(
    ggplot2::scale_colour_manual(values = colours, breaks = methods, labels = labels, guide = legend %||% "none"),
    ggplot2::scale_shape_manual(values = shapes, breaks = methods, labels = labels, guide = legend %||% "none")
  )
}
