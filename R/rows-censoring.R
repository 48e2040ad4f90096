# Under a horizon, a row's class is "no event", the first, or the cause that came by then. Its part `followed` is its
# time as a share of the horizon, and at most 1. A person of the first class with less than that was *lost*.
#
# The lost pass their weight on to those still followed, by the table's own Kaplan-Meier curve of censoring. Those
# `censoring` weights belong to one table as it stands, so they are made again for any other choice of rows.

#' Which of a table of labelled `rows` were lost before the horizon. Without a horizon, none were.
#' @noRd
is_lost <- function(rows) {
  if (is.null(rows[["followed"]])) logical(length(rows[["y"]])) else as.integer(rows$y) == 1L & rows$followed < 1
}

#' Whether a table of `rows` can tell the risk by the horizon: someone was followed so far, or no one was lost
#' @noRd
reaches_horizon <- function(rows) is.null(rows[["followed"]]) || any(rows$followed == 1) || !any(is_lost(rows))

#' A table of usable labelled `rows` with its `censoring` weights, if it has a horizon. It needs no covariates.
#' @noRd
with_censoring <- function(rows) with_each_censoring(list(rows))[[1]]

#' The same for each of a list of `tables`
#' @noRd
with_each_censoring <- function(tables) {
  timed <- which(vapply(tables, function(rows) length(rows[["followed"]]) > 0, TRUE))
  if (length(timed) == 0) {
    return(tables)
  }
  classes <- max(vapply(tables[timed], function(rows) max(as.integer(rows$y)), 0L))
  found <- ask_follow_up("censoring", tables[timed], classes, c("y", "followed", "weights"))
  for (at in seq_along(timed)) tables[[timed[at]]]$censoring <- found[[at]]
  tables
}

#' A matrix with a column for each cause: the weighted number of events by each twentieth of the horizon
#' @param tables A list of tables from `with_censoring()`. If it is empty, the result is `NULL`.
#' @param classes The number of classes.
#' @noRd
time_events <- function(tables, classes) {
  ask_follow_up("timing", tables, classes, c("y", "followed", "weights", "censoring"))
}

#' @param task A string, and `parts` a character vector: those that it reads of the list of `tables`.
#' @noRd
ask_follow_up <- function(task, tables, classes, parts) {
  without_columns <- function(rows) c(list(x = matrix(0, length(rows$y), 0)), rows[intersect(parts, names(rows))])
  request <- list(sources = lapply(tables, without_columns), family = "multinomial", classes = classes)
  run_core(task, request, new_runtime(1))
}

#' The weight of each of a table of `rows` in a loss: its case weight times its censoring weight, or `NULL` for none
#' @noRd
loss_weights <- function(rows) {
  censoring <- rows[["censoring"]]
  if (is.null(censoring) || all(censoring == 1)) rows[["weights"]] else censoring * (rows[["weights"]] %||% 1)
}
