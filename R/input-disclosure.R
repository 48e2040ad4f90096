# The ways in which a term or a column's type can carry a person's value out of a site.

#' Whether a number that the code of a `term` has learnt, such as a knot, is the value of one or two of some `rows`
#' @param rows The data frame of its columns that it learnt from.
#' @noRd
tells_of_rows <- function(term, rows) {
  learnt <- learnt_numbers(term)
  if (length(learnt) == 0) {
    return(FALSE)
  }
  holders <- function(values) vapply(learnt, function(knot) sum(values == knot, na.rm = TRUE), 0L)
  counts <- unlist(lapply(read_numbers(term, rows), holders))
  any(counts > 0 & counts < limits$rows_per_sum)
}

#' The numbers in the code of a `term` that the user did not write
#' @noRd
learnt_numbers <- function(term) {
  numbers <- function(code) unlist(Filter(is.double, literals_in(code)))
  written <- tryCatch(str2lang(term$name), error = function(cause) NULL)
  added <- setdiff(numbers(term$call), numbers(written))
  if (length(added) == 0 || !is.call(written)) {
    return(added)
  }
  fixed <- Filter(function(code) !any(all.vars(code) %in% term$columns), as.list(written)[-1])
  setdiff(added, numbers(lapply(fixed, function(code) try_term(replace(term, "call", list(code)), NULL))))
}

#' A list of the numeric vectors that a `term` reads in a data frame of `rows`: its columns, and its arguments
#' @noRd
read_numbers <- function(term, rows) {
  own <- term_rows(term, rows)
  reading <- Filter(function(code) is.call(code) && any(all.vars(code) %in% term$columns), as.list(term$call)[-1])
  arguments <- lapply(reading, function(code) try_term(replace(term, "call", list(code)), own))
  Filter(is.numeric, lapply(c(own, arguments), unclass))
}

#' Warn of those of a list of `terms` whose code holds the value of a row or two
#' @noRd
warn_telling_terms <- function(terms) {
  telling <- vapply(Filter(function(term) isTRUE(term[["telling"]]), terms), `[[`, "", "name")
  if (length(telling) > 0) {
    warn_cgdro("disclosure", c(
      "Some knots or constants of {.var {telling}} are values of single rows, such as the least and the greatest.",
      i = "They stay, since the model needs them. To avoid that, write round numbers into the formula, such as a
           spline's {.arg knots} and {.arg Boundary.knots}."
    ))
  }
}

# The attributes that give a column its type. Any other may hold anything, such as a value for each row.
type_attributes <- c("levels", "class", "units", "tzone", "contrasts", "dim", "dimnames", "type", "states")

#' The column `x` with only the attributes of its type
#' @param labels A character vector: the value labels that it may keep.
#' @param also A character vector: other attributes that it may keep.
#' @noRd
bare_column <- function(x, labels = character(), also = character()) {
  if (is.null(attributes(x))) {
    return(x)
  }
  if (is.data.frame(x)) {
    return(new_frame(lapply(x, bare_column), nrow(x)))
  }
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  own <- attributes(x)
  kept <- own[names(own) %in% c(type_attributes, also)]
  if (is.matrix(x)) kept$dimnames <- list(NULL, colnames(x)) else kept$dimnames <- NULL
  if (inherits(x, "haven_labelled") && !"labels" %in% also) {
    kept$labels <- own[["labels"]][trim_text(as.character(names(own[["labels"]]))) %in% labels]
  }
  `attributes<-`(x, kept)
}

#' The factor `x` with only those of its levels that are among the character vector `labels`
#' @noRd
some_levels <- function(x, labels) {
  kept <- levels(x)[label_text(levels(x)) %in% labels]
  if (identical(kept, levels(x))) x else factor(x, kept, ordered = is.ordered(x))
}

#' The prototype of the outcome `term`, with no row
#' @param classes A character vector or `NULL`. Of a factor's levels, only those stay, and any whose codes are read.
#' @noRd
empty_outcome <- function(term, classes) {
  if (nrow(term$prototype) == 0) {
    return(new_frame(lapply(term$prototype, bare_column, also = "labels"), 0L))
  }
  labels <- c(classes, coded_levels(term, term$prototype))
  empty <- function(column) {
    column <- bare_column(take_values(column, integer()), labels)
    if (is.factor(column)) some_levels(column, labels) else column
  }
  new_frame(lapply(term$prototype, empty), 0L)
}
