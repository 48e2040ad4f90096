#' Summarise, print and plot held-out scores
#'
#' The summary compares the methods on the same sources: those where none failed, leaving aside any
#' method that failed everywhere. Each source counts once, whatever its size.
#'
#' @param object,x A table from [hold_out()], or some of its rows.
#' @param digits A whole number of significant digits.
#' @param n A whole number: the most rows to print.
#' @param ... Not used.
#' @return `summary()` gives a data frame with a row per method: its `mean` and `worst` log loss or squared
#'   error, the `worst_source`, and the number of sources where it `failed`. `plot()` gives a ggplot, and
#'   `print()` returns `x`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(poverty ~ age + gender, carData::WVS, "country")
#' scores <- hold_out(m, methods = c("own", "pooled"))
#' summary(scores)
#' plot(scores)
#' @export
summary.cgdro_hold_out <- function(object, ...) {
  if (!is_whole_hold_out(object)) {
    return(NextMethod())
  }
  check_unused(...)
  losses <- comparable_losses(object)
  rows <- lapply(colnames(losses), function(method) {
    worst <- which.max(losses[, method])[1]
    data.frame(method, mean = if (is.na(worst)) NA_real_ else mean(losses[, method]), worst = losses[, method][worst],
               worst_source = as.character(rownames(losses))[worst],
               failed = sum(!is.na(object$failure[object$method == method])), row.names = NULL)
  })
  do.call(rbind, rows)
}

#' @rdname summary.cgdro_hold_out
#' @export
print.cgdro_hold_out <- function(x, digits = 3, n = 20, ...) {
  if (!is_whole_hold_out(x)) {
    return(NextMethod())
  }
  shown <- utils::head(as.data.frame(x)[names(x) != "failure"], n)
  print(shown, digits = digits, row.names = FALSE)
  if (nrow(x) > nrow(shown)) cat(cli::pluralize("and {nrow(x) - nrow(shown)} more row{?s}"), "\n", sep = "")

  compared <- nrow(comparable_losses(x))
  if (compared > 0) {
    count <- paste(unique(c(compared, length(unique(x$source)))), collapse = " of ")
    cat("\n", loss_label(x), " over ", count, " held-out source", if (count != "1") "s", ":\n", sep = "")
    print(summary(x)[c("method", "mean", "worst", "worst_source")], digits = digits, row.names = FALSE)
  }
  print_failures(x[!is.na(x$failure), ])
  invisible(x)
}

#' @param failed The rows of a table from `hold_out()` that have a failure.
#' @param most A whole number: how many reasons to show.
#' @noRd
print_failures <- function(failed, most = 3) {
  if (nrow(failed) == 0) {
    return(invisible())
  }
  cat("\n", cli::pluralize("{nrow(failed)} refit{?s} failed:"), "\n", sep = "")
  reasons <- unique(failed$failure)
  for (reason in utils::head(reasons, most)) {
    rows <- failed[failed$failure == reason, ]
    line <- sprintf("* %s (%s): %s", toString(unique(rows$source), 40), toString(unique(rows$method)), reason)
    writeLines(strwrap(line, min(getOption("width"), 80), exdent = 2))
  }
  if (length(reasons) > most) cat("The column `failure` has the other reasons.\n")
}

#' @rdname summary.cgdro_hold_out
#' @export
plot.cgdro_hold_out <- function(x, ...) {
  check_unused(...)
  check_that(is_whole_hold_out(x), x, "x", "rows of a table from `hold_out()`, with all its columns")
  table <- data.frame(source = x$source, method = x$method, loss = x[[loss_column(x)]], error = x$std_error,
                      part = "sources")[is.na(x$failure), ]
  if (nrow(table) == 0) {
    stop_cgdro("argument", c("Every refit failed, so there is nothing to plot.", x = "{x$failure[1]}"))
  }
  overall <- summary(x)
  table <- rbind(table, data.frame(source = rep(c("Mean", "Worst"), each = nrow(overall)), method = overall$method,
                                   loss = c(overall$mean, overall$worst), error = NA, part = "overall"))
  table <- table[!is.na(table$loss), ]
  table$source <- stats::reorder(table$source, table$loss)
  table$method <- factor(table$method, rev(unique(x$method)))
  table$error[is.na(table$error)] <- 0

  failed <- sum(!is.na(x$failure))
  subtitle <- c("Lower is better. Bars: one standard error.",
                if (failed > 0) cli::pluralize("{failed} failed refit{?s} {?is/are} not shown."))
  legend <- ggplot2::guide_legend(NULL, reverse = TRUE)
  ggplot2::ggplot(table, ggplot2::aes(.data$loss, .data$source, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_pointrange(ggplot2::aes(xmin = .data$loss - .data$error, xmax = .data$loss + .data$error),
                             position = ggplot2::position_dodge(0.5), orientation = "y", size = 0.3, linewidth = 0.3) +
    ggplot2::facet_grid(ggplot2::vars(.data$part), scales = "free_y", space = "free_y") +
    ggplot2::scale_colour_manual(values = c(own = accent, shrunk = "#009E73", group_dro = "#E69F00", pooled = "grey30"),
                                 guide = legend) +
    ggplot2::scale_shape_manual(values = c(own = 16, shrunk = 17, group_dro = 18, pooled = 15), guide = legend) +
    ggplot2::labs(x = loss_label(x), y = NULL, title = "Each source held out as the target",
                  subtitle = paste(subtitle, collapse = " ")) +
    plot_theme() +
    ggplot2::theme(strip.text = ggplot2::element_blank()) +
    fit_labels(nlevels(table$source))
}

#' Whether the data frame `x` still has rows, and the columns that its summary needs
#' @noRd
is_whole_hold_out <- function(x) {
  nrow(x) > 0 && all(c("source", "method", loss_column(x), "std_error", "failure") %in% names(x)) &&
    !anyDuplicated(as.data.frame(x)[c("source", "method")])
}

#' The family whose scores the data frame `x` holds
#' @noRd
scored_family <- function(x) Find(function(family) family$error_name %in% names(x), families) %||% families[[1]]

loss_column <- function(x) scored_family(x)$error_name

loss_label <- function(x) scored_family(x)$error_label

#' A matrix of losses by source and method, for the sources that have one from every method that has any
#' @noRd
comparable_losses <- function(x) {
  in_order <- function(labels) factor(labels, unique(labels))
  losses <- tapply(x[[loss_column(x)]], list(in_order(x$source), in_order(x$method)), identity)
  working <- colSums(!is.na(losses)) > 0
  complete <- rowSums(is.na(losses[, working, drop = FALSE])) == 0
  losses[complete & any(working), , drop = FALSE]
}
