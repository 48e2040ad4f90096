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
  if (is.null(terms) && !view$standardize && length(object$columns) <= most_rows) terms <- object$columns
  moves <- abs(after$estimate - before$estimate) * if (view$standardize) 1 else column_spreads(object)
  chosen <- choose_terms(after, terms, moves, "terms that moved most")
  before <- replace(before[chosen$table$place, ], "term", list(chosen$table$term))

  stages <- c("Before: a new source", "After: the target")
  table <- rbind(cbind(before, stage = stages[1]), cbind(chosen$table, stage = stages[2]))
  table$stage <- factor(table$stage, rev(stages))
  table$name <- paste(table$name, c("after", "before")[table$stage])
  plan <- attr(found, "plan")
  window <- if (!is.null(plan)) term_window(table, view)
  table <- rescale_columns(table, axis_scale(view))
  learnt <- c("the sources", describe_knowledge(object))
  dodge <- ggplot2::position_dodge(0.55)
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term, colour = .data$stage)) +
    reference_line(as.double(view$exponentiate)) +
    (if (is.null(plan)) ggplot2::geom_point(position = dodge) else interval_bars(position = dodge)) +
    window$coordinates +
    ggplot2::scale_colour_manual(NULL, values = setNames(c("grey55", accent), stages), breaks = stages) +
    plot_words(x = coefficient_axis(object, view), y = NULL, title = "What the target's outcomes changed",
               subtitle = c(paste0("Learnt from ", paste(learnt, collapse = ", and "), "."),
                            if (!is.null(plan)) paste0("Bars: ", 100 * plan$level, "% intervals."),
                            "Dashed: no effect."),
               caption = c(chosen$notes, window$note), assumption = plan_notes(plan)) +
    term_axes(table, view)
}
