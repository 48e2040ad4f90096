# Printing tables of scores.

# What a reader is told that each method of `hold_out()` is.
method_labels <- c(
  own = "your fit's settings", shrunk = "shrunk sources", group_dro = "Group DRO", pooled = "pooled regression",
  partial = "partial pooling", partial_regret = "partial pooling with the regret", adapted = "the target's own model"
)

#' A sentence that explains those of the strings `methods` that are the package's, or `NULL`
#' @noRd
methods_key <- function(methods) {
  known <- intersect(methods, names(method_labels))
  if (length(known) > 0) paste0("Methods: ", paste(known, "=", method_labels[known], collapse = "; "), ".")
}

#' @rdname summary.cgdro_hold_out
#' @export
print.cgdro_hold_out <- function(x, digits = 3, n = 20, ...) {
  if (!is_whole_hold_out(x)) {
    return(NextMethod())
  }
  print_scores(x, digits, n)
  print_note(labels_note(x))
  print_note(unused_rows_note(x))
  print_failures(as.data.frame(x)[!is.na(x$failure), ])
  if (anyNA(x$failure)) {
    cat("\n")
    print(summary(x), digits = digits)
  }
  invisible(x)
}

#' The first `n` rows of the table `x`, in its main columns. Those of calibration get a second table if they must.
#' @param digits A whole number.
#' @noRd
print_scores <- function(x, digits, n) {
  table <- utils::head(as.data.frame(x), n)
  keys <- key_columns(x)
  if (length(keys) == 0 && nrow(x) > 1) {
    keys <- " "
    table[[keys]] <- utils::head(group_labels(x), n)
  }
  has_calibration <- any(names(calibration_measures()) %in% names(x))
  first <- c("n", "events", loss_column(x), "std_error", "auc", "r_squared", "brier_binary",
             if (!has_calibration) c("brier", "accuracy"))
  shown <- c(keys, intersect(first, names(table)))
  calibration <- intersect(c("observed_expected", names(calibration_measures())), names(table))
  second <- if (!fits_screen(table[c(shown, calibration)], digits)) calibration
  shown <- c(shown, setdiff(calibration, second))
  print(table[shown], digits = digits, row.names = FALSE)
  if (length(second) > 0) {
    wide <- with_ratio_interval(table, c(keys, second), digits)
    print(if (fits_screen(wide, digits)) wide else table[c(keys, second)], digits = digits, row.names = FALSE)
  }
  if (nrow(x) > nrow(table)) cat(cli::pluralize("and {nrow(x) - nrow(table)} more row{?s}"), "\n", sep = "")
  if (has_calibration) print_note(scores_note(x, c(shown, second)))
  print_note(horizon_note(scored_model(x)))
}

#' Whether a `table` fits a screen, with so many `digits`
#' @noRd
fits_screen <- function(table, digits) {
  cells <- rbind(names(table), as.matrix(format(table, digits = digits)))
  sum(1 + apply(nchar(cells, "width"), 2, max)) < getOption("width")
}

#' The `columns` of a `table`, where any observed over expected is followed by its interval
#' @noRd
with_ratio_interval <- function(table, columns, digits) {
  ratio <- paste0("observed_expected", c("", "_low", "_high"))
  if (all(ratio %in% names(table))) {
    figures <- lapply(table[ratio], formatC, digits = max(digits - 1, 1), format = "f")
    table$observed_expected <- sprintf("%s (%s to %s)", figures[[1]], figures[[2]], figures[[3]])
  }
  table[columns]
}

#' Sentences on how to read a table `x`, of which the character vector `shown` names the printed columns
#' @noRd
scores_note <- function(x, shown) {
  ideals <- c(observed_expected = 1, calibration_intercept = 0, calibration_slope = 1)
  ideals <- ideals[names(ideals) %in% shown]
  hidden <- setdiff(names(measures_of(x)), shown)
  c(if (length(ideals) > 0) paste0("Ideally, ", toString(paste(names(ideals), "is", ideals)), "."), unsigned_note(x),
    if (length(scored_model(x)$classes) > 2 && "events" %in% shown) "Events are of any cause. `class` scores just one.",
    paste0("Columns not shown: ", toString(c(hidden, "the other standard errors")), "."),
    if ("curves" %in% names(x)) "This table holds no row of the data.")
}

#' A sentence on the calibration intercept of a table `x` about more than two classes, or `NULL`
#' @noRd
unsigned_note <- function(x) {
  if (length(scored_model(x)$classes) > 2) {
    "The calibration_intercept has no sign: it is the mean of its absolute value for each class."
  }
}

#' A sentence on the rows that a table `x` with labels was scored on, or `NULL`
#' @noRd
labels_note <- function(x) {
  if (any(x[["labels"]] > 0)) {
    "Each source gave `labels` of its rows to adapt(). Every method is scored on n other rows, the same for all."
  }
}

#' Sentences on the other sources' rows that the refits of a table `x` left out, or `NULL`
#' @param most A whole number: how many sources to name.
#' @noRd
unused_rows_note <- function(x, most = 5) {
  unused <- lapply(behind_scores(x), `[[`, "left_out")
  affected <- lengths(unused) > 0
  if (!any(affected)) {
    return(NULL)
  }
  unused <- unused[affected]
  sources <- as.character(x$source[affected])
  rows <- sort(tapply(vapply(unused, `[[`, 0, "rows"), factor(sources, unique(sources)), max), decreasing = TRUE)
  counts <- utils::head(paste(vapply(rows, big_number, ""), "for", names(rows)), most)
  if (length(rows) > most) counts <- c(counts, paste("and no more for", length(rows) - most, "others"))
  variables <- unique(unlist(lapply(unused, `[[`, "variables")))
  causes <- c(
    if (length(variables) > 0) {
      paste("have a level of", paste(variables, collapse = " or "), "that the held-out source lacks")
    },
    if (any(unlist(lapply(unused, `[[`, "small")))) "are in a source that is too small for the method"
  )
  c(paste0("Some refits (", toString(unique(x$method[affected])), ") left out rows of the other sources: ",
           toString(counts), "."),
    paste0("Those rows ", paste(causes, collapse = ", or "), "."))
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
