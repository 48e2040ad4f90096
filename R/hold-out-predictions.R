# The predictions behind a table of scores. They are its attribute `predictions`: a list of scored items, each with its
# `model` and what its refit `left_out`.
# An item is named for its scores, not its place, so rows can be reordered, bound and given new methods.

#' A table of scores that holds its predictions
#' @param keys A named list of the columns that name each row.
#' @param scored A list of items as for `score_links()`, one for each row.
#' @param object A fit.
#' @param class `NULL`, or the name of a class to score against the rest.
#' @param runtime A list from `new_runtime()`.
#' @param failure `NULL`, or a character vector: the column that says why a row has no scores.
#' @noRd
new_scores <- function(keys, scored, object, class, runtime, failure = NULL) {
  model <- scores_model(object)
  scored <- lapply(scored, c, list(model = model))
  if (!is.null(class)) scored <- lapply(scored, against_rest_item, class)
  scores <- score_links(scored, scored[[1]]$model, runtime)
  first <- family_of(model)$scoring$score_names
  columns <- c(keys, list(n = vapply(scored, function(item) length(item$y), 0L)), scores[first],
               if (!is.null(failure)) list(failure = failure), scores[setdiff(names(scores), first)])
  table <- new_frame(columns, length(scored))
  keep_predictions(table, setNames(scored, score_keys(table)))
}

#' What a scored item knows of the outcome of a fit `object`
#' @noRd
scores_model <- function(object) {
  model <- list(family = object$family, classes = object[["classes"]], outcome = object$outcome)
  model$horizon <- object[["horizon"]]
  model
}

#' The names of the columns that a table of scores may have beside those that name its rows
#' @noRd
score_columns <- function() {
  measures <- names(c(class_measures(), number_measures(), event_measures()))
  c("n", "std_error", "failure", "events", "curves", measures, paste0(measures, "_std_error"),
    "observed_expected_low", "observed_expected_high")
}

#' The names of the columns of a table `x` that name its rows: its groups, or any that the user has added
#' @noRd
key_columns <- function(x) setdiff(names(Filter(is.atomic, x)), score_columns())

#' A string for each row of the data frame `x`, from its columns that the character vector `keys` names
#' @noRd
key_labels <- function(x, keys) {
  if (length(keys) == 0) rep("All rows", nrow(x)) else do.call(paste, c(unname(unclass(x)[keys]), sep = ", "))
}

#' A distinct string for each row of a table `x` from `assess()`
#'
#' It is made of as few of the `key_columns()` as tell the rows apart. If none do, as when sites' tables were bound
#' without their names, it has the row's name too.
#' @noRd
group_labels <- function(x) {
  keys <- key_columns(x)
  labels <- key_labels(x, NULL)
  for (count in seq_along(keys)) {
    labels <- key_labels(x, keys[seq_len(count)])
    if (!anyDuplicated(labels)) break
  }
  if (!anyDuplicated(labels)) {
    return(labels)
  }
  rows <- if (is.character(attr(x, "row.names"))) row.names(x) else paste("Row", row.names(x))
  if (length(keys) == 0) rows else paste0(labels, " (", rows, ")")
}

score_keys <- function(x) paste(x[["source"]], x[["n"]], sprintf("%a", as.double(x[[loss_column(x)]])))

#' The data frame `x` with those of the named list `predictions` that are about its rows
#' @noRd
keep_predictions <- function(x, predictions) {
  wanted <- names(predictions) %in% score_keys(x) & !duplicated(names(predictions))
  attr(x, "predictions") <- if (any(wanted)) unlist(list(predictions[wanted]), recursive = FALSE)
  x
}

#' For each row of the data frame `x`: its scored item, or what `without_rows()` kept of that, or `NULL`
#' @noRd
behind_scores <- function(x) {
  predictions <- attr(x, "predictions") %||% list()
  found <- unname(predictions[match(score_keys(x), names(predictions))])
  if (is.list(x[["curves"]])) {
    has_digest <- lengths(x$curves) > 0
    found[has_digest] <- unclass(x$curves)[has_digest]
  }
  found
}

#' The `model` of the first row of the data frame `x` that has one, or `NULL`
#' @noRd
scored_model <- function(x) Find(Negate(is.null), behind_scores(x))$model

#' The same as `behind_scores()`, unless a row has nothing
#' @noRd
check_behind_scores <- function(x) {
  found <- behind_scores(x)
  if (any(lengths(found) == 0)) {
    stop_cgdro("argument", c(
      "The table does not hold the predictions behind all its scores.",
      i = "They are lost if its sources or losses are changed, or if it is bound by anything but {.fn rbind}.",
      i = "A table from cgdro 0.2.0 never had them: score the fit again."
    ))
  }
  found
}

#' The scored item of each row of the data frame `x`
#' @param advice A cli template for a table from `without_rows()`.
#' @noRd
predictions_of <- function(x, advice = "Use the table that it was made from.") {
  found <- check_behind_scores(x)
  if (!all(have_part(found, "y"))) {
    stop_cgdro("without_rows", c("{.fn {entry_point()}} needs the rows that {.fn without_rows} has taken from this
                                  table.",
                                 i = advice))
  }
  found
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
  tables <- Filter(is.data.frame, list(...))
  if (length(unique(vapply(tables, function(table) "curves" %in% names(table), TRUE))) > 1) {
    stop_cgdro("without_rows", c("Tables that hold their rows cannot be bound to tables from {.fn without_rows}.",
                                 i = "Give each of them to {.fn without_rows}."))
  }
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
#' * `outcome`, and any sampling `weight`. Under a horizon that includes the censoring weight, and a person who was lost
#'   has a weight of 0 and no outcome.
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
    outcome[item[["censoring"]] == 0] <- NA
    predicted <- family$augment(item$link, family$present(predicted_means(item), "response"), outcome, type.predict)
    given <- list(source = x$source[place], method = x$method[place], labels = x[["labels"]][place],
                  row = item[["row"]] %||% seq_along(outcome), outcome = outcome,
                  weight = if (is.null(item[["censoring"]])) item[["weights"]] else outcome_weights(item))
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
