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

#' The first `n` rows of the table `x`, in as many columns as fit a screen
#' @param digits A whole number.
#' @noRd
print_scores <- function(x, digits, n) {
  table <- utils::head(as.data.frame(x)[names(x) != "failure"], n)
  calibration <- intersect(names(calibration_measures()), names(table))
  minor <- if (length(calibration) > 0) intersect(c("brier", "accuracy"), names(table))
  table <- table[!names(table) %in% minor & !endsWith(names(table), "_std_error")]
  cells <- rbind(names(table), as.matrix(format(table, digits = digits)))
  ends <- cumsum(1 + apply(nchar(cells, "width"), 2, max))
  too_wide <- intersect(calibration, names(table)[ends > getOption("width")])
  print(table[!names(table) %in% too_wide], digits = digits, row.names = FALSE)
  if (nrow(x) > nrow(table)) cat(cli::pluralize("and {nrow(x) - nrow(table)} more row{?s}"), "\n", sep = "")
  if (length(calibration) > 0) {
    print_note(c("The calibration_intercept and calibration_slope are ideally 0 and 1.", unsigned_note(x),
                 paste0("Columns not shown: ", toString(c(too_wide, minor, "the other standard errors")), ".")))
  }
}

#' A sentence on the calibration intercept of a table `x` about more than two classes, or `NULL`
#' @noRd
unsigned_note <- function(x) {
  if (length(attr(x, "predictions")[[1]]$model$classes) > 2) {
    "That intercept has no sign: it is the mean of its absolute value for each class."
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
  unused <- lapply(attr(x, "predictions")[score_keys(x)], `[[`, "left_out")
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
