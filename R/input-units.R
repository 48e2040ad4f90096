# Units belong to a column. Those of the units package are converted, as durations are. A unit that is only a string
# in the attribute `units`, as Hmisc writes it, cannot be converted and must agree.

#' A string for the units of the column `x`, or `NULL`
#' @noRd
unit_text <- function(x) {
  units <- attr(x, "units", exact = TRUE)
  if (inherits(units, "symbolic_units")) {
    above <- if (length(units$numerator) > 0) paste(units$numerator, collapse = "*") else "1"
    return(paste(c(above, units$denominator), collapse = "/"))
  }
  if (rlang::is_string(units) && nzchar(units)) units
}

#' A column of no rows with the units of the first of the list `pieces` that has some, or `NULL`. Durations keep theirs.
#' @noRd
find_units <- function(pieces) {
  for (x in pieces) {
    if (is.null(attributes(x)) || is.null(unit_text(x)) || inherits(x, "difftime")) next
    return(structure(double(), units = attr(x, "units"), class = if (inherits(x, "units")) "units"))
  }
  NULL
}

#' The pieces of a column in one unit, as plain numbers
#' @param pieces A list of vectors, named by where each comes from.
#' @param name A string: the column's name.
#' @param voters An integer vector of pieces, the first of which decides.
#' @noRd
share_units <- function(pieces, name, voters = seq_along(pieces)) {
  units <- find_units(pieces[union(voters, seq_along(pieces))])
  if (is.null(units)) {
    return(pieces)
  }
  home <- names(Filter(function(x) identical(unit_text(x), unit_text(units)), pieces))[1]
  Map(function(x, where) {
    lacks_units <- inherits(units, "units") && is.null(unit_text(x)) && !all(is.na(x))
    if (lacks_units) stop_units(name, units, home, x, where)
    in_units(x, units, name, home, where)
  }, pieces, names(pieces))
}

#' The column `x` as plain numbers in the `units` of a column from `find_units()`. One without units stays as it is.
#' @param name,home,where Strings: the column's name, whose the units are, and whose `x` is.
#' @noRd
in_units <- function(x, units, name, home, where) {
  if (is.null(unit_text(x))) {
    return(x)
  }
  # A term may convert the column, which needs the package's methods.
  can_convert <- inherits(x, "units") && inherits(units, "units") && requireNamespace("units", quietly = TRUE)
  if (!identical(unit_text(x), unit_text(units))) {
    converted <- if (can_convert) tryCatch(`units<-`(x, attr(units, "units")), error = function(cause) NULL)
    x <- converted %||% stop_units(name, units, home, x, where)
  }
  structure(x, units = NULL, class = setdiff(oldClass(x), "units"))
}

#' @param one,other Columns with the string `name`, and `home` and `where` strings: whose each is.
#' @noRd
stop_units <- function(name, one, home, other, where) {
  held <- lapply(list(unit_text(one), unit_text(other)), function(text) { # nolint: object_usage_linter. In messages.
    if (is.null(text)) "has no units" else paste("is in", text)
  })
  stop_cgdro("column", c(
    "Column {.var {name}} {held[[1]]} in {home}, but {held[[2]]} in {where}.",
    i = "Give it the same units everywhere, or units that {.fn units::set_units} can convert."
  ))
}

#' The data frame `newdata`, with its columns in the units of a fit. Plain numbers are taken to be in them already.
#' @param prototype A data frame of the fit's columns. Those that a term sees with units have them.
#' @param units A list by column from `find_units()`, or `NULL` for a fit that was saved without it.
#' @param where A string: what an error calls the rows.
#' @noRd
in_fit_units <- function(newdata, prototype, units, where) {
  for (name in intersect(names(prototype), names(newdata))) {
    x <- .subset2(newdata, name)
    own <- find_units(.subset(prototype, name))
    known <- units[[name]] %||% own %||% if (is.null(units)) find_units(list(x))
    if (is.null(known)) next
    x <- in_units(x, known, name, "the fit", where)
    if (inherits(own, "units") && is.numeric(x)) x <- structure(unclass(x), units = attr(own, "units"), class = "units")
    newdata <- new_frame(replace(unclass(newdata), name, list(x)), nrow(newdata))
  }
  newdata
}

#' A phrase for the units of a matrix `x`, or one for each column of a data frame that has some
#' @noRd
matrix_units <- function(x) {
  counted_in <- function(x) {
    unit_text(x) %||% if (inherits(x, "Date")) "days from 1970" else if (inherits(x, "POSIXt")) "seconds from 1970"
  }
  units <- if (is.data.frame(x)) unlist(lapply(x, counted_in)) else unit_text(x)
  sort_text(as.character(if (is.null(names(units))) units else sprintf("`%s` in %s", names(units), units)))
}

#' The matrix form converts nothing
#' @param one,other Character vectors from `matrix_units()`, and `home` and `where` strings: whose each is.
#' @noRd
check_matrix_units <- function(one, home, other, where) {
  if (!identical(one, other)) {
    stop_cgdro("column", c(
      "The covariates of {where} have other units than those of {home}.",
      x = "In {where}: {if (length(other) > 0) other else 'no units'}.",
      x = "In {home}: {if (length(one) > 0) one else 'no units'}.",
      i = "Convert them, or use the formula form, which does."
    ))
  }
}
