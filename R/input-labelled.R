# New labelled rows, read as a fit read its own.

#' Whether `newdata`, any object, has the columns of the outcome of the fit `object`
#' @noRd
has_outcome <- function(object, newdata) {
  !is.null(object$blueprint$terms) && is.data.frame(newdata) &&
    all(outcome_term(object, newdata)$columns %in% names(newdata))
}

#' The outcome, weights and clusters of each row of `newdata`, for the fit `object`
#' @param newdata What `as_new_table()` takes.
#' @param design A list from `read_design()`.
#' @param outcome A vector of the outcomes, or `NULL` to read them by the fit's formula.
#' @return A list of `y`, which holds doubles in the fit's units or the classes' numbers, and any `weights` and
#'   `cluster` as in a source. Each is `NA` where it is missing, and so is the outcome of a row of weight zero.
#' @noRd
read_labelled <- function(object, newdata, design = read_design(object, table, "`newdata`"), outcome = NULL) {
  table <- as_new_table(object, newdata)
  weighed <- weighed_rows(NROW(table), weightless_rows(design))
  y <- if (is.null(outcome)) {
    read_new_outcome(object, take_rows(table, weighed$used))
  } else {
    family_of(object)$reading$encode(take_values(outcome, weighed$used), object)
  }
  cluster <- code_clusters(list(design))[[1]][["cluster"]]
  new_rows(list(y = y[weighed$place], weights = own_copy(design[["weights"]]), cluster = cluster))
}

#' The outcome of the plain data frame `rows`, as a source of the fit `object` holds it
#' @noRd
read_new_outcome <- function(object, rows) {
  withr::local_options(object$blueprint$options)
  y <- replay_outcome(outcome_term(object, rows), rows, family_of(object))
  if (!is.factor(y)) {
    return(y)
  }
  unseen <- setdiff(used_levels(y), object$classes)
  if (length(unseen) > 0) {
    stop_cgdro("outcome", "The outcome {.var {object$outcome}} holds {.val {unseen}} in `newdata`, which is not among
                           the fit's classes {.val {object$classes}}.")
  }
  match(levels(y), object$classes)[y]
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

#' Any `weights` and `cluster` labels of each row of a `table` from `as_new_table()`
#' @param object A fit. Its own weights and clusters are read where the table has their columns.
#' @param where A string: what an error calls the rows.
#' @param given A list of the user's own `weights` or `cluster`, which replace the fit's. `NULL` there means none.
#' @noRd
read_design <- function(object, table, where, given = list()) {
  withr::local_options(object$blueprint$options)
  terms <- if (!is.null(object$blueprint$terms)) design_terms(object)
  terms <- Filter(function(term) all(term$columns %in% names(table)), terms[setdiff(names(terms), names(given))])
  evaluate <- function(term) run_term(term, lapply(setNames(nm = term$columns), get_column, frame = table, where))
  # As in a target, missing values in all the rows mean that there are none.
  own <- Filter(function(x) !all(is.na(x)), lapply(terms, evaluate))
  design <- read_sampling(c(own, given), NROW(table), where)[c("weights", "cluster")]
  if (any(design$weights != 0, na.rm = TRUE)) check_weights(design$weights, where)
  design
}

#' Those of "weights" and "cluster" that the fit `object` has, and that the list `design` lacks
#' @noRd
lacking_design <- function(object, design) {
  is_lacking <- function(part) is.null(design[[part]]) && any(have_part(c(object$sources, list(object$target)), part))
  Filter(is_lacking, c("weights", "cluster"))
}

#' The outcome of a fit as a term. One that was saved without it, or made from summaries alone, has only its formula.
#' @noRd
outcome_term <- function(object, newdata) {
  term <- object$blueprint[["outcome"]]
  if (!is.null(term$prototype)) {
    return(term)
  }
  formula <- object$blueprint$formula
  known <- c(term$columns, unlist(lapply(object$sources, `[[`, "outcome_columns")))
  term <- new_term(formula[[2]], c(names(newdata), known), environment(formula))
  # A name that is neither a column nor the formula's own is a column that `newdata` lacks.
  absent <- Filter(function(name) !exists(name, term$env), free_names(term$call))
  replace(term, "columns", list(union(term$columns, absent)))
}

#' A fit's weights and clusters as terms. Of those of an older fit, only a column's name can be recovered.
#' @noRd
design_terms <- function(object) {
  object$blueprint[["sampling"]] %||% lapply(
    Filter(function(code) is.symbol(code) || rlang::is_string(code), as.list(object$call)[c("weights", "cluster")]),
    function(code) design_term(list(code = as.name(code), columns = as.character(code)))
  )
}

#' The outcome of the data frame `rows`, as the `family` reads it
#' @param term A term from `outcome_term()`.
#' @noRd
replay_outcome <- function(term, rows, family) {
  prototype <- term$prototype
  if (is.null(prototype)) {
    return(read_outcome(term, list("`newdata`" = rows), family, federated = TRUE)$y)
  }
  if (isTRUE(term$needs_other_rows)) {
    stop_cgdro("outcome", c("The outcome {.code {term$name}} depends on other rows, so new rows have none.",
                            i = "Compute it as a column, and fit again."))
  }
  rows <- in_fit_units(rows, prototype, term$units)
  pieces <- if (is_computed(term)) {
    list("`newdata`" = evaluate_term(term, stack_on_prototype(prototype, rows, list(term)), "`newdata`"))
  } else {
    get_columns(list("the fit" = prototype, "`newdata`" = rows), term$name)
  }
  family$reading$read_outcome(pieces, term$name)[nrow(prototype) + seq_len(nrow(rows))]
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
  c(fixed, list(prototype = take_rows(rows, anchors)))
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
