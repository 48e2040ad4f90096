# The predictions behind a table of scores. They are its attribute `predictions`: a list of scored items, each with its
# `model` and what its refit `left_out`.
# An item is named for its scores, not its place, so rows can be reordered, bound and given new methods.

#' A table of scores that holds its predictions
#' @param columns A named list of its columns.
#' @param scored A list of items as for `score_links()`, one for each row.
#' @param model A problem or a fit.
#' @param class A string.
#' @noRd
new_scores <- function(columns, scored, model, class) {
  table <- structure(new_frame(columns, length(scored)), class = c(class, "data.frame"))
  about <- list(model = model[c("family", "classes", "outcome")])
  keep_predictions(table, setNames(lapply(scored, c, about), score_keys(table)))
}

score_keys <- function(x) paste(x[["source"]], x[["n"]], sprintf("%a", as.double(x[[loss_column(x)]])))

#' The data frame `x` with those of the named list `predictions` that are about its rows
#' @noRd
keep_predictions <- function(x, predictions) {
  wanted <- names(predictions) %in% score_keys(x) & !duplicated(names(predictions))
  attr(x, "predictions") <- if (any(wanted)) unlist(list(predictions[wanted]), recursive = FALSE)
  x
}

#' The scored item of each row of the data frame `x`
#' @noRd
predictions_of <- function(x) {
  predictions <- attr(x, "predictions")
  places <- match(score_keys(x), names(predictions))
  if (anyNA(places)) {
    stop_cgdro("argument", c(
      "The table does not hold the predictions behind all its scores.",
      i = "They are lost if its sources or losses are changed, or if it is bound by anything but {.fn rbind}.",
      i = "A table from cgdro 0.2.0 never had them: score the fit again."
    ))
  }
  unname(predictions[places])
}

#' @export
`[.cgdro_hold_out` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) keep_predictions(part, attr(x, "predictions")) else part
}

#' @export
`[.cgdro_assessment` <- `[.cgdro_hold_out`

#' @export
rbind.cgdro_hold_out <- function(..., deparse.level = 1) { # nolint: object_name_linter. The generic's name.
  predictions <- unlist(lapply(unname(list(...)), attr, "predictions"), recursive = FALSE)
  keep_predictions(rbind.data.frame(..., deparse.level = deparse.level), predictions)
}

#' @export
rbind.cgdro_assessment <- rbind.cgdro_hold_out

#' The matrix of probabilities or means of a scored `item`
#' @noRd
predicted_means <- function(item) {
  means <- run_core("respond", c(list(links = item$link), outcome_request(item$model)), new_runtime(1))
  structure(means, dimnames = list(NULL, item$model$classes))
}

#' Every held-out prediction
#'
#' Use it for any measure or curve that [hold_out()] does not give. A refit that failed has no rows.
#'
#' @param x A table from [hold_out()], or some of its rows.
#' @param type.predict A string: what `.fitted` holds, as in [augment()][tidy.cgdro_fit] of a fit.
#' @param ... Not used.
#' @return A tibble with a row for each held-out row and method:
#' * `source`, `method`, and `labels` if the table has that column.
#' * `row`: its place among the fit's labelled rows, which is the same for every method. If the sources came in one
#'   data frame, it is the row's number there.
#' * `outcome`, and any sampling `weight`.
#' * The predictions, under the names that [augment()][tidy.cgdro_fit] gives them for a fit.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA")
#' augment(hold_out(m, methods = c("own", "pooled")))
#' @method augment cgdro_hold_out
#' @export
augment.cgdro_hold_out <- function(x, type.predict = NULL, ...) { # nolint: object_name_linter. broom's name.
  check_unused(...)
  x <- scored_rows(check_whole_hold_out(x))
  columns_of <- function(item, place) {
    family <- family_of(item$model)
    outcome <- family$reading$observed(item$y, item$model)
    predicted <- family$augment(item$link, family$present(predicted_means(item), "response"), outcome, type.predict)
    given <- list(source = x$source[place], method = x$method[place], labels = x[["labels"]][place],
                  row = item[["row"]] %||% seq_along(outcome), outcome = outcome, weight = item[["weights"]])
    tibble::tibble(!!!given, !!!predicted)
  }
  bind_frames(Map(columns_of, predictions_of(x), seq_len(nrow(x))))
}

#' One table from a list of `frames` with the same columns. It is much quicker than `rbind()` for many.
#' @noRd
bind_frames <- function(frames) {
  if (length(unique(lapply(frames, names))) > 1) {
    stop_cgdro("argument", "The table's rows come from fits that differ in their classes, or in having weights.")
  }
  column <- function(name) unlist(lapply(frames, .subset2, name), use.names = FALSE)
  tibble::new_tibble(lapply(setNames(nm = names(frames[[1]])), column))
}

#' Whether the data frame `x` still has rows, and the columns that its summary needs
#' @noRd
is_whole_hold_out <- function(x) {
  nrow(x) > 0 && all(c("source", "method", loss_column(x), "std_error", "failure") %in% names(x)) &&
    !anyDuplicated(as.data.frame(x)[intersect(c("source", "method", "labels"), names(x))])
}

check_whole_hold_out <- function(x) {
  check_that(is_whole_hold_out(x), x, "x",
             "rows of a table from `hold_out()`, with all its columns and each source once for a method")
}

#' The rows of a table `x` from `hold_out()` whose refit worked
#' @noRd
scored_rows <- function(x) {
  if (!anyNA(x$failure)) stop_cgdro("argument", c("Every refit failed, so there are no scores.", x = "{x$failure[1]}"))
  x[is.na(x$failure), ]
}
