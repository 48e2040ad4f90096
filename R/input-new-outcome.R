# The outcome of new rows, read as a fit read its own.

#' Whether `newdata`, any object, has the columns of the outcome of the fit `object`
#' @noRd
has_outcome <- function(object, newdata) {
  !is.null(object$blueprint$terms) && is.data.frame(newdata) &&
    all(outcome_term(object, newdata)$columns %in% names(newdata))
}

#' A list of the outcome's parts for each row of a `table` from `as_new_table()`
#' @param object A fit.
#' @param arg A string: the argument that an error names.
#' @param weightless An integer vector of rows whose outcome is not read.
#' @param given A vector of the outcomes, or `NULL` to read them by the fit's formula.
#' @return Its `y` holds doubles in the fit's units or the classes' numbers, and `NA` where the outcome is missing.
#'   Under a horizon it has `followed` too.
#' @noRd
read_new_outcome <- function(object, table, arg, weightless = integer(), given = NULL) {
  weighed <- weighed_rows(NROW(table), weightless)
  parts <- if (is.null(given)) {
    outcome_by_formula(object, take_values(table, weighed$used), arg)
  } else {
    outcome_as_given(object, take_values(given, weighed$used))
  }
  lapply(parts, `[`, weighed$place)
}

#' The same for a vector `outcome` that the user gave apart from the covariates
#' @noRd
outcome_as_given <- function(object, outcome) {
  if (!is.null(object[["horizon"]])) {
    return(encode_times(outcome, object))
  }
  if (inherits(outcome, c("Surv", "Hist"))) stop_no_horizon("outcome")
  list(y = family_of(object)$reading$encode(outcome, object))
}

