# Columns of the user's frames, checked and brought to one type across all frames.

#' A column without the wrappers that importers add
#' @param x A vector.
#' @noRd
strip_column <- function(x) {
  if (is.null(attributes(x))) return(x)
  if (inherits(x, "haven_labelled")) {
    values <- as.vector(unclass(x))
    range <- attr(x, "na_range") %||% c(NA, NA)
    values[which(values %in% attr(x, "na_values") | (values >= range[1] & values <= range[2]))] <- NA
    return(values)
  }
  if (inherits(x, "POSIXlt")) return(as.POSIXct(x))
  if (inherits(x, "AsIs")) class(x) <- setdiff(oldClass(x), "AsIs")
  if (inherits(x, "integer64")) {
    # Its bits read as nonsense unless its methods are loaded.
    loadNamespace("bit64")
    return(as.double(x))
  }
  if (length(dim(x)) == 1 || (is.matrix(x) && ncol(x) == 1)) as.vector(x) else x
}

#' A phrase for what a stripped column holds, or `NA` if it is all missing and so fits any kind
#' @noRd
column_kind <- function(x) {
  if (is.numeric(x) && is.null(dim(x))) return("numbers")
  if (is_text(x) && is.null(dim(x))) return("text")
  if (is.logical(x) && !is.matrix(x) && all(is.na(x))) return(NA_character_)
  if (is.matrix(x) && is.character(x)) return(sprintf("a text matrix of %d columns", ncol(x)))
  if (is.matrix(x) && is.atomic(x)) return(sprintf("a matrix of %d columns", ncol(x)))
  found <- c(
    `data frames` = is.data.frame(x), unusable = !is.null(dim(x)), `logical values` = is.logical(x),
    dates = inherits(x, "Date"), times = inherits(x, "POSIXct"), durations = inherits(x, "difftime"),
    numbers = typeof(x) %in% c("integer", "double"), lists = is.list(x), unusable = TRUE
  )
  names(which(found))[1]
}

#' The columns that `terms` read, with the rows of all `frames` in turn, as those terms should see them
#' @param frames A list of data frames, named for messages.
#' @param terms A list of terms from `new_term()`.
#' @param voters An integer vector: the frames that decide the order of levels. The first decides the units.
#' @noRd
read_columns <- function(frames, terms, voters = seq_along(frames)) {
  rows <- stack_frames(frames, terms, voters)
  computed <- computed_terms(terms)
  if (length(computed) == 0) {
    return(rows)
  }
  pieces <- lapply(setNames(nm = term_columns(computed)), get_columns, frames = frames)
  first_attributes <- function(pieces) Find(length, lapply(pieces[union(voters, seq_along(pieces))], own_attributes))
  attributes <- Filter(length, lapply(pieces, first_attributes))
  readers <- Filter(function(term) reads_attributes(term, rows, attributes), terms)
  for (name in intersect(term_columns(readers), names(attributes))) {
    rows[[name]] <- restore_attributes(rows[[name]], pieces[[name]], attributes[[name]])
  }
  rows
}

#' The same, as plain values. Text is clean, unless one of the terms sees it as typed.
#'
#' Text that no computed term reads is coded once, as a factor marked `was_text`. `decode_text()` undoes that.
#' @noRd
stack_frames <- function(frames, terms, voters) {
  computed <- computed_terms(terms)
  if (length(computed) > 0) frames <- in_one_zone(frames, terms, voters)
  typed <- term_columns(Filter(function(term) term$typed, computed))
  read <- term_columns(computed)
  columns <- gather_columns(frames, term_columns(terms))
  for (name in names(columns)) {
    clean <- if (name %in% typed) repair_text else clean_text
    columns[[name]] <- stack_column(columns[[name]], name, voters, clean, coded = !name %in% read)
  }
  # Stacking has copied the columns of several frames.
  new_frame(if (length(frames) == 1) own_copy(columns) else columns, sum(vapply(frames, rows_in, 0L)))
}

#' A list with the `get_columns()` of a list of `frames` for each of the character vector `names`
#' @noRd
gather_columns <- function(frames, names) {
  has_each_once <- function(frame) sum(names(frame) %in% names) == length(names) && all(names %in% names(frame))
  gather <- if (all(vapply(frames, has_each_once, TRUE))) function(name) lapply(frames, .subset2, name)
  lapply(setNames(nm = names), gather %||% function(name) get_columns(frames, name))
}

was_text <- function(x) isTRUE(attr(x, "was_text"))

#' @param rows A data frame of stacked columns.
#' @noRd
decode_text <- function(rows) {
  columns <- unclass(rows)
  for (at in seq_along(columns)) {
    if (is.object(columns[[at]]) && was_text(columns[[at]])) columns[[at]] <- as.character(columns[[at]])
  }
  new_frame(columns, rows_in(rows))
}

