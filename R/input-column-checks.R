# Columns that R would accept, but that cannot be what the user meant.

is_plain_number <- function(text) grepl("^[-+]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][-+]?[0-9]+)?$", text, useBytes = TRUE)

#' Refuse text that is not a set of categories
#' @param x A stacked column of text, as a factor or a character vector.
#' @param name A string: its name.
#' @param parts A list of integer vectors: the rows to be judged together.
#' @noRd
check_text <- function(x, name, parts) {
  declared <- is.factor(x) && !was_text(x)
  # So few labels cannot be refused, which spares a pass over the rows.
  if (is.factor(x) && nlevels(x) <= 10 && (declared || !any(grepl("[0-9]", levels(x))))) {
    return(invisible())
  }
  parts <- Filter(length, lapply(parts, function(part) stats::na.omit(take_values(x, part))))
  values <- lapply(parts, function(part) as.character(part[!duplicated(unclass(part))]))
  for (own in values) check_not_numbers(own, name, declared)
  # A small table may have a row for each level of a factor whose levels are common in another.
  if (any(lengths(values) > 20) && all(lengths(values) > lengths(parts) / 2)) {
    at <- match(TRUE, lengths(values) > 20) # nolint: object_usage_linter. Used in messages.
    stop_cgdro("column", c(
      "Column {.var {name}} looks like an ID: it has {big_number(length(values[[at]]))} different values in
       {big_number(length(parts[[at]]))} rows, such as {.val {values[[at]][1]}}.",
      i = "Leave it out of the formula, or convert it with {.fn as.numeric} or {.fn as.Date}."
    ))
  }
}

#' Refuse numbers that were read as text
#' @param values A character vector of a column's distinct values.
#' @param declared A flag: whether they are a factor's levels, which get the benefit of the doubt.
#' @noRd
check_not_numbers <- function(values, name, declared) {
  placeholder <- grepl("^(#?n/?a|n\\.a\\.|nan|null|none|missing|unknown|[-.?*\u2013\u2014]+|#.*[!?])$", tolower(values))
  bare <- gsub("[\\h,.'\u2019%$\u20ac\u00a3\u00a5()]", "", sub("^\u2212|-$", "", values), perl = TRUE)
  numeric <- is_plain_number(bare) & !grepl("^[0-9]+\\.[0-9]{1,2}\\.[0-9]+$", values) # Not a date, such as 1.2.2020.
  whole <- grepl("^[-+]?[0-9]+$", values)
  many <- sum(numeric) > 10 && mean(numeric[!placeholder]) >= 0.8
  few <- !declared && sum(numeric) > 1 && all(numeric | placeholder)
  suspect <- if (all(whole)) many && !declared else many || few
  if (suspect) {
    stop_cgdro("column", c(
      "Column {.var {name}} is text, but looks like numbers: one value is
       {.val {c(values[!numeric], values[!is_plain_number(values)], values[!whole], values)[1]}}.",
      i = "Convert it with {.fn as.numeric} after removing separators and units, or read the file again with the
           right {.arg dec} and {.arg na.strings}.",
      i = "If its values are categories, wrap it in {.fn factor} in the formula."
    ))
  }
}

#' Refuse a column of numbers that `.` swept in, if it only counts the rows
#' @noRd
check_not_counter <- function(x, name) {
  x <- if (is.numeric(x) && !is.matrix(x)) x[!is.na(x)]
  if (length(x) > 20 && all(x == round(x)) && !anyDuplicated(x)) {
    if (diff(range(x)) < 1.5 * length(x) || grepl("(^|[._ ])(id|ID|Id)$|[a-z]I[dD]$", name)) {
      stop_cgdro("column", c(
        "Column {.var {name}} looks like an ID: every row has its own whole number, such as {x[1]}.",
        i = "Leave it out with {.code . - {name}}, or name it in the formula if it is a covariate."
      ))
    }
  }
}

#' Refuse infinite values, and those whose squares would be
#' @param x A numeric vector or matrix.
#' @param names A character vector: the name of each column.
#' @param where The origin of each row as a factor, or of all as a string.
#' @noRd
check_finite <- function(x, names, where) {
  if (is.double(x) && max(0, -min(0, unclass(x), na.rm = TRUE), unclass(x), na.rm = TRUE) > 1e100) {
    cell <- which(abs(as.matrix(unclass(x))) > 1e100, arr.ind = TRUE)[1, , drop = FALSE]
    names <- rep_len(names, NCOL(x))[cell[2]]
    stop_cgdro("column", c(
      "Column {.var {names}} holds {as.matrix(unclass(x))[cell]} in {as.character(origins(where, cell[1]))}.",
      i = "Values must be finite and under 1e100. Set the others to {.code NA} to drop their rows."
    ))
  }
}

#' The part of `where`, as `check_finite()` takes it, for the integer vector `rows`
#' @noRd
origins <- function(where, rows) if (is.factor(where)) where[rows] else where

#' Whether a matrix of doubles surely holds no missing, infinite or huge value
#'
#' The core reads it once, where `anyNA()`, `min()` and `max()` would each read it.
#' @noRd
is_tame <- function(x) suspendInterrupts(.Call(wrap__is_tame, x))