#' The same for the plain data frame `rows`, which holds the outcome's columns
#' @param arg A string: the argument that an error names.
#' @noRd
outcome_by_formula <- function(object, rows, arg) {
  if (!has_outcome(object, rows)) {
    stop_cgdro("outcome", c(
      "The outcome {.var {object$outcome}} cannot be read from {.arg {arg}}.",
      i = "Add its column. {.fn assess} also takes its values as {.arg outcome}, and {.fn adapt} takes covariates alone
           as {.arg target}."
    ))
  }
  local_blueprint_options(object$blueprint)
  term <- outcome_term(object, rows)
  if (!is.null(object[["horizon"]])) {
    return(read_new_times(object, rows, term, argument_label(arg)))
  }
  y <- replay_outcome(term, rows, family_of(object), argument_label(arg))
  if (!is.factor(y)) {
    return(list(y = y))
  }
  unseen <- setdiff(used_levels(y), object$classes)
  if (length(unseen) > 0) {
    stop_cgdro("outcome", "The outcome {.var {object$outcome}} holds {.val {unseen}} in {.arg {arg}}, which is not among
                           the fit's classes {.val {object$classes}}.")
  }
  list(y = match(levels(y), object$classes)[y])
}

#' The numbers of the classes in the vector `outcome`, among those of a `model`
#' @noRd
encode_classes <- function(outcome, model) {
  labels <- label_text(outcome)
  unknown <- setdiff(labels, c(model$classes, NA))
  if (length(unknown) > 0) {
    stop_cgdro("outcome", "{.arg outcome} holds {.val {unknown}}, and the fit's classes are {.val {model$classes}}.")
  }
  match(labels, model$classes)
}

encode_numbers <- function(outcome, model) {
  values <- strip_column(outcome)
  is_plain <- (is.numeric(values) || is.logical(values)) && !is.object(values) && !any(is.infinite(values))
  check_that(is_plain, outcome, "outcome", "plain, finite numbers in the fit's units")
  as.double(values)
}

#' The outcome of a fit `object` as a term, for the data frame `newdata`
#'
#' One that was made from summaries alone reads it as their sites did. One that was saved without it has only its
#' formula.
#' @noRd
outcome_term <- function(object, newdata) {
  term <- object$blueprint[["outcome"]]
  if (!is.null(term$prototype)) {
    return(term)
  }
  formula <- object$blueprint$formula
  known <- c(term$columns, unlist(lapply(object$sources, `[[`, "outcome_columns")))
  at_sites <- Find(Negate(is.null), lapply(object$sources, `[[`, "outcome_reading"))
  if (!is.null(at_sites)) {
    return(c(new_term(formula[[2]], known, environment(formula)), at_sites))
  }
  term <- new_term(formula[[2]], c(names(newdata), known), environment(formula))
  # A name that is neither a column nor the formula's own is a column that `newdata` lacks.
  absent <- Filter(function(name) !exists(name, term$env), free_names(term$call))
  replace(term, "columns", list(union(term$columns, absent)))
}

#' The outcome of the data frame `rows`, as the `family` reads it
#' @param term A term from `outcome_term()`.
#' @param where A string: what an error calls the rows.
#' @noRd
replay_outcome <- function(term, rows, family, where = "`newdata`") {
  prototype <- term$prototype
  if (is.null(prototype)) {
    return(read_outcome(term, setNames(list(rows), where), family, federated = TRUE)$y)
  }
  if (isTRUE(term$needs_other_rows)) {
    stop_cgdro("outcome", c("The outcome {.code {term$name}} depends on other rows, so new rows have none.",
                            i = "Compute it as a column, and fit again."))
  }
  rows <- in_fit_units(rows, prototype, term$units, where)
  pieces <- if (is_computed(term)) {
    setNames(list(evaluate_term(term, stack_on_prototype(prototype, rows, list(term), where), where)), where)
  } else {
    get_columns(setNames(list(prototype, rows), c("the fit", where)), term$name)
  }
  stack_outcome(pieces, term$name, family)[nrow(prototype) + seq_len(nrow(rows))]
}

#' A data frame with a few values of an outcome that is a column, which give its type and units
#' @param pieces A list of that column in each frame, and `name` a string: its name.
#' @noRd
outcome_prototype <- function(pieces, name) {
  x <- Find(function(x) !is.na(column_kind(strip_column(x))), pieces) %||% pieces[[1]]
  x <- take_values(x, seq_len(min(NROW(x), 1000)))
  x <- take_values(x, utils::head(which(!duplicated(sort_key(x))), 20))
  new_frame(setNames(list(x), name), NROW(x))
}

#' A computed outcome as a term that gives any row the `value` that it would have had among the fit's `rows`
#'
#' Its code holds what it learnt from them: the centre of `scale(y)`, or the cutoff of `y > median(y)`. If that is not
#' enough, as for `rank(y)`, it `needs_other_rows`. Its `prototype` is like a blueprint's.
#' @noRd
replayable_outcome <- function(term, rows, value) {
  fixed <- term
  if (may_hold_times(rows)) fixed$call <- fix_units(term$call, term, rows)
  fixed$call <- with_basis(fixed$call, value)
  goes_by_row <- function(term) !inherits(try(check_row_by_row(term, rows, value), silent = TRUE), "try-error")
  if (!goes_by_row(fixed)) {
    fixed$call <- fix_summaries(fixed$call, term, rows)
    if (!goes_by_row(fixed)) fixed <- c(term, list(needs_other_rows = TRUE))
  }
  frame <- setNames(list(value), term$name)
  anchors <- anchor_rows(setNames(list(term), term$name), rows, frame, which(is_complete(rows)))
  c(fixed, list(prototype = take_rows(rows, anchors), telling = tells_of_rows(fixed, rows)))
}

#' The part `code` of a term, with its value on `rows` in place of each part that sums them up
#' @noRd
fix_summaries <- function(code, term, rows) {
  if (!is.call(code) || rlang::is_call(code, c("function", "~", "quote")) || !any(all.vars(code) %in% term$columns)) {
    return(code)
  }
  value <- try_term(replace(term, "call", list(code)), rows)
  if (is.atomic(value) && length(value) > 0 && NROW(value) != nrow(rows)) {
    return(value)
  }
  for (at in which(vapply(as.list(code), is.call, TRUE))) code[[at]] <- fix_summaries(code[[at]], term, rows)
  code
}
