# From a model frame to model matrices, which hold no column for the intercept.

#' A model frame with the blueprint's levels, and which of its rows are usable
#' @param frame A data frame of values from `as_variable()`.
#' @param eligible A logical vector: the rows to consider.
#' @param fills A flag: whether a row with gaps counts as complete, since they will be filled.
#' @return A list of that `frame`, a logical vector of the rows `kept`, the numbers of the complete rows that are
#'   `left_out` for their level, and by term those `unseen` levels.
#' @noRd
code_frame <- function(blueprint, frame, eligible = TRUE, fills = FALSE) {
  complete <- eligible & if (fills) rep(TRUE, nrow(frame)) else is_complete(frame)
  coded <- as_levels(blueprint, frame)
  narrowed <- Filter(function(name) !identical(attr(.subset2(frame, name), "levels"), blueprint$levels[[name]]),
                     names(blueprint$levels))
  if (length(narrowed) == 0) {
    return(list(frame = coded, kept = complete, left_out = NULL, unseen = list()))
  }
  unknown <- function(name) which(complete & is.na(coded[[name]]) & !is.na(frame[[name]]))
  lost <- lapply(setNames(nm = narrowed), unknown)
  unseen <- Map(function(name, rows) unique(as.character(frame[[name]][rows])), narrowed, lost)
  kept <- if (length(unlist(lost)) > 0) replace(complete, unlist(lost), FALSE) else complete
  list(frame = coded, kept = kept, left_out = unique(unlist(lost, use.names = FALSE)), unseen = Filter(length, unseen))
}

#' The model frame with the blueprint's levels and contrasts. Any other level becomes `NA`.
#' @noRd
as_levels <- function(blueprint, frame) {
  columns <- unclass(frame)
  for (name in names(blueprint$levels)) {
    labels <- columns[[name]]
    if (!is.factor(labels)) labels <- as_labels(labels)
    levels <- blueprint$levels[[name]]
    is_coded <- identical(levels(labels), levels)
    coded <- if (is_coded) labels else relabel(as.integer(labels), levels(labels), levels, is.ordered(labels))
    attr(coded, "contrasts") <- blueprint$contrasts[[name]]
    columns[[name]] <- coded
  }
  # On some rows, ifelse() gives only logical values where it gave numbers in the fit.
  are_factors <- vapply(columns, inherits, TRUE, "factor")
  for (name in names(columns)[are_factors & !names(columns) %in% names(blueprint$levels)]) {
    columns[[name]] <- as.double(as.logical(columns[[name]]))
  }
  new_frame(columns, nrow(frame))
}

#' The checked matrix `x` and the `frame` of those of the integer vector `rows` that were `kept`
#' @param coded A list from `code_frame()`.
#' @param encode A function from a model frame to its matrix.
#' @param where A string: whose rows they are.
#' @noRd
encode_rows <- function(coded, rows, encode, where) {
  kept <- take_values(coded$kept, rows)
  frame <- take_rows(coded$frame, if (all(kept)) rows else rows[kept])
  x <- encode(frame)
  if (!is_tame(x)) check_finite(x, colnames(x), where)
  list(x = x, frame = frame, kept = kept)
}

#' R's own model matrix of a `frame` from `as_levels()`, with the intercept
#' @noRd
model_matrix <- function(blueprint, frame) {
  local_plain_options()
  stats::model.matrix(blueprint$terms, structure(frame, terms = blueprint$terms))
}

#' The same without the intercept, under the blueprint's names
#' @noRd
slope_matrix <- function(blueprint, frame) {
  slopes <- seq_along(blueprint$columns) > blueprint$intercept
  x <- if (nrow(frame) > 0) model_matrix(blueprint, frame)[, slopes] else double()
  attributes(x) <- list(dim = c(nrow(frame), sum(slopes)), dimnames = list(NULL, blueprint$columns[slopes]))
  x
}

#' The model matrix of copies of a model frame's `row`, in which each factor runs through its levels
#' @noRd
example_matrix <- function(blueprint, row) {
  count <- max(1, lengths(blueprint$levels))
  frame <- unclass(take_rows(row, rep(1L, count)))
  for (name in names(blueprint$levels)) {
    levels <- blueprint$levels[[name]]
    frame[[name]] <- relabel(rep_len(seq_along(levels), count), levels, ordered = is.ordered(frame[[name]]))
  }
  model_matrix(blueprint, as_levels(blueprint, new_frame(frame, count)))
}

#' A list of the `columns`, `effects` and any `encoding` of a `blueprint`, from one `row` of its model frame
#' @noRd
find_layout <- function(blueprint, row) {
  effects <- attr(blueprint$terms, "term.labels")
  if (blueprint$intercept && length(effects) > 0 && all(attr(blueprint$terms, "order") == 1)) {
    return(additive_layout(blueprint, row, effects))
  }
  example <- example_matrix(blueprint, row)
  list(columns = make.unique(as.character(colnames(example))), effects = attr(example, "assign"))
}

#' The same for an intercept and some `effects` without products, where each variable makes its columns alone
#'
#' A number is its own column, and a level is a row of its contrasts. That takes a fraction of the time of
#' `model.matrix()`, which would run once for each source. The `encoding` is a list of the `variables` of the model
#' frame that make the effects, and for each the matrix of its levels' `codings`, or `NULL`.
#' @noRd
additive_layout <- function(blueprint, row, effects) {
  uses <- variable_uses(blueprint$terms)
  variables <- row(uses)[uses]
  codings <- suffixes <- vector("list", length(variables))
  for (at in seq_along(variables)) {
    name <- names(blueprint$covariates)[variables[at]]
    values <- .subset2(row, variables[at])
    if (name %in% names(blueprint$levels)) {
      coding <- coding_of(name, blueprint)
      codings[[at]] <- matrix(as.double(coding), nrow(coding))
      suffixes[[at]] <- colnames(coding)
    } else {
      suffixes[[at]] <- if (is.matrix(values) && ncol(values) != 1) colnames(values) %||% seq_len(ncol(values)) else ""
    }
  }
  assigned <- rep(seq_along(variables), lengths(suffixes))
  list(columns = make.unique(c("(Intercept)", paste0(effects[assigned], unlist(suffixes)))), effects = c(0L, assigned),
       encoding = list(variables = variables, codings = codings))
}

#' The `slope_matrix()` of a `frame`, by the quicker way of the blueprint's `encoding` if it has one
#' @noRd
encode_frame <- function(blueprint, frame) {
  encoding <- blueprint[["encoding"]]
  if (is.null(encoding)) {
    return(slope_matrix(blueprint, frame))
  }
  blocks <- .subset(frame, encoding$variables)
  for (at in which(lengths(encoding$codings) > 0)) blocks[[at]] <- encoding$codings[[at]][blocks[[at]], ]
  x <- as.double(unlist(blocks, use.names = FALSE))
  slopes <- blueprint$columns[blueprint$effects > 0]
  attributes(x) <- list(dim = c(rows_in(frame), length(slopes)), dimnames = list(NULL, slopes))
  x
}
