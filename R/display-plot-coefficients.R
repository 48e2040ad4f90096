# Plots of coefficients. A `view` is a list of the `terms`, `standardize` and `exponentiate` that `plot()` was given.

#' @param object A fit.
#' @param found A table from `estimates_of()`.
#' @noRd
plot_coefficients <- function(object, found, view) {
  table <- split_terms(object, found)
  table$name <- found$term
  of_contrasts <- is_of_contrasts(object, found)
  if (view$standardize) {
    check_that(!of_contrasts, TRUE, "standardize", "FALSE with `contrasts`")
    table <- rescale_columns(table, function(column) column * column_spreads(object))
  }
  if (!of_contrasts) view$terms <- expand_terms(view$terms, object)
  if (is.null(table[["conf.low"]])) {
    return(points_of_terms(table, object, view))
  }
  forest_of_terms(table, attr(found, "plan"), object, view, if (of_contrasts) "Contrasts" else "Coefficients")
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
  table <- rescale_columns(chosen$table, read_scale(view$exponentiate))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    reference_line(as.double(view$exponentiate)) +
    ggplot2::geom_point(colour = accent) +
    plot_words(x = coefficient_axis(object, view), y = NULL, title = "Coefficients",
               subtitle = "Points: the estimates. This fit has no intervals. Dashed: no effect.",
               caption = chosen$notes) +
    term_axes(table, view)
}

#' Each source's own coefficients, beside those of the partially pooled fit `object`
#' @noRd
plot_source_coefficients <- function(object, view) {
  own <- source_coef(object)
  table <- split_terms(object, data.frame(term = names(coef(object)), estimate = unname(coef(object))))
  table$name <- names(coef(object))
  spreads <- rep_len(column_spreads(object), nrow(table))
  by_source <- matrix(own$estimate, nrow(table))
  differences <- apply(by_source, 1, function(estimates) diff(range(estimates))) * spreads
  table$place <- seq_len(nrow(table))
  if (view$standardize) {
    table$estimate <- table$estimate * spreads
    by_source <- by_source * spreads
  }
  chosen <- choose_terms(table, expand_terms(view$terms, object), differences, "terms in which the sources differ most")
  scale <- read_scale(view$exponentiate)
  table <- rescale_columns(chosen$table, scale)
  sources <- table[rep(seq_len(nrow(table)), ncol(by_source)), ]
  sources$estimate <- scale(c(by_source[table$place, ]))
  what <- pooling_of(object$settings)$own_coefficients
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    reference_line(as.double(view$exponentiate)) +
    ggplot2::geom_point(data = sources, colour = "grey40", shape = "|", size = 3, alpha = 0.6) +
    ggplot2::geom_point(colour = accent) +
    plot_words(x = coefficient_axis(object, view), y = NULL, title = "The sources' own coefficients",
               subtitle = paste0("Grey ticks: ", what, ". Blue points: the fit. Dashed: no effect."),
               caption = c(chosen$notes, "source_coef() names each source.")) +
    term_axes(table, view)
}

#' @param table A data frame with a row per coefficient: its full `name`, its `term`, any `y.level`, and the
#'   `interval_columns`, on the scale of the links.
#' @param plan A list from `interval_plan()`.
#' @param model A fit, or the parts of one that name its scale.
#' @param noun A string: what the rows are.
#' @noRd
forest_of_terms <- function(table, plan, model, view, noun) {
  # The reach of the interval towards zero is its least favourable error.
  towards_zero <- ifelse(table$estimate > 0, table$estimate - table$conf.low, table$conf.high - table$estimate)
  chosen <- choose_terms(table, view$terms, abs(table$estimate) / towards_zero, "terms with the strongest evidence")
  table <- rescale_columns(chosen$table, read_scale(view$exponentiate))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    reference_line(as.double(view$exponentiate)) +
    ggplot2::geom_pointrange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high), colour = accent, size = 0.2) +
    plot_words(x = coefficient_axis(model, view), y = NULL, title = paste(noun, "with", interval_kind(plan)),
               subtitle = c(paste0("Bars: intervals ", interval_recipe(plan), "."), "Dashed: no effect."),
               caption = chosen$notes, assumption = plan[["assumption"]]) +
    term_axes(table, view)
}

#' The axes and panels of a `table` from `choose_terms()`
#' @noRd
term_axes <- function(table, view) {
  classes <- unique(table[["y.level"]])
  list(
    row_axis(nlevels(table$term)), number_axis(log = view$exponentiate),
    if (!is.null(classes)) {
      ggplot2::facet_wrap(ggplot2::vars(factor(.data$y.level, classes)), nrow = if (length(classes) <= 6) 1)
    },
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.2, "lines"))
  )
}

coefficient_axis <- function(model, view) {
  wording <- family_of(model)$wording
  scale <- if (view$exponentiate) wording$ratio(model) else paste("estimate,", wording$scale(model))
  capitalise(paste0(scale, if (view$standardize) ", per standard deviation", if (view$exponentiate) " (log scale)"))
}

#' A list of the rows of `table` to show, and of `notes` on the others
#' @param table A data frame with each row's `name`, `term` and `estimate`.
#' @param terms What the user gave, or `NULL`.
#' @param strength A number for each row: a term with a high one is telling.
#' @param telling A phrase for such terms.
#' @noRd
choose_terms <- function(table, terms, strength, telling) {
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
  shown <- if (is.null(terms)) utils::head(ranked, most_rows) else ranked
  left_out <- left_out_note(length(shown), length(ranked), telling)
  notes <- c(
    left_out, if (!is.null(left_out)) "Choose them with `terms`.",
    if (is.null(terms) && any(is_intercept & !wanted)) "The intercept is not shown.",
    if (length(unknown) > 0) paste0("No estimate: ", format_some(unknown), ".")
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
#' @noRd
column_spreads <- function(object) {
  weights <- object$target$weights %||% rep(1, nrow(object$target$x))
  spread <- function(column) sqrt(stats::cov.wt(cbind(column), weights)$cov[[1]])
  c(if (object$intercept) NA, apply(object$target$x, 2, spread))
}
