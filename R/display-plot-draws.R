# The draws behind one interval.

#' @rdname plot.cgdro_fit
#' @export
plot.cgdro_inference <- function(x, term = NULL, ...) {
  check_unused(...)
  check_that(has_own_plan(x), x, "x", "a whole table from `infer()`")
  plan <- attr(x, "plan")
  view <- list(terms = term, standardize = FALSE, exponentiate = is_exponentiated(x))
  table <- rescale_columns(as.data.frame(x), if (view$exponentiate) log else identity)
  if (!is.null(plan[["imputations"]])) {
    table$name <- table$term
    return(forest_of_terms(table, plan, attr(x, "model"), view, "Estimates"))
  }
  known <- x$term[!is.na(x$estimate)]
  term <- term %||% c(known[!endsWith(known, "(Intercept)")], known)[1]
  check_that(length(term) == 1, term, "term", "one term")
  reported <- table[find_terms(term, x$term, "term"), ]
  check_that(!is.na(reported$estimate), reported$term, "term", "a term that has an estimate")
  plot_draws(draw_intervals(x, reported$term), reported, plan, attr(x, "model"), view)
}

#' @param draws A data frame from `draw_intervals()`.
#' @param reported A row of a table from `infer()`, on the same scale.
#' @param plan That table's plan.
#' @param model,view As for `forest_of_terms()`.
#' @noRd
plot_draws <- function(draws, reported, plan, model, view) {
  title <- switch(interval_rule(plan),
    trimmed = "Each simulation's interval, and the range that they cover",
    union = "Each simulation's interval, and the whole range that they cover",
    mixture = "Each simulation's interval, and that of their mixture",
    "The estimate and its interval"
  )
  key <- c(
    paste0("Blue: the estimate, and its ", interval_kind(plan, "interval"), "."),
    if (perturbs(plan$method)) "Black and grey: each simulation's estimate and interval.",
    if (interval_rule(plan) == "trimmed") "Orange: the extreme ends that are not counted.",
    if (view$exponentiate) "Dashed: no effect."
  )
  term <- short_labels(reported$term, 60)
  # The reported interval has a row of its own, under the draws.
  reported$rank <- -0.06 * nrow(draws)
  window <- bar_window(draws, keep = c(if (view$exponentiate) 0, unlist(reported[interval_columns])))
  cut <- cut_note(rbind(draws[interval_columns], reported[interval_columns]), window)
  draws <- rescale_columns(draws, axis_scale(view))
  reported <- rescale_columns(reported, axis_scale(view))
  simulations <- list(
    ggplot2::annotate("rect", xmin = reported$conf.low, xmax = reported$conf.high, ymin = -Inf, ymax = Inf,
                      fill = accent, alpha = 0.12),
    interval_bars(colour = "grey55", linewidth = 0.25, size = 0),
    ggplot2::geom_point(size = 0.4),
    if (interval_rule(plan) == "trimmed") trimmed_layer(draws, reported)
  )
  ggplot2::ggplot(draws, ggplot2::aes(.data$estimate, .data$rank)) +
    (if (perturbs(plan$method)) simulations) +
    (if (view$exponentiate) reference_line(1)) +
    interval_bars(data = reported, colour = accent, linewidth = 1, size = 2.5) +
    ggplot2::coord_cartesian(xlim = axis_scale(view)(window)) +
    number_axis(log = view$exponentiate) +
    ggplot2::scale_y_continuous(breaks = if (perturbs(plan$method)) function(limits) whole_breaks(pmax(limits, 1))) +
    plot_words(x = if (view$exponentiate) paste0(term, ": ", coefficient_axis(model, view)) else term,
               y = if (perturbs(plan$method)) "Simulations, in order of estimate", title = title, subtitle = key,
               caption = c(paste0("Intervals ", interval_recipe(plan), "."), cut), assumption = plan_notes(plan))
}

#' A data frame of each finite draw's `interval_columns`, and the `rank` of its estimate
#' @param found A table from `infer()`.
#' @param term A string.
#' @noRd
draw_intervals <- function(found, term) {
  kept <- attr(found, "draws")
  estimate <- kept$estimate[, term]
  reach <- attr(found, "plan")$critical * kept$std.error[, term]
  draws <- stats::na.omit(data.frame(estimate, conf.low = estimate - reach, conf.high = estimate + reach))
  draws$rank <- rank(draws$estimate, ties.method = "first")
  draws
}

#' The parts of the draws' intervals that lie outside the reported one
#' @param draws A data frame from `draw_intervals()`.
#' @param reported A row of a table from `infer()`.
#' @noRd
trimmed_layer <- function(draws, reported) {
  ends <- data.frame(rank = draws$rank, low = c(draws$conf.low, pmax(draws$conf.low, reported$conf.high)),
                     high = c(pmin(draws$conf.high, reported$conf.low), draws$conf.high))
  ggplot2::geom_segment(ggplot2::aes(x = .data$low, xend = .data$high, yend = .data$rank), ends[ends$low < ends$high, ],
                        colour = caution, linewidth = 0.5)
}