#' One column from its pieces
#' @param pieces A list of vectors, named by where each comes from.
#' @param name A string: the column's name.
#' @param clean The function that cleans text.
#' @param coded A flag: whether text may come as a factor.
#' @noRd
stack_column <- function(pieces, name, voters = seq_along(pieces), clean = clean_text, coded = FALSE) {
  if (all(vapply(pieces, is_bare_number, TRUE))) {
    return(as.double(join_vectors(pieces)))
  }
  pieces <- lapply(share_units(pieces, name, voters), strip_column)
  kinds <- vapply(pieces, column_kind, "")
  check_kinds(pieces, kinds, name)
  model <- pieces[[c(intersect(c(voters, seq_along(pieces)), which(!is.na(kinds))), 1)[1]]]
  if (is.matrix(model)) return(stack_matrices(pieces, model, name))
  if (is_text(model)) return(stack_text(pieces, voters, clean, coded))
  if (is.data.frame(model)) {
    inner <- lapply(setNames(nm = names(model)), function(name) stack_column(get_columns(pieces, name), name, voters))
    return(new_frame(inner, sum(vapply(pieces, nrow, 0L))))
  }
  if (is.list(model)) return(do.call(c, unname(lapply(pieces, as.list))))
  stack_numbers(pieces, model)
}

#' @param model The piece whose type, units or time zone the others take.
#' @noRd
stack_numbers <- function(pieces, model) {
  if (inherits(model, "difftime")) {
    values <- unlist(lapply(pieces, as.double, units = units(model)), use.names = FALSE)
    return(as.difftime(values, units = units(model)))
  }
  values <- unlist(lapply(pieces, if (is.logical(model)) as.logical else as.double), use.names = FALSE)
  if (inherits(model, "POSIXct")) return(.POSIXct(values, attr(model, "tzone")))
  if (inherits(model, "Date")) .Date(values) else values
}

#' A factor if any of the pieces is one, and otherwise text
#' @noRd
stack_text <- function(pieces, voters, clean, coded = FALSE) {
  stacked <- stack_labels(pieces, voters, clean)
  if (any(vapply(pieces, is.factor, TRUE))) {
    contrasted <- Find(function(x) !is.null(attr(x, "contrasts")), pieces[voters])
    attr(stacked, "contrasts") <- contrasts_for(contrasted, levels(stacked))
  } else if (coded) {
    attr(stacked, "was_text") <- TRUE
  } else {
    stacked <- as.character(stacked)
  }
  stacked
}

#' @param model The piece whose columns the others are matched to, by name where both have names.
#' @noRd
stack_matrices <- function(pieces, model, name) {
  columns <- list(names = colnames(model), named = !is.null(colnames(model)))
  aligned <- Map(function(x, where) {
    if (columns$named && is.matrix(x)) x <- align_columns(x, columns, paste0("the matrix `", name, "` in ", where))
    matrix(x, NROW(x), ncol(model), dimnames = list(NULL, columns$names))
  }, pieces, names(pieces))
  do.call(rbind, unname(aligned))
}

#' A stacked column whose text is clean, even if it was stacked as typed
#' @noRd
trim_column <- function(x) {
  if (!is_text(x) || is.matrix(x) || inherits(x, "haven_labelled")) {
    return(x)
  }
  labels <- if (is.factor(x)) levels(x) else unique(x)
  if (identical(clean_text(labels), labels)) x else stack_text(list(x), 1, clean_text)
}

check_kinds <- function(pieces, kinds, name) {
  where <- names(pieces) # nolint: object_usage_linter. Used in messages.
  if ("unusable" %in% kinds) {
    at <- match("unusable", kinds)
    stop_cgdro("column", c(
      "Column {.var {name}} of {where[at]} is {describe(pieces[[at]])}.",
      i = "A covariate must hold numbers, text, a factor, logical values or dates."
    ))
  }
  at <- which(!is.na(kinds) & !duplicated(kinds))
  if (length(at) > 1) {
    odd <- c(rev(at[kinds[at] %in% c("text", "lists")]), rev(at))[1]
    values <- as.character(pieces[[odd]][!is.na(pieces[[odd]])])
    example <- utils::head(c(values[!is_plain_number(values)], values), 1)
    stop_cgdro("column", c(
      "Column {.var {name}} holds {kinds[at[1]]} in {where[at[1]]}, but {kinds[at[2]]} in {where[at[2]]}.",
      i = if (length(example) > 0 && kinds[odd] != "lists") "A value in {where[odd]} is {.val {example}}.",
      i = "Convert it to one type everywhere, with {.fn as.numeric}, {.fn as.Date} or {.fn factor}."
    ))
  }
}
