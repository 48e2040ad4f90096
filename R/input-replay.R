# A blueprint, replayed on new data.

#' The model matrix `x`, and any model `frame`, of the rows `kept` of a `table` from `as_new_table()`
#' @param object A fit.
#' @param arg A string: the argument that an error names.
#' @param weightless An integer vector of rows to leave out before anything of them is checked.
#' @noRd
encode_new_table <- function(object, table, arg, weightless = integer()) {
  encode <- if (is.null(object$blueprint$terms)) encode_new_matrix else encode_new_rows
  fills <- fills_gaps(object$settings)
  if (length(weightless) == 0) {
    return(encode(object$blueprint, table, argument_label(arg), fills))
  }
  used <- weighed_rows(NROW(table), weightless)$used
  encoded <- encode(object$blueprint, take_values(table, used), argument_label(arg), fills)
  encoded$kept <- replace(logical(NROW(table)), used, encoded$kept)
  encoded
}

#' The model matrix `x` and the model `frame` of the rows `kept` of the data frame `newdata`
#' @param where A string: what an error calls those rows.
#' @param fills A flag: whether rows with gaps are kept, with `NA` in `x`.
#' @noRd
encode_new_rows <- function(blueprint, newdata, where = "`newdata`", fills = FALSE) {
  coded <- code_new_rows(blueprint, newdata, where, fills)
  if (length(coded$unseen) > 0) {
    name <- names(coded$unseen)[1]
    stop_unseen(name, coded$unseen[[name]], blueprint$levels[[name]], where)
  }
  encode_rows(coded, seq_len(nrow(newdata)), function(frame) encode_frame(blueprint, frame), where)
}

#' The list from `code_frame()` for the data frame `newdata`
#' @param where,fills As for `encode_new_rows()`.
#' @noRd
code_new_rows <- function(blueprint, newdata, where = "`newdata`", fills = FALSE) {
  local_blueprint_options(blueprint)
  newdata <- in_fit_units(plain_frame(newdata), blueprint$prototype, blueprint[["units"]], where)
  check_declared(setNames(list(blueprint$prototype, newdata), c("the fit", where)), names(blueprint$prototype))
  frame <- lapply(blueprint$covariates, bare_variable, blueprint$prototype, newdata)
  replayed <- vapply(frame, is.null, TRUE)
  frame[replayed] <- replay_terms(blueprint, blueprint$covariates[replayed], newdata, where)
  code_frame(blueprint, new_frame(frame, rows_in(newdata)), fills = fills)
}

#' The variable of a `term` in `newdata`, if it is a column of bare numbers there and in the `prototype`, or else `NULL`
#' @noRd
bare_variable <- function(term, prototype, newdata) {
  column <- if (!is_computed(term) && sum(names(newdata) == term$name) == 1) .subset2(newdata, term$name)
  if (is_bare_number(column) && is_bare_number(.subset2(prototype, term$name))) own_copy(as.double(column))
}

#' A list of the variables of some `terms` of a `blueprint`, for the data frame `newdata`
#' @param where As for `encode_new_rows()`.
#' @noRd
replay_terms <- function(blueprint, terms, newdata, where) {
  rows <- stack_on_prototype(blueprint$prototype, newdata, terms, where)
  new <- rows_in(blueprint$prototype) + seq_len(rows_in(newdata))
  lapply(terms, function(term) {
    own <- term_rows(term, rows)
    if (is_computed(term)) check_new_levels(term, own, blueprint$prototype, where)
    variable <- replay_term(term, own, new, where)
    known <- blueprint$levels[[term$name]]
    # paste() and its like make a new label of a missing value, which is no level that the user gave.
    if (is_computed(term) && is.factor(variable) && !is.null(known)) {
      variable[!is_complete(own)[new] & !variable %in% known] <- NA
    }
    variable
  })
}

#' A term's variable for new rows
#'
#' The prototype's rows come along, since some terms fail or go wrong on a single row, or on rows that lack a level.
#' A term that fails on missing values is tried again without the incomplete rows.
#' @param rows A data frame from `term_rows()`: the prototype's rows, and then those numbered `new`.
#' @param where As for `encode_new_rows()`.
#' @noRd
replay_term <- function(term, rows, new, where) {
  if (!is_computed(term)) {
    return(as_variable(take_values(rows[[1]], new), term))
  }
  evaluate <- function(some) {
    value <- evaluate_term(term, take_rows(rows, some), where)
    take_values(as_variable(value, term), match(new, some))
  }
  attempt <- function(some) tryCatch(evaluate(some), cgdro_error = function(cause) NULL)
  # Format 1 let in some terms that depend on other rows, whose predictions the prototype's rows would change.
  alone <- if (isTRUE(term$unchecked) && length(new) > 1) attempt(new)
  alone %||% attempt(seq_len(nrow(rows))) %||% evaluate(which(is_complete(rows)))
}

#' The rows of `prototype` and then of `newdata`, in columns of the prototype's types
#' @param terms A list of the blueprint's terms.
#' @param where As for `encode_new_rows()`.
#' @noRd
stack_on_prototype <- function(prototype, newdata, terms, where) {
  frames <- setNames(list(prototype, newdata), c("the fit", where))
  rows <- stack_frames(frames, terms, voters = 1)
  for (name in names(rows)) {
    model <- prototype[[name]]
    column <- rows[[name]]
    if (!is.null(own_attributes(model))) {
      rows[[name]] <- restore_attributes(column, get_columns(frames, name), own_attributes(model))
    } else if (is.character(model) && is.factor(column) && !was_text(column)) {
      rows[[name]] <- as.character(column)
    } else if (is.factor(model)) {
      # A level that new data declare and do not use must not move the others.
      levels <- union(levels(model), used_levels(column))
      rows[[name]] <- relabel(as.integer(column), levels(column), levels, is.ordered(column))
    }
  }
  rows
}
