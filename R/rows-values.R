# Rows of vectors, matrices and data frames, by the same rules whatever package made them.

#' A base data frame, without the subsetting rules of tibbles and data.tables
#' @noRd
plain_frame <- function(frame) {
  names <- as.character(names(frame))
  names[!validEnc(names)] <- iconv(names[!validEnc(names)], "latin1", "UTF-8")
  new_frame(setNames(.subset(frame, seq_along(frame)), names), nrow(frame))
}

new_frame <- function(columns, rows) {
  attributes(columns) <- list(names = as.character(names(columns)), row.names = .set_row_names(rows),
                              class = "data.frame")
  columns
}

#' As `NROW()`, which spends most of its time on looking for methods
#' @noRd
rows_in <- function(x) {
  if (is.list(x) && inherits(x, "data.frame")) {
    return(.row_names_info(x, 2L))
  }
  if (is.atomic(x)) c(attr(x, "dim"), length(x))[[1]] else NROW(x)
}

#' @param rows An integer vector.
#' @noRd
take_rows <- function(frame, rows) {
  columns <- unclass(frame)
  if (length(columns) > 0 && !is_every_row(rows, rows_in(.subset2(columns, 1)))) {
    for (j in seq_along(columns)) {
      column <- columns[[j]]
      columns[[j]] <- if (is.null(attributes(column))) column[rows] else take_values(column, rows)
    }
  }
  new_frame(columns, length(rows))
}

#' Whether the vector `rows` is 1 to the number `count`. R knows that of its own sequences without a look at them.
#' @noRd
is_every_row <- function(rows, count) {
  if (length(rows) != count || !is.integer(rows)) {
    return(FALSE)
  }
  count == 0 || (!anyNA(rows) && rows[1] == 1 && rows[count] == count && !is.unsorted(rows, strictly = TRUE))
}

#' The integer vector `rows` of `x`, which is not copied if they are all its rows
#' @param x A vector, matrix or data frame.
#' @noRd
take_values <- function(x, rows) {
  if (is.null(attributes(x))) return(if (length(rows) == length(x) && is_every_row(rows, length(x))) x else x[rows])
  if (is_every_row(rows, rows_in(x))) return(x)
  if (inherits(x, "factor") && is.null(names(x))) return(`attributes<-`(.subset(x, rows), attributes(x)))
  if (is.data.frame(x)) return(take_rows(x, rows))
  if (length(dim(x)) == 2 && !inherits(x, "Surv")) return(x[rows, , drop = FALSE])
  taken <- if (is.matrix(x)) unclass(x)[rows, , drop = FALSE] else x[rows]
  # Subsetting loses value labels and what makes times to an event, unless the package that made them is loaded.
  lost <- setdiff(names(attributes(x)), c(names(attributes(taken)), "names", "dim", "dimnames"))
  if (length(lost) > 0 && !stats::is.ts(x)) attributes(taken)[lost] <- attributes(x)[lost]
  taken
}

has_gaps <- function(x) is.atomic(x) && anyNA(unclass(x))

#' Which rows of a data frame have no missing value
#' @noRd
is_complete <- function(frame) {
  gappy <- if (anyNA(unclass(frame), recursive = TRUE)) .subset(frame, vapply(frame, has_gaps, TRUE))
  if (length(gappy) == 0) rep(TRUE, rows_in(frame)) else do.call(stats::complete.cases, unname(gappy))
}

#' Tables as one, with their rows in turn
#' @param tables A list of data frames, or of lists of vectors, matrices and data frames, alike but for their rows.
#' @param parts A character vector: the columns to bind.
#' @noRd
bind_tables <- function(tables, parts) {
  lapply(setNames(nm = parts), function(name) {
    pieces <- unname(lapply(tables, `[[`, name))
    first <- if (length(pieces) > 0) pieces[[1]]
    if (is.data.frame(first)) return(new_frame(bind_tables(pieces, names(first)), sum(vapply(pieces, nrow, 0L))))
    if (is.matrix(first)) return(do.call(rbind, pieces))
    if (!is.null(first)) bind_vectors(pieces)
  })
}

#' A list of vectors with the same attributes, as one vector with them
#' @noRd
bind_vectors <- function(pieces) {
  values <- unlist(lapply(pieces, unclass), use.names = FALSE)
  attributes(values) <- attributes(pieces[[1]])
  values
}

#' A list of plain vectors as one. A single one is not copied.
#' @noRd
join_vectors <- function(pieces) {
  if (length(pieces) == 1 && !is.object(pieces[[1]])) pieces[[1]] else unlist(pieces, use.names = FALSE)
}

#' A copy of `x` that shares no memory with it, since data.table sorts and changes a frame's columns in place
#' @noRd
own_copy <- function(x) rlang::duplicate(x)

#' Whether `x` is a vector of numbers and nothing more. Most columns are, and they need none of the rules for types.
#' @noRd
is_bare_number <- function(x) is.numeric(x) && is.null(attributes(x))

#' The first `count` entries of a vector `x`, as `head()` gives them after ten times as long
#' @noRd
first_few <- function(x, count) x[seq_len(min(count, length(x)))]
