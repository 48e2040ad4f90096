#' Plot scores and calibration
#'
#' @description
#' Methods whose scores are the same are drawn once, and the legend names them all. A bar that is so wide that it would
#' flatten the others ends in an arrow.
#'
#' @details
#' The intervals follow the rows' weights and clusters, and take the model as given. A measure's is a t interval from
#' its standard error, on a scale that keeps it among the values that the measure can have: the log of a loss, or the
#' logit of an AUC. A bin's is Wilson's for a probability, and a t interval for a mean. All can be too short with fewer
#' than about 30 rows or clusters. Where bars overlap, one method may still be clearly better, since they are scored on
#' the same rows: [summary()][summary.cgdro_hold_out] compares them.
#'
#' @param x A table from [hold_out()] or [assess()], or some of its rows, also after [without_rows()].
#' @param type A string.
#'   * `"forest"`: a measure in each source or group, with its 95% interval and its number of rows, and the mean and
#'     the worst of them. Of more than 30, it shows the worst. The name of a measure gives the same plot.
#'   * `"calibration"`: the outcome against its prediction, for all the rows and then for each source or group. Rows
#'     are sorted by their prediction and cut into up to ten bins. Each point is a bin's weighted means, with a 95%
#'     interval for its outcome. A histogram of the predictions runs along the bottom. If the panels do not fit, it
#'     shows those with the worst calibration intercept, slope and loss. After [without_rows()], the panel of all the
#'     rows joins the groups' bins, takes the groups as independent, and has no smooth curve.
#'   * `"learning"`, for a table from `hold_out(labels = )`: a measure's mean and worst over the sources, against the
#'     number of labelled rows. A bar that clears pooled regression's line is a difference at the 5% level.
#'   * `NULL`: the learning curve if the table has several numbers of labels, and otherwise the forest plot.
#' @param ... Not used.
#' @param measure A string: the column that the forest plot shows, such as `"auc"` or `"calibration_slope"`. `NULL`
#'   means the log loss or squared error.
#' @param smooth A flag: whether the calibration plot adds a smooth curve, with a 95% interval at each point. It is a
#'   logistic or linear regression of the outcome on a natural spline of the predicted log-odds or mean. It needs 50
#'   rows, 10 of each class and 10 distinct predictions. The spline has three knots, or four if each class has 100.
#' @return A ggplot. To choose the sources, plot those rows of the table.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA")
#' scores <- hold_out(m, methods = c("own", "pooled"))
#' plot(scores)
#' plot(scores, measure = "auc")
#' plot(scores, "calibration", smooth = TRUE)
#' @export
plot.cgdro_hold_out <- function(x, type = NULL, ..., measure = NULL, smooth = FALSE) {
  check_unused(...)
  failed <- sum(!is.na(check_whole_hold_out(x)$failure))
  words <- list(title = "Each source held out as the target", rows = "sources",
                note = if (failed > 0) cli::pluralize("Not shown: {failed} refit{?s} that failed."))
  words$note <- c(words$note, horizon_note(scored_model(x)))
  x <- scored_rows(x)
  type <- type %||% if (length(curve_methods(x)) > 0) "learning" else "forest"
  if (identical(type, "learning")) {
    check_no_smooth(smooth)
    return(plot_learning(x, read_measure(measure, x), words$note))
  }
  plot_scores(x, as.character(x$source), series_names(x), type, measure, smooth, words)
}

#' @param x A table of scores.
#' @param groups,methods Character vectors: the source or group of each row, and its method.
#' @param type,measure,smooth What the user gave.
#' @param words A list of strings: the `title`, the plural noun for the `rows`, and any `note`.
#' @noRd
plot_scores <- function(x, groups, methods, type, measure, smooth, words) {
  check_choice(type, "type", c("forest", "calibration", if (is.null(measure)) names(known_measures(x))))
  twins <- first_twins(x[[loss_column(x)]], groups, methods)
  words$methods <- method_names(twins)
  is_drawn <- methods %in% twins
  labels <- data.frame(source = groups, method = factor(methods, unique(twins)), n = x[["n"]] %||% NA)[is_drawn, ]
  x <- x[is_drawn, ]
  if (type == "calibration") {
    check_that(is.null(measure), measure, "measure", "left out of the calibration plot")
    return(plot_calibration(x, labels, check_flag(smooth, "smooth"), words))
  }
  check_no_smooth(smooth)
  plot_forest(x, labels, read_measure(if (type == "forest") measure else type, x), words)
}

check_no_smooth <- function(smooth) check_that(isFALSE(smooth), smooth, "smooth", "FALSE outside the calibration plot")

#' For each distinct string of `methods`, the first method with the same `losses` in the same `groups`
#'
#' The fit's own method comes first, so that it keeps its colour.
#' @noRd
first_twins <- function(losses, groups, methods) {
  methods <- factor(methods, unique(c(intersect("own", methods), methods)))
  by_method <- lapply(split(setNames(losses, groups), methods), function(own) own[order(names(own))])
  first_like <- function(own) Position(function(other) isTRUE(all.equal(own, other, tolerance = 1e-7)), by_method)
  setNames(levels(methods)[vapply(by_method, first_like, 0L)], levels(methods))
}

#' What the legend calls each method that is drawn, in a vector that is named by them
#' @param twins A vector from `first_twins()`.
#' @noRd
method_names <- function(twins) {
  is_known <- names(twins) %in% names(method_labels)
  phrases <- ifelse(is_known, method_labels[names(twins)], short_labels(names(twins)))
  leads <- is_known & names(twins) == twins
  phrases[leads] <- capitalise(phrases[leads])
  vapply(split(phrases, factor(twins, unique(twins))), paste, "", collapse = "\n= ")
}

#' The distinct strings of `groups`, from the highest mean of the numbers `badness` to the lowest
#' @noRd
worst_first <- function(groups, badness) {
  means <- tapply(badness, factor(groups, unique(groups)), mean)
  names(means)[order(-means)]
}

#' The colours of the strings `methods`, of which some may be a user's own names, in a vector that is named by them
#' @noRd
method_colours <- function(methods) {
  colours <- c(own = accent, shrunk = "#009E73", group_dro = "#E69F00", pooled = "grey20", partial = caution,
               partial_regret = "#CC79A7", adapted = "#882255")
  others <- setdiff(methods, names(colours))
  colours[others] <- rep_len(c("#56B4E9", "#44AA99", "#999933", "#332288", "grey60"), length(others))
  colours
}

#' Their colours, shapes and legend
#' @param labels A string for each, for the legend.
#' @noRd
method_scales <- function(methods, labels = method_names(setNames(nm = methods))) {
  colours <- method_colours(methods)
  known <- c(16, 17, 18, 15, 1, 2, 19)
  shapes <- setNames(c(known, rep_len(c(0, 5, 6, 4, 8, 3), length(colours) - length(known))), names(colours))
  labels <- unname(labels)
  has_legend <- length(methods) > 1 || any(grepl("\n", labels, fixed = TRUE))
  legend <- function(...) {
    if (has_legend) ggplot2::guide_legend(NULL, ncol = min(length(methods), 3), byrow = TRUE, ...) else "none"
  }
  list(
    ggplot2::scale_colour_manual(values = colours, breaks = methods, labels = labels, guide = legend()),
    ggplot2::scale_shape_manual(values = shapes, breaks = methods, labels = labels,
                                guide = legend(override.aes = list(size = 2)))
  )
}
