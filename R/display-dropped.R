# The rows that a fit could not use.

#' A data frame with the count of `rows` for each `source`, `cause` and `column`. The target's `source` is "(target)".
#' @param object A fit.
#' @noRd
dropped_rows <- function(object) {
  target <- object$target
  # Older fits counted the target's rows without their causes.
  target$dropped <- target[["dropped"]] %||% c(unusable = sum(!target$kept))
  samples <- c(object$sources, object$left_out, list(`(target)` = target))
  counts <- lapply(samples, function(sample) {
    by_column <- sample[["missing"]]
    by_cause <- sample$dropped[names(sample$dropped) != "missing" | length(by_column) == 0]
    list(cause = c(rep("missing", length(by_column)), names(by_cause)),
         column = c(names(by_column), rep(NA_character_, length(by_cause))), rows = c(by_column, by_cause))
  })
  gather <- function(part) unlist(lapply(counts, `[[`, part), use.names = FALSE)
  table <- data.frame(
    source = c(rep(names(samples), lengths(lapply(counts, `[[`, "rows"))), NA),
    cause = c(gather("cause"), "source"), column = c(gather("column"), NA),
    rows = as.integer(c(gather("rows"), object$unassigned))
  )
  take_rows(table, which(table$rows > 0))
}

dropping_causes <- c(missing = "a missing value", level = "a level that the target lacks", weight = "a weight of zero",
                     source = "no source", unusable = "a missing value or a weight of zero",
                     horizon = "follow-up that ends before the horizon")

#' @param dropped A data frame from `dropped_rows()`, or `NULL`.
#' @param most A whole number: how many causes to show.
#' @noRd
print_dropped <- function(dropped, most = 5) {
  if (NROW(dropped) == 0) {
    return(invisible())
  }
  causes <- ifelse(is.na(dropped$column), dropping_causes[dropped$cause], paste("missing", dropped$column))
  by_cause <- split(dropped, factor(causes, unique(causes)))
  totals <- vapply(by_cause, function(own) sum(own$rows), 0)
  shown <- utils::head(order(-totals), most)
  where <- vapply(by_cause[shown], function(own) {
    own <- own[order(-own$rows), ]
    places <- paste0(sub("^[(]target[)]$", "the target", own$source), ": ", big_number(own$rows))
    if (anyNA(own$source)) "" else paste0(" (", format_some(places, 3), ")")
  }, "")
  overlaps <- anyDuplicated(dropped$source[!is.na(dropped$column)]) > 0
  cat("\nRows dropped", if (overlaps) " (one with several missing values counts under each)", ":\n", sep = "")
  writeLines(paste0("  ", format(big_number(totals[shown]), justify = "right"), " for ", names(where), where))
  if (length(totals) > most || max(vapply(by_cause, nrow, 0)) > 4) {
    cat("  summary()$dropped has every cause in every source.\n")
  }
}
