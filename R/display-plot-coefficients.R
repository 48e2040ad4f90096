# Plots of coefficients. A `view` is a list of the `terms`, `standardize` and `exponentiate` that `plot()` was given.

#' @param object A fit.
#' @param ... Arguments of `infer()`.
#' @noRd
plot_coefficients <- function(object, view, ...) {
  found <- plotted_estimates(object, view, ...)
  of_contrasts <- is_of_contrasts(object, found)
  check_that(!of_contrasts || !view$standardize, TRUE, "standardize", "FALSE with `contrasts`")
  table <- effects_table(object, found, view)
  if (!of_contrasts) view$terms <- expand_terms(view$terms, object)
  if (is.null(table[["conf.low"]])) {
    return(points_of_terms(table, object, view))
  }
  forest_of_terms(table, attr(found, "plan"), object, view, if (of_contrasts) "Contrasts" else "Coefficients")
}

#' A table like that of `estimates_of()` a fit `object`, whose plan has what a table of ratios would say of them
#' @noRd
plotted_estimates <- function(object, view, ...) {
  if (!view$exponentiate || !has_intervals(object$settings)) {
    return(estimates_of(object, ...))
  }
  rescale_columns(infer(object, ..., exponentiate = TRUE), log)
}

#' The table `found` from `estimates_of()` a fit `object`, as `forest_of_terms()` takes it, with each row's `place`
#' @noRd
effects_table <- function(object, found, view) {
  table <- cbind(split_terms(object, found), name = found$term, place = seq_len(nrow(found)), units = 1)
  if (is_of_contrasts(object, found)) {
    return(table)
  }
  spreads <- column_spreads(object)
  if (view$standardize) {
    return(rescale_columns(table, function(column) column * spreads))
  }
  # A bar per year of age is short for its units alone, and must not make an indicator's count as wide. Two standard
  # deviations are about the step from one half of the rows to the other.
  table$units <- pmax(1, 2 * spreads, na.rm = TRUE)
  table
}

#' The data frame `table`, with the function `rescale` applied to its estimates and any intervals
#' @noRd
rescale_columns <- function(table, rescale) {
  columns <- intersect(interval_columns, names(table))
  replace(table, columns, lapply(table[columns], rescale))
}

#' The estimates of a fit `object` that has no intervals, from a `table` as for `forest_of_terms()`
#' @noRd
points_of_terms <- function(table, object, view) {
  sizes <- abs(table$estimate) * if (view$standardize) 1 else column_spreads(object)
  chosen <- choose_terms(table, view$terms, sizes, "terms with the largest effect per standard deviation")
  table <- rescale_columns(chosen$table, axis_scale(view))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    reference_line(as.double(view$exponentiate)) +
    ggplot2::geom_point(colour = accent) +
    plot_words(x = coefficient_axis(object, view), y = NULL, title = "Coefficients",
               subtitle = "Points: the estimates. This fit has no intervals. Dashed: no effect.",
               caption = chosen$notes) +
    term_axes(table, view)
}

#' @param table A data frame with a row per coefficient: its full `name`, its `term`, any `y.level`, and the
#'   `interval_columns`, on the scale of the links. Any `units` are as for `bar_window()`.
#' @param plan A list from `interval_plan()`.
#' @param model A fit, or the parts of one that name its scale.
#' @param noun A string: what the rows are.
#' @noRd
forest_of_terms <- function(table, plan, model, view, noun) {
  # The reach of the interval towards zero is its least favourable error.
  towards_zero <- ifelse(table$estimate > 0, table$estimate - table$conf.low, table$conf.high - table$estimate)
  chosen <- choose_terms(table, view$terms, abs(table$estimate) / towards_zero, "terms with the strongest evidence")
  window <- term_window(chosen$table, view)
  table <- rescale_columns(chosen$table, axis_scale(view))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    reference_line(as.double(view$exponentiate)) +
    interval_bars(colour = accent) +
    window$layers +
    plot_words(x = coefficient_axis(model, view), y = NULL, title = paste(noun, "with", interval_kind(plan)),
               subtitle = c(paste0("Bars: intervals ", interval_recipe(plan), "."), "Dashed: no effect."),
               caption = c(chosen$notes, window$note), assumption = plan_notes(plan)) +
    term_axes(table, view)
}

#' What a `plan` from `interval_plan()` says under a plot: what its intervals assume, and how to read its odds ratios
#' @noRd
plan_notes <- function(plan) c(plan[["assumption"]], plan[["reading"]])

#' The function that puts coefficients on the axis of a `view`
#' @noRd
axis_scale <- function(view) if (view$exponentiate) as_ratios else identity

