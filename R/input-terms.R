# A term is one variable of the formula, such as `age` or `log(income)`. It is a list of:
#
# name, call  how it was written, and the code that computes it. `fix_term()` writes into the code what it learns.
# columns     the columns that it reads. Every other name is looked up from `env`.
# typed       whether it sees text as typed, rather than trimmed and with blanks missing
# telling     whether a number that its code has learnt, such as a knot, is the value of a row or two

#' @param code A symbol or a call.
#' @param columns A character vector: the columns of all the frames.
#' @param env The formula's environment.
#' @noRd
new_term <- function(code, columns, env) {
  names <- free_names(code)
  own <- names[names %in% columns]
  if (length(own) == 0) {
    if (is.call(code)) check_not_extracted(code, columns)
    # Rows never come from the workspace, so these names will be reported as absent columns.
    own <- names
  }
  list(name = plain_text(code), call = code, columns = own, env = env,
       typed = is.call(code) && holds_padding(code, env, own))
}

is_computed <- function(term) !is.symbol(term$call)

computed_terms <- function(terms) terms[vapply(terms, is_computed, TRUE)]

term_calls <- function(terms) unname(lapply(terms, `[[`, "call"))

term_columns <- function(terms) unique(as.character(unlist(lapply(terms, `[[`, "columns"), use.names = FALSE)))

#' The names whose values the language object `code` reads
#' @noRd
free_names <- function(code) {
  if (is.symbol(code)) {
    return(as.character(code))
  }
  # C() takes these five words as the names of contrasts.
  contrasts <- if (rlang::is_call(code, "C")) c("poly", "helmert", "sum", "treatment", "SAS")
  setdiff(outside_names(code)$variables, setdiff(contrasts, all.vars(code[1:2])))
}

#' Refuse `d$x` or `d[["x"]]` in place of the column `x`
#' @noRd
check_not_extracted <- function(code, columns) {
  meant <- intersect(c(all.vars(code), strings_in(code)), columns)
  if (length(meant) > 0 && any(c("$", "[", "[[") %in% all.names(code))) {
    stop_cgdro("formula", c(
      "The term {.code {plain_text(code)}} takes its rows from outside {.arg data}, so it cannot serve the target.",
      i = "Name the column alone, as {.var {meant[1]}}."
    ))
  }
}

#' Whether a blank or padded string is in `x`, or in the values and the user's functions that it names
#' @param x Code or any value, and `env` the environment where its names are looked up.
#' @param skip A character vector of names that are columns, or have been followed already.
#' @noRd
holds_padding <- function(x, env, skip) {
  if (typeof(x) == "closure" && !isNamespace(environment(x))) {
    return(holds_padding(call("function", formals(x), body(x)), environment(x), skip))
  }
  text <- strings_in(x)
  asks_if_blank <- is.call(x) && "nzchar" %in% all.names(x)
  if (asks_if_blank || any(grepl("^$|^[\\h\\v]|[\\h\\v]$", repair_text(text[!is.na(text)]), perl = TRUE))) {
    return(TRUE)
  }
  names <- if (is.call(x)) setdiff(unlist(outside_names(x)[c("variables", "calls")]), c(skip, "", "..."))
  any(vapply(names, function(name) holds_padding(read_binding(name, env), env, c(skip, names)), TRUE))
}

#' The strings in code or in a value, with the names that stand for them in `switch()` and in lookup tables
#' @noRd
strings_in <- function(x) {
  names <- if (!is.environment(x)) setdiff(names(x), "")
  if (is.data.frame(x) && nrow(x) > 100) {
    return(character())
  }
  parts <- if (is.call(x) || is.list(x)) unlist(lapply(unclass(as.list(x)), strings_in), use.names = FALSE)
  as.character(c(names, parts, if (is.character(x)) unique(x), if (is.factor(x)) levels(x)))
}

#' The columns of the stacked data frame `rows`, as `term` sees them
#' @noRd
term_rows <- function(term, rows) {
  own <- .subset(rows, term$columns)
  new_frame(if (term$typed) own else lapply(own, trim_column), nrow(rows))
}

#' The value of `term` on a data frame from `term_rows()`
#' @noRd
run_term <- function(term, rows) {
  local_needs(attr(term$env, "needs"))
  eval(term$call, rows, term$env)
}

#' The same, or `NULL` if it fails
#' @noRd
try_term <- function(term, rows) {
  tryCatch(suppressMessages(suppressWarnings(run_term(term, rows))), error = function(cause) NULL)
}

