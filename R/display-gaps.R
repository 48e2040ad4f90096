# The rows whose gaps were filled.

#' A data frame of the `rows` of each `source` that lack each `column`, or any if that is `NA`. It is `NULL` if none do.
#' @param object A fit.
#' @noRd
filled_rows <- function(object) {
  tables <- c(object$sources, if (!shares_rows(object)) list(`(target)` = object$target))
  fills <- Filter(function(own) own$rows > 0, lapply(tables, count_fills, object))
  rows <- Map(function(source, own) {
    columns <- some_counts(own$columns)
    data.frame(source = source, column = c(NA, names(columns)), rows = c(own$rows, unname(columns)))
  }, names(fills), fills)
  do.call(rbind, unname(rows))
}

#' @param filled A data frame from `filled_rows()`, or `NULL`.
#' @param most A whole number: how many sources to show.
#' @noRd
print_filled <- function(filled, most = 7) {
  if (NROW(filled) == 0) {
    return(invisible())
  }
  totals <- filled[is.na(filled$column), ]
  shown <- utils::head(totals[order(totals$source != "(target)", -totals$rows), ], most)
  shown <- shown[order(match(shown$source, totals$source)), ]
  columns <- vapply(shown$source, function(source) {
    own <- filled[filled$source == source & !is.na(filled$column), ]
    format_some(paste0(own$column, ": ", big_number(own$rows)), 3)
  }, "")
  cat("\nRows filled:\n")
  writeLines(sprintf("  %s in %s (%s)", format(big_number(shown$rows), justify = "right"),
                     sub("^[(]target[)]$", "the target", shown$source), columns))
  if (nrow(totals) > most || max(table(filled$source)) > 5) {
    cat("  summary()$filled has every column in every source.\n")
  }
}

#' The line of a printout for a list of `fills`, or `NULL` if there were none
#' @noRd
filled_field <- function(fills) {
  if (isTRUE(fills$rows > 0)) {
    columns <- some_counts(fills$columns)
    c(Filled = sprintf("%s (%s)", count_rows(big_number(fills$rows)),
                       format_some(paste0(names(columns), ": ", big_number(columns)), 3)))
  }
}

#' What a published fit `object` says of its columns' law, or `NULL` if it has none
#' @noRd
law_note <- function(object) {
  if (length(object[["column_law"]]$mean) > 0) {
    paste("It holds the columns' means and covariances, by which",
          if (fills_gaps(object$settings)) "predict()" else "predict(missing = \"fill\")", "fills a missing covariate.")
  }
}

#' The `mean` and `covariance` of the columns of a model `object`, under their names, or `NULL` if it has no law
#' @noRd
named_law <- function(object) {
  law <- object[["column_law"]]
  names <- utils::tail(object$columns, length(law$mean))
  if (!is.null(law)) {
    list(mean = setNames(law$mean, names), covariance = structure(law$covariance, dimnames = list(names, names)))
  }
}