#' A list of the `layers` that limit the axis of a `table` as for `forest_of_terms()`, and any `note` on cut bars
#' @noRd
term_window <- function(table, view) {
  window <- bar_window(table, keep = 0, units = table[["units"]] %||% 1)
  list(layers = ggplot2::coord_cartesian(xlim = axis_scale(view)(window)),
       note = cut_note(table, window, short_labels(table$name, 48), read_scale(view$exponentiate)))
}

#' The axes and panels of a `table` from `choose_terms()`
#' @noRd
term_axes <- function(table, view) {
  classes <- unique(table[["y.level"]])
  across <- if (length(classes) <= 4) max(length(classes), 1) else 3
  panels <- if (!is.null(classes)) {
    names <- short_labels(classes, max(48 %/% across, 14))
    ggplot2::facet_wrap(ggplot2::vars(factor(.data$y.level, classes, names)), ncol = across)
  }
  list(row_axis(nlevels(table$term)), number_axis(log = view$exponentiate, panels = across), panels,
       ggplot2::theme(panel.spacing.x = ggplot2::unit(1.2, "lines")))
}

#' The heading of each row's panel, if a `table` from `choose_terms()` has a panel under another for each class
#' @noRd
effect_panels <- function(table) {
  if (is.null(table[["y.level"]])) "Effects" else paste("Effects on", short_labels(table$y.level))
}

coefficient_axis <- function(model, view) {
  wording <- wording_of(model)
  scale <- if (view$exponentiate) wording$ratio(model) else paste("estimate,", wording$scale(model))
  capitalise(paste0(scale, if (view$standardize) ", per standard deviation", if (view$exponentiate) " (log scale)"))
}

#' A list of the rows of `table` to show, and of `notes` on the others
#' @param table A data frame with each row's `name`, `term` and `estimate`.
#' @param terms What the user gave, or `NULL`.
#' @param strength A number for each row: a term with a high one is telling.
#' @param telling A phrase for such terms.
#' @param most A count: how many to show if the user named none.
#' @noRd
choose_terms <- function(table, terms, strength, telling, most = most_rows) {
  all <- unique(table$term)
  is_intercept <- table$term == "(Intercept)"
  if (is.null(terms)) {
    wanted <- !is_intercept | all(is_intercept)
  } else {
    is_full_name <- if (is.character(terms)) terms %in% table$name & !terms %in% all else FALSE
    named <- if (!all(is_full_name) || length(terms) == 0) all[find_terms(terms[!is_full_name], all, "terms")]
    wanted <- table$term %in% named | table$name %in% terms[is_full_name]
    all <- union(named, all)
  }
  unknown <- unique(table$term[wanted & !is_intercept & is.na(table$estimate)])
  wanted <- wanted & !is.na(table$estimate)
  if (!any(wanted)) stop_cgdro("argument", "None of these terms has an estimate to plot.")
  ranked <- unique(table$term[wanted][order(-strength[wanted])])
  shown <- if (is.null(terms)) utils::head(ranked, most) else ranked
  left_out <- left_out_note(length(shown), length(ranked), telling)
  notes <- c(
    left_out, if (!is.null(left_out)) "Choose them with `terms`.",
    if (is.null(terms) && any(is_intercept & !wanted)) "The intercept is not shown.",
    if (length(unknown) > 0) paste0("No estimate: ", format_some(short_labels(unknown)), ".")
  )
  table <- table[wanted & table$term %in% shown, ]
  table$term <- top_down(table$term, all)
  list(table = table, notes = notes)
}

#' What the user gave as `terms`, with each term of the formula of the fit `object` replaced by its columns
#' @noRd
expand_terms <- function(terms, object) {
  labels <- attr(object$blueprint$terms, "term.labels")
  if (!is.character(terms) || !any(terms %in% setdiff(labels, object$columns))) {
    return(terms)
  }
  owners <- c("", labels)[1 + attr(model.matrix(object, take_rows(object$blueprint$prototype, integer())), "assign")]
  unlist(lapply(terms, function(term) if (term %in% labels) object$columns[owners == term] else term))
}

#' Each column's standard deviation under the weights of the target of the fit `object`, and `NA` for the intercept
#'
#' For a fit that was adapted without a target, it is that of the sources.
#' @noRd
column_spreads <- function(object) {
  if (nrow(object$target$x) == 0) {
    deviations <- object[["profile"]]$deviations %||% rep(1, ncol(object$target$x))
    return(c(if (object$intercept) NA, deviations[seq_len(ncol(object$target$x))]))
  }
  weights <- object$target$weights %||% rep(1, nrow(object$target$x))
  spread <- function(column) sqrt(stats::cov.wt(cbind(column), weights)$cov[[1]])
  c(if (object$intercept) NA, apply(object$target$x, 2, spread))
}