#' The same, with an error that explains a failure
#' @param where The origin of each row as a factor, or of all as a string.
#' @noRd
evaluate_term <- function(term, rows, where) {
  value <- rlang::try_fetch(run_term(term, rows), error = function(cause) {
    absent <- Filter(function(name) !exists(name, term$env), setdiff(free_names(term$call), term$columns))
    if (any(vapply(absent, grepl, TRUE, conditionMessage(cause), fixed = TRUE))) {
      stop_cgdro("column", "There is no column {.var {absent}} in the data, and no such object for
                            {.code {term$name}}.")
    }
    blame_columns(rows, where)
    where <- if (length(unique(where)) == 1) as.character(where[1]) else "`data`"
    stop_cgdro("formula", "The term {.code {term$name}} cannot be evaluated on {where}.", parent = cause)
  })
  if (NROW(value) != nrow(rows)) stop_not_per_row(term)
  check_infinite_input(value, rows, where)
  value
}

#' Refuse infinite values, or numbers read as text, as the likely cause of a term's failure on `rows`
#' @noRd
blame_columns <- function(rows, where) {
  Map(check_finite, rows, names(rows), list(where))
  for (name in names(Filter(is_text, rows))) {
    check_not_numbers(used_levels(as_labels(rows[[name]])), name, declared = is.factor(rows[[name]]))
  }
}

stop_not_per_row <- function(term) {
  outside <- Filter(function(name) NROW(read_binding(name, term$env)) > 1, setdiff(free_names(term$call), term$columns))
  stop_cgdro("formula", c(
    "The term {.code {term$name}} must give one value for each row, whatever the other rows are.",
    i = if (length(outside) > 0) "It reads {.var {outside}} from outside the data. Rows must come from columns."
  ))
}

#' Refuse an infinite value in `rows` that the term's `value` does not mend, and that might pass for a missing one
#' @noRd
check_infinite_input <- function(value, rows, where) {
  if (is.atomic(value) && (anyNA(value) || is.double(value) && !is.finite(sum(unclass(value))))) {
    lost <- which(rowSums(as.matrix(is.na(value) | is.infinite(unclass(value)))) > 0)
    Map(check_finite, take_rows(rows, lost), names(rows), list(origins(where, lost)))
  }
}

#' A term whose code holds the centre, knots or units that it finds on the target
#' @param rows A data frame from `term_rows()`.
#' @param target An integer vector: the target's complete rows.
#' @param where The origin of each row as a factor, or of all as a string.
#' @noRd
fix_term <- function(term, rows, target, where) {
  on_target <- take_rows(rows, target)
  if (may_hold_times(rows)) term$call <- fix_units(term$call, term, on_target)
  value <- try_term(term, on_target)
  if (is.null(value)) {
    # A term may need a level that only the sources have. A basis must come from the target.
    value <- try_term(term, rows)
    if (is.null(value)) blame_columns(rows, where)
    if (is.null(value) || !identical(with_basis(term$call, value), term$call)) {
      value <- evaluate_term(term, on_target, origins(where, target))
    }
  }
  term$call <- with_basis(term$call, value)
  term
}

#' The `code` of a term, with the centre, knots or coefficients that its `value` holds
#' @noRd
with_basis <- function(code, value) {
  is_scaled <- any(c("scaled:center", "scaled:scale") %in% names(attributes(value)))
  if (!is_scaled || !rlang::is_call(code, "scale")) {
    return(stats::makepredictcall(value, code))
  }
  # R's own rule knows only a bare scale() whose arguments are named.
  bare <- match.call(scale, replace(code, 1, list(quote(scale))))
  replace(stats::makepredictcall(value, bare), 1, list(code[[1]]))
}

may_hold_times <- function(rows) !all(vapply(rows, function(x) is.numeric(x) || is.factor(x), TRUE))

#' The part `code` of a term, with each duration in fixed units. R would choose them by the shortest one at hand.
#' @noRd
fix_units <- function(code, term, rows) {
  if (!is.call(code) || rlang::is_call(code, c("function", "~", "quote", "::", "$", "<-", "="))) {
    return(code)
  }
  for (at in which(vapply(as.list(code), is.call, TRUE))) code[[at]] <- fix_units(code[[at]], term, rows)
  value <- try_term(replace(term, "call", list(code)), rows)
  if (identical(setdiff(class(value), "AsIs"), "difftime")) call("units<-", code, value = units(value)) else code
}

#' A term's `value` as a column of the model frame: a factor with clean labels, or numbers
#' @noRd
as_variable <- function(value, term) {
  if (is_bare_number(value)) {
    return(value)
  }
  if (was_text(value)) {
    return(`attr<-`(value, "was_text", NULL))
  }
  value <- strip_column(value)
  if (is.null(dim(value)) && is_categorical(value)) {
    # A term that deals with blanks itself may have left one as a level.
    labels <- as_labels(value, if (term$typed) trim_text else clean_text)
    attr(labels, "contrasts") <- contrasts_for(value, levels(labels))
    return(labels)
  }
  if (!typeof(value) %in% c("logical", "integer", "double")) {
    stop_cgdro("column", c(
      "The covariate {.var {term$name}} is {describe(value)}.",
      i = "A covariate must hold numbers, text, a factor, logical values or dates."
    ))
  }
  if (!is.matrix(value)) {
    return(unname(value))
  }
  matrix(as.double(value), nrow(value), ncol(value), dimnames = list(NULL, colnames(value)))
}

is_categorical <- function(x) is.factor(x) || is.character(x) || is.logical(x)

#' Whether two values of a term agree, up to rounding and to the order of levels
#' @noRd
same_values <- function(a, b) {
  plain <- if (is_text(a) || is_text(b) || is.list(a) || is.list(b)) as.character else as.double
  isTRUE(all.equal(plain(strip_column(a)), plain(strip_column(b)), tolerance = 1e-6))
}
