# Rows whose gaps are filled: what the readers need for them, and what the user is told. `fills` are a list of the
# number of `rows` that have a gap, and by term the number that lack it, `columns`.

#' Refuse to fill gaps, as the list `settings` may ask, for site summaries that hold no sums of their own columns
#' @noRd
check_filling_sites <- function(settings) {
  if (fills_gaps(settings) && estimates_alone(settings)) {
    stop_cgdro("missing", c("With site summaries, {.code missing = \"fill\"} is for partial pooling.",
                            i = "Make them with {.code estimator = \"partial\"}."))
  }
}

declaring_advice <- "If it was not measured, declare it missing: give a column of {.code NA}, and use
                     {.code missing = \"fill\"}."

#' Refuse a frame without a covariate that another has. That is more often a mistake than a gap, so it is never filled.
#' @param frames A list of data frames, named for messages.
#' @param columns A character vector: those that the covariates read.
#' @noRd
check_declared <- function(frames, columns) {
  names <- lapply(frames, names)
  columns <- columns[columns %in% unlist(names, use.names = FALSE)]
  for (at in seq_along(frames)) {
    for (name in columns[!columns %in% names[[at]]]) get_column(frames[[at]], name, names(frames)[at], declaring_advice)
  }
}

#' The rows that define a term when gaps are filled: the target's that have its values, unless next to none has
#' @param values A data frame of the term's columns or values.
#' @param target,spare Integer vectors of rows, as for `new_blueprint()`.
#' @noRd
defining_rows <- function(values, target, spare) {
  seen <- function(rows) rows[is_complete(take_rows(values, rows))]
  own <- seen(target)
  if (length(own) >= min(length(target), limits$rows_per_source)) own else seen(spare)
}

#' @param terms A character vector: the categorical terms that have no level.
#' @param by_target A flag: whether only the target was asked.
#' @noRd
stop_undefined <- function(terms, by_target) {
  if (!by_target) stop_never_seen(terms)
  stop_cgdro("missing", c(
    "The target has no value of {.var {terms}}.",
    i = "It defines the model's columns here, so some of its rows must show the type and the levels of each."
  ))
}

#' The fit `object`, set to treat new rows' gaps as the user's `missing` says, unless that is `NULL`
#' @noRd
with_missing <- function(object, missing) {
  if (is.null(missing)) {
    return(object)
  }
  object$settings$missing <- check_choice(missing, "missing", c("drop", "fill"))
  if (fills_gaps(object$settings)) object$column_law <- filling_law(object, new_runtime())
  object
}

#' New `rows` of the fit `object`, with their gaps filled and counted aloud, or without those rows if it fills none
#' @param where A string: whose rows they are.
#' @param scatter As for `fill_table()`.
#' @noRd
fill_new_rows <- function(object, rows, where, scatter = "none") {
  if (!is_gappy(rows)) {
    return(rows)
  }
  if (!fills_gaps(object$settings)) {
    whole <- stats::complete.cases(rows$x)
    return(list(x = rows$x[whole, , drop = FALSE], kept = replace(rows$kept, which(rows$kept), whole)))
  }
  runtime <- new_runtime()
  rows <- fill_table(rows, filling_law(object, runtime), runtime, scatter)
  inform_filled(describe_fills(count_fills(rows, object), nrow(rows$x), where))
  rows
}

#' The rows of its own `target` that the fit `object` can predict, as `read_new_rows()` gives them
#' @noRd
own_target_rows <- function(object, target) {
  rows <- predictable_rows(target)
  covariates <- c(names(target[["data"]]), names(object$blueprint$covariates), object$blueprint[["names"]])
  # Older fits did not count what cost them rows.
  was_dropped <- if (is.null(target[["missing"]])) !all(rows$kept) else any(names(target$missing) %in% covariates)
  if (!fills_gaps(object$settings) || !was_dropped) {
    return(fill_new_rows(object, rows, "the target"))
  }
  # Of the rows that it dropped, a fit keeps at most the columns as they were given.
  if (is.null(target[["data"]])) {
    stop_cgdro("missing", c("The fit has not kept the rows that it dropped from its target, so it cannot fill them.",
                            i = "Give the target as {.arg newdata}."))
  }
  read_new_rows(object, target$data, "predicted", "target")
}

#' The model matrix `x` of the target of the fit `object` after some columns were set, with the target's own fills
#' @param columns A character vector: those columns.
#' @param arg A string: the argument that set them.
#' @noRd
with_own_fills <- function(object, x, columns, arg) {
  terms <- Filter(function(term) any(term$columns %in% columns), object$blueprint$covariates)
  slopes <- slope_places(object)
  mixed <- object$columns[slopes][colSums(is.na(x)) > 0 & columns_of(object, names(terms))[slopes]]
  if (length(mixed) > 0) {
    stop_cgdro("missing", c(
      "{.arg {arg}} cannot set {.var {columns}}, since {.var {mixed}} would then be missing in some target rows.",
      i = "A product is filled as a whole, so one factor cannot be changed. Use a target without gaps there."
    ))
  }
  replace(x, is.na(x), object$target$x[is.na(x)])
}

#' The fills of a `table` of rows of a `model`, or of a site's summary
#' @noRd
count_fills <- function(table, model) {
  if (!is_gappy(table)) {
    return(table[["fills"]][c("rows", "columns")] %||% list(rows = 0L, columns = integer()))
  }
  marks <- gap_marks(table)
  lacking <- function(variable) sum(is.na(if (is.matrix(variable)) rowSums(variable) else unclass(variable)))
  columns <- if (is.null(table[["frame"]])) {
    setNames(as.integer(colSums(marks)), utils::tail(model$columns, ncol(marks)))
  } else {
    vapply(table$frame, lacking, 0L)
  }
  list(rows = sum(rowSums(marks) > 0), columns = columns[columns > 0])
}

#' The sum of a list of `fills`
#' @noRd
add_fills <- function(fills) {
  list(rows = sum(vapply(fills, `[[`, 0L, "rows")), columns = add_counts(lapply(fills, `[[`, "columns")))
}

#' The fills of all the sources that a fit or model `object` has learnt from, or `NULL` if there were none
#' @noRd
total_fills <- function(object) {
  if (!is.null(object[["borrowed"]])) {
    return(object[["fills"]])
  }
  gappy <- Filter(function(source) !is.null(source[["filled"]] %||% source[["fills"]]), object$sources)
  fills <- if (length(gappy) > 0) add_fills(lapply(gappy, count_fills, object))
  if (isTRUE(fills$rows > 0)) fills
}

#' A sentence on the `fills` among a number of `rows` of the table that the string `where` names
#' @noRd
describe_fills <- function(fills, rows, where) {
  which <- if (rows == 1) "the row" else paste(big_number(fills$rows), "of the", big_number(rows), "rows")
  sprintf("Filled gaps in %s of %s: %s.", which, where, describe_gaps(some_counts(fills$columns), 20))
}

#' A message of the finished `sentences`. Formatting it by cli would take longer than the prediction that it is about.
#' @noRd
inform_filled <- function(sentences) {
  if (notices$muted || length(sentences) == 0) {
    return(invisible())
  }
  text <- paste(strwrap(sentences, getOption("width"), exdent = 2), collapse = "\n")
  rlang::inform(text, c("cgdro_message_filled", "cgdro_message"))
}

#' What the intervals of a fit `object` assume of its fills, or `NULL` if it has none
#' @noRd
fills_note <- function(object) {
  has_fills <- function(table) isTRUE(table[["fills"]]$rows > 0) || any(table[["filled"]])
  if (any(vapply(c(list(object, object[["target"]]), object$sources), has_fills, TRUE))) {
    "Takes the fit's filled values as known. Filling flattens effects a little."
  }
}

widened_note <- "A row with gaps has a wider interval, which covers what the model would say if they were known."
