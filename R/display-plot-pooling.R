# Each source's own level and coefficients, beside those of a partially pooled fit.

#' @param object A fit.
#' @param view A list of the `terms`, `standardize` and `exponentiate` that `plot()` was given.
#' @noRd
plot_source_coefficients <- function(object, view) {
  object <- check_pooled(object, "source_coef")
  has_level <- object$pooling$basis$level == 1
  wants_level <- has_level && (is.null(view$terms) || "(level)" %in% view$terms)
  if (wants_level && !is.null(view$terms)) view$terms <- setdiff(view$terms, "(level)")
  has_slopes <- if (is.null(view$terms)) length(object$columns) > object$intercept else length(view$terms) > 0
  level <- if (wants_level) level_rows(object, view)
  slopes <- if (has_slopes || !wants_level) slope_rows(object, view)

  table <- rbind(level$table, slopes$table)
  table$panel <- factor(table$panel, unique(table$panel))
  sources <- table[rep(seq_len(nrow(table)), length(object$sources)), ]
  sources$estimate <- c(rbind(level$by_source, slopes$by_source))
  sources <- rescale_columns(sources[!is.na(sources$estimate), ], axis_scale(view))
  table <- rescale_columns(table, axis_scale(view))
  no_effect <- data.frame(panel = table$panel, at = as.double(view$exponentiate))
  no_effect <- unique(no_effect[!no_effect$panel %in% level$table$panel, ])

  key <- c(paste0("Grey ticks: ", source_coefficients_label(object$settings), "."), "Blue points: the fit.",
           if (nrow(no_effect) > 0) "Dashed: no effect.")
  count <- cli::pluralize("source_coef() names the {length(object$sources)} source{?s}.")
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$at), no_effect, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_point(data = sources, colour = "grey30", shape = "|", size = 3.5, alpha = 0.7) +
    ggplot2::geom_point(colour = accent) +
    (if (view$exponentiate) ggplot2::expand_limits(x = 1)) +
    stacked_panels(tabulate(table$panel)) +
    plot_words(x = if (!is.null(slopes)) coefficient_axis(object, view), y = NULL, subtitle = key,
               title = "How the sources differ", caption = c(slopes$notes, count)) +
    number_axis(log = view$exponentiate) +
    row_axis(nrow(table))
}

#' A list of a `table` of the level of the fit `object` in each link, and a matrix `by_source` of the sources' own
#' @noRd
level_rows <- function(object, view) {
  basis <- object$pooling$basis
  coefficients <- as.matrix(coef(object, matrix = TRUE))
  coefficients[is.na(coefficients)] <- 0
  # Without an intercept, the first working column is the constant that the others span.
  levels <- if (object$intercept) c(1, basis$centre) %*% coefficients else qr.coef(qr(basis$transform), coefficients)
  links <- seq_len(ncol(coefficients))
  terms <- if (length(links) > 1) paste0("(level) ", colnames(coefficients)) else "(level)"
  what <- if (length(object$classes) == 0) "mean" else "log-odds"
  if (view$exponentiate) what <- if (length(object$classes) == 0) "exponentiated mean" else "odds"
  table <- data.frame(term = top_down(terms), estimate = levels[1, ],
                      panel = paste("Baseline:", what, "at the sources' mean covariates"))
  list(table = table, by_source = object$pooling$theta[1 + (links - 1) * ncol(basis$transform), , drop = FALSE])
}

#' The same for the coefficients that a `view` asks for, with `notes` on the others
#' @noRd
slope_rows <- function(object, view) {
  table <- effects_table(object, data.frame(term = names(coef(object)), estimate = unname(coef(object))), view)
  spreads <- rep_len(column_spreads(object), nrow(table))
  by_source <- matrix(source_coef(object)$estimate, nrow(table))
  differences <- apply(by_source, 1, function(estimates) diff(range(estimates))) * spreads
  if (view$standardize) by_source <- by_source * spreads
  is_shared <- table$term %in% source_constants(object)
  by_source[is_shared, ] <- NA

  classes <- unique(table[["y.level"]])
  chosen <- choose_terms(table, expand_terms(view$terms, object), differences, "terms in which the sources differ most",
                         most = max(most_rows %/% max(length(classes), 1), 2))
  table <- chosen$table
  table$panel <- effect_panels(table)
  shared <- unique(as.character(table$term[is_shared[table$place]]))
  list(table = table[c("term", "estimate", "panel")], by_source = by_source[table$place, , drop = FALSE],
       notes = c(chosen$notes, constants_note(shared)))
}
