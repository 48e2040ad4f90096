# Printing tables of scores.

# What a reader is told that each method of `hold_out()` is.
method_labels <- c(
  own = "your fit's settings", shrunk = "shrunk sources", group_dro = "Group DRO", pooled = "pooled regression",
  partial = "partial pooling", partial_regret = "partial pooling with the regret"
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
  calibration <- names(table) %in% names(calibration_measures())
  minor <- if (any(calibration)) intersect(c("brier", "accuracy"), names(table))
  names(table)[calibration] <- sub("calibration_", "", names(table)[calibration], fixed = TRUE)
  print(table[!names(table) %in% minor & !endsWith(names(table), "_std_error")], digits = digits, row.names = FALSE)
  if (nrow(x) > nrow(table)) cat(cli::pluralize("and {nrow(x) - nrow(table)} more row{?s}"), "\n", sep = "")
  if (any(calibration)) {
    print_note(paste0("The calibration_intercept and calibration_slope are ideally 0 and 1. Columns not shown: ",
                      toString(c(minor, "the other standard errors")), "."))
  }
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
