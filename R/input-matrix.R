# One table of covariates in the matrix form: a source's, the target's, or new data.

#' A matrix of doubles
#' @param x A numeric matrix, vector or data frame, or a matrix of the Matrix package.
#' @param where A string: whose it is.
#' @noRd
as_covariates <- function(x, where) {
  x <- if (is.data.frame(x)) frame_matrix(plain_frame(x), where) else as_dense(x, where)
  if (inherits(x, c("integer64", "haven_labelled"))) {
    x <- matrix(strip_column(x), NROW(x), dimnames = list(NULL, colnames(x)))
  }
  if (!(is.numeric(x) || is.logical(x)) || length(dim(x)) > 2) {
    stop_cgdro("column", c("The covariates of {where} must be a numeric matrix, not {describe(x)}.",
                           i = formula_advice))
  }
  if (!is.matrix(x)) x <- matrix(x)
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

formula_advice <- "For factors and text, use the formula form of {.fn fit}."

#' The matrix of a plain data `frame`, whose columns are read as the formula form reads them
#' @noRd
frame_matrix <- function(frame, where) {
  read <- function(column, name) {
    column <- strip_column(column)
    if (is.factor(column) || !typeof(column) %in% c("logical", "integer", "double")) {
      if (is.character(column)) check_not_numbers(levels(as_labels(column)), name, declared = FALSE)
      stop_cgdro("column", c("Column {.var {name}} of {where} must hold numbers, not {describe(column)}.",
                             i = formula_advice))
    }
    if (is.matrix(column)) unclass(column) else as.double(column)
  }
  as.matrix(new_frame(Map(read, frame, names(frame)), nrow(frame)))
}

#' A base matrix if `x` is of the Matrix package, unless that would be larger than any fit may be, and otherwise `x`
#' @noRd
as_dense <- function(x, where) {
  if (!isS4(x) || !inherits(x, c("Matrix", "sparseVector"))) {
    return(x)
  }
  loadNamespace("Matrix")
  check_limit(as.double(NROW(x)) * NCOL(x), "numbers", paste("the dense matrix of", where))
  as.matrix(x)
}

#' Refuse a named column that one of the list of matrices `x` lacks
#' @param where A character vector: whose each is.
#' @noRd
check_same_columns <- function(x, where) {
  names <- lapply(x, colnames)
  all <- unique(unlist(names, use.names = FALSE))
  for (at in which(lengths(names) > 0)) {
    lacked <- setdiff(all, names[[at]])
    if (length(lacked) == 0) next
    holder <- where[Position(function(own) lacked[1] %in% own, names)] # nolint: object_usage_linter. In messages.
    stop_cgdro("column", c(
      "The covariates of {where[at]} lack {.var {lacked[1]}}, which those of {holder} have.",
      i = "Give every table the same columns. If it stands for a level that never occurs there, it is a column of
           zeros.",
      i = declaring_advice
    ))
  }
}

#' `x` with the blueprint's columns, which are matched by name if the user chose the names
#' @param x A matrix or a plain data frame.
#' @param blueprint A list of the covariates' `names`, and a flag for whether the user `named` them.
#' @noRd
align_columns <- function(x, blueprint, where) {
  columns <- blueprint$names
  own <- colnames(x)
  if (blueprint$named && !is.null(own) && !identical(own, columns)) {
    unmatched <- c(setdiff(columns, own), own[duplicated(own) & own %in% columns], columns[duplicated(columns)])
    if (length(unmatched) > 0) {
      stop_cgdro("column", c("The covariates of {where} must have one column named {.var {unmatched[1]}}.",
                             i = "Their names are {.var {own}}.", i = if (!unmatched[1] %in% own) declaring_advice))
    }
    x <- x[, match(columns, own), drop = FALSE]
  }
  if (ncol(x) != length(columns)) {
    stop_cgdro("column", "The covariates of {where} have {ncol(x)} column{?s}, where the model has {length(columns)}.")
  }
  x
}

#' The checked matrix `x` of the rows `kept`
#' @param kept A logical vector of the rows to consider.
#' @param fills A flag: whether a row with gaps counts as complete, since they will be filled.
#' @noRd
complete_rows <- function(x, blueprint, where, kept = rep(TRUE, nrow(x)), fills = FALSE) {
  if (!is_tame(x)) {
    check_finite(take_values(x, which(kept)), blueprint$names, where)
    if (!fills) kept <- kept & stats::complete.cases(x)
  }
  if (!all(kept)) x <- x[kept, , drop = FALSE]
  c(new_rows(list(x = x)), list(kept = kept))
}

#' @param newdata A matrix or a data frame, from `as_new_table()`.
#' @param where A string: what an error calls those rows.
#' @noRd
encode_new_matrix <- function(blueprint, newdata, where, fills = FALSE) {
  # Columns that the model does not use may hold anything.
  if (is.data.frame(newdata) && all(blueprint$names %in% names(newdata))) {
    newdata <- align_columns(newdata, blueprint, where)
  }
  # Plain numbers are taken to be in the fit's units. An older fit does not know its own.
  units <- matrix_units(newdata)
  if (length(units) > 0 && !is.null(blueprint[["units"]])) {
    check_matrix_units(blueprint$units, "the fit", units, where)
  }
  x <- align_columns(as_covariates(newdata, where), blueprint, where)
  complete_rows(x, blueprint, where, fills = fills)
}
