# Each effect in the target, before and after it learnt of the target's outcomes.

#' @param object An adapted fit.
#' @param view A list of the `terms`, `standardize` and `exponentiate` that `plot()` was given.
#' @param ... Arguments of `infer()`.
#' @noRd
plot_before_and_after <- function(object, view, ...) {
  if ("contrasts" %in% ...names()) {
    return(plot_coefficients(object, view, ...))
  }
  found <- estimates_of(object, ...)
  after <- effects_table(object, found, view)
  before <- effects_table(object, estimates_of(forget(object), ...), view)
  # What is learnt moves the intercept most of all, so it is shown unless that would need a standard deviation.
  terms <- expand_terms(view$terms, object)
  if (is.null(terms) && !view$standardize && nrow(after) <= most_rows) terms <- object$columns
  moves <- abs(after$estimate - before$estimate) * if (view$standardize) 1 else column_spreads(object)
  chosen <- choose_terms(after, terms, moves, "terms that moved most")
  before <- replace(before[chosen$table$place, ], "term", list(chosen$table$term))

  stages <- c("Before: a new source", "After: the target")
  table <- rbind(cbind(before, stage = stages[1]), cbind(chosen$table, stage = stages[2]))
  table$stage <- factor(table$stage, rev(stages))
  table$name <- paste(table$name, c("after", "before")[table$stage])
  plan <- attr(found, "plan")
  if (is.null(plan)) table[c("conf.low", "conf.high")] <- NA_real_
  is_intercept <- table$term == "(Intercept)"
  if (any(is_intercept) && !all(is_intercept)) {
    table <- with_intercept_panel(table, is_intercept)
    frame <- stacked_frame(table, view)
  } else {
    frame <- term_window(table, view)
    frame$layers <- list(frame$layers, term_axes(table, view))
  }
  table <- rescale_columns(table, axis_scale(view))
  learnt <- c("the sources", describe_knowledge(object))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term, colour = .data$stage)) +
    reference_line(as.double(view$exponentiate)) +
    interval_bars(position = ggplot2::position_dodge(0.55)) +
    ggplot2::scale_colour_manual(NULL, values = setNames(c("grey55", accent), stages), breaks = stages) +
    plot_words(x = coefficient_axis(object, view), y = NULL, title = "What the target's outcomes changed",
               subtitle = c(paste0("Learnt from ", paste(learnt, collapse = ", and "), "."),
                            if (!is.null(plan)) paste0("Bars: ", 100 * plan$level, "% intervals."),
                            "Dashed: no effect."),
               caption = c(chosen$notes, frame$note), assumption = plan_notes(plan)) +
    frame$layers
}

#' A `table` of terms with each row's `panel`. The intercepts have their own, since their size would flatten the rest.
#' @param is_intercept A flag for each row.
#' @noRd
with_intercept_panel <- function(table, is_intercept) {
  panels <- ifelse(is_intercept, "Intercept", effect_panels(table))
  table$panel <- factor(panels, unique(c("Intercept", panels)))
  terms <- ifelse(is_intercept, table[["y.level"]] %||% "(Intercept)", as.character(table$term))
  table$term <- top_down(terms, c(terms[is_intercept], rev(levels(table$term))))
  table
}

#' A list of the `layers` that give each `panel` of a `table` its own axis, and any `note` on the bars that they cut
#' @noRd
stacked_frame <- function(table, view) {
  panels <- split(table, table$panel)
  # An intercept is far from zero for no reason of interest, but an axis of ratios needs its 1.
  holds_zero <- view$exponentiate | names(panels) != "Intercept"
  windows <- Map(function(rows, zero) bar_window(rows, if (zero) 0, rows$units), panels, holds_zero)
  limits <- if (view$exponentiate) lapply(windows, function(window) log10(as_ratios(window))) else windows
  rows <- vapply(panels, function(rows) length(unique(rows$term)), 0)
  is_cut <- unsplit(Map(is_cut_by, panels, windows), table$panel)
  list(layers = list(stacked_panels(rows, limits), row_axis(sum(rows)), number_axis(log = view$exponentiate)),
       note = arrow_note(table[is_cut, ], short_labels(table$name, 48)[is_cut], read_scale(view$exponentiate)))
}
