# The draws behind one interval.

#' @rdname plot.cgdro_fit
#' @export
plot.cgdro_inference <- function(x, term = NULL, ...) {
  check_unused(...)
  check_that(has_own_plan(x), x, "x", "a whole table from `infer()`")
  plan <- attr(x, "plan")
  view <- list(terms = term, standardize = FALSE, exponentiate = is_exponentiated(x))
  table <- as.data.frame(x)
  if (view$exponentiate) table[interval_columns] <- lapply(table[interval_columns], log)
  if (!is.null(plan[["imputations"]])) {
    table$name <- table$term
    return(forest_of_terms(table, plan, attr(x, "model"), view, "Estimates"))
  }
  known <- x$term[!is.na(x$estimate)]
  term <- term %||% c(known[!endsWith(known, "(Intercept)")], known)[1]
  check_that(length(term) == 1, term, "term", "one term")
  reported <- table[find_terms(term, x$term, "term"), ]
  check_that(!is.na(reported$estimate), reported$term, "term", "a term that has an estimate")
  plot_draws(draw_intervals(x, reported$term), reported, plan, view$exponentiate)
}

#' @param draws A data frame from `draw_intervals()`.
#' @param reported A row of a table from `infer()`, on the same scale.
#' @param plan That table's plan.
#' @param is_log A flag: whether to say that the axis is the logarithm of the table's figures.
#' @noRd
plot_draws <- function(draws, reported, plan, is_log) {
  title <- switch(interval_rule(plan),
    trimmed = "Each simulation's interval, and the range that they cover",
    union = "Each simulation's interval, and the whole range that they cover",
    mixture = "Each simulation's interval, and that of their mixture",
    "The estimate and its interval"
  )
  key <- c(
    paste0("Blue: the estimate, and its ", interval_kind(plan, "interval"), "."),
    if (perturbs(plan$method)) "Black and grey: each simulation's estimate and interval.",
    if (interval_rule(plan) == "trimmed") "Orange: the extreme ends that are not counted."
  )
  ggplot2::ggplot(draws, ggplot2::aes(y = .data$rank, yend = .data$rank)) +
    ggplot2::annotate("rect", xmin = reported$conf.low, xmax = reported$conf.high, ymin = -Inf, ymax = Inf,
                      fill = accent, alpha = 0.12) +
    ggplot2::geom_segment(ggplot2::aes(x = .data$low, xend = .data$high), colour = "grey55", linewidth = 0.25) +
    ggplot2::geom_point(ggplot2::aes(x = .data$estimate), size = 0.4) +
    ggplot2::geom_vline(xintercept = reported$estimate, colour = accent) +
    ggplot2::geom_vline(xintercept = c(reported$conf.low, reported$conf.high), colour = accent, linetype = "dashed") +
    (if (interval_rule(plan) == "trimmed") trimmed_layer(draws, reported)) +
    number_axis() +
    ggplot2::scale_y_continuous(breaks = if (perturbs(plan$method)) whole_breaks) +
    plot_words(x = paste0(reported$term, if (is_log) ", before exponentiating"),
               y = if (perturbs(plan$method)) "Simulations, in order of estimate", title = title, subtitle = key,
               caption = paste0("Intervals ", interval_recipe(plan), "."), assumption = plan[["assumption"]])
}

#' A data frame of each finite draw's `estimate`, its `rank`, and the `low` and `high` ends of its interval
#' @param found A table from `infer()`.
#' @param term A string.
#' @noRd
draw_intervals <- function(found, term) {
  kept <- attr(found, "draws")
  estimate <- kept$estimate[, term]
  reach <- attr(found, "plan")$critical * kept$std.error[, term]
  draws <- stats::na.omit(data.frame(estimate = estimate, low = estimate - reach, high = estimate + reach))
  draws$rank <- rank(draws$estimate, ties.method = "first")
  draws
}

#' The parts of the draws' intervals that lie outside the reported one
#' @param draws A data frame from `draw_intervals()`.
#' @param reported A row of a table from `infer()`.
#' @noRd
trimmed_layer <- function(draws, reported) {
  ends <- data.frame(rank = draws$rank, low = c(draws$low, pmax(draws$low, reported$conf.high)),
                     high = c(pmin(draws$high, reported$conf.low), draws$high))
  ggplot2::geom_segment(ggplot2::aes(x = .data$low, xend = .data$high), ends[ends$low < ends$high, ], colour = caution,
                        linewidth = 0.5)
}
