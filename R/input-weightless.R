# Rows of weight zero take no part in a fit, and nothing of them is checked. Those of the target can still be predicted,
# so it keeps as `weightless` the matrix `x` of the ones that allow it, and where they stand, `at`.

#' The model matrix `x` of the rows `kept` for prediction, from a `target` or other rows that may have a `weightless`.
#' Its gaps are open.
#' @noRd
predictable_rows <- function(target) {
  extra <- target[["weightless"]]
  if (length(extra$at) == 0) {
    return(list(x = with_gaps(target), frame = target[["frame"]], kept = target$kept))
  }
  list(x = rbind(with_gaps(target), extra$x)[order(c(which(target$kept), extra$at)), , drop = FALSE],
       kept = replace(target$kept, extra$at, TRUE))
}

#' The same for a `table` from `as_new_table()`. A row of weight zero that cannot be predicted is left out.
#' @param object A fit.
#' @param arg A string: the argument that an error names.
#' @noRd
predictable_new_rows <- function(object, table, arg) {
  # The weights are read only if they matter, since a prediction does not need them.
  rlang::try_fetch(encode_new_table(object, table, arg), cgdro_error = function(cause) {
    at <- tryCatch(weightless_rows(read_design(object, table, arg)), error = function(cause) NULL)
    if (length(at) == 0) {
      return(rlang::zap())
    }
    rows <- encode_new_table(object, table, arg, at)
    rows$weightless <- encode_weightless(object$blueprint, table[names(object$blueprint$prototype)], at)
    predictable_rows(rows)
  })
}

#' The part `weightless` of a target, or `NULL`
#' @param x The model matrix of its rows `at`, an integer vector.
#' @noRd
new_weightless <- function(x, at) {
  finite <- which(rowSums(abs(x) > 1e100, na.rm = TRUE) == 0)
  if (length(finite) > 0) list(x = x[finite, , drop = FALSE], at = at[finite])
}

#' The same in the formula form, from the target's `data`. A row that `predict()` would refuse is left out.
#' @noRd
encode_weightless <- function(blueprint, data, at) {
  if (length(at) == 0) {
    return(NULL)
  }
  infinite <- lapply(Filter(is.double, take_rows(data, at)), function(x) rowSums(as.matrix(is.infinite(unclass(x)))))
  at <- at[Reduce(`+`, infinite, numeric(length(at))) == 0]
  coded <- tryCatch(suppressWarnings(code_new_rows(blueprint, take_rows(data, at), fills = TRUE)),
                    cgdro_error = function(cause) NULL)
  if (is.null(coded)) {
    return(NULL)
  }
  new_weightless(slope_matrix(blueprint, take_rows(coded$frame, which(coded$kept))), at[coded$kept])
}

#' The rows that have weight
#' @param count The number of all rows, and `weightless` an integer vector of the others.
#' @return A list of the numbers of the rows `used`, and of each row's `place` among them, or `NA`.
#' @noRd
weighed_rows <- function(count, weightless) {
  all <- seq_len(count)
  if (length(weightless) == 0) {
    return(list(used = all, place = all))
  }
  list(used = all[-weightless], place = replace(cumsum(!all %in% weightless), weightless, NA))
}
