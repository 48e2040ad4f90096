# Invented prototypes. A prototype gives each column its type, and keeps terms company on new rows: `relevel()` needs
# its level, and a spline needs some number in its range. So rows are invented as plainly as the terms allow.

#' Invented rows that serve the covariates of a fit `object` as its own prototype does, or `NULL` if none do
#' @noRd
invent_covariates <- function(object) {
  blueprint <- object$blueprint
  columns <- lapply(blueprint$covariates, `[[`, "columns")
  read <- unlist(columns, use.names = FALSE)
  reader <- rep(seq_along(columns), lengths(columns))
  labels <- lapply(setNames(nm = names(blueprint$prototype)), function(name) {
    readers <- blueprint$covariates[reader[read == name]]
    coded <- lapply(readers, coded_levels, blueprint$prototype)
    unlist(c(blueprint$levels[names(readers)], coded), use.names = FALSE)
  })
  if (!any(vapply(blueprint$covariates, is_computed, TRUE))) {
    return(invent_rows(blueprint$prototype, labels, blueprint$prototype, plain_values))
  }
  replay <- function(prototype, rows) {
    frame <- code_new_rows(replace(blueprint, "prototype", list(prototype)), rows)$frame
    lapply(frame, as.vector)
  }
  usual <- if (NROW(object[["target"]][["data"]]) > 0) object$target$data else blueprint$prototype
  invent_prototype(blueprint$prototype, labels, usual, replay)
}

#' The same for its outcome
#' @param term That outcome, from `outcome_term()`.
#' @noRd
invent_outcome <- function(object, term) {
  own <- term$prototype
  # That of a time to an event has no rows, and nor has that from a site's summary.
  if (nrow(own) == 0) {
    return(empty_outcome(term, object$classes))
  }
  labels <- rlang::rep_named(names(own), list(c(object$classes, coded_levels(term, own))))
  if (!is_computed(term)) {
    return(invent_rows(own, labels, own, plain_values))
  }
  replay <- function(prototype, rows) {
    as.vector(replay_outcome(replace(term, "prototype", list(prototype)), rows, family_of(object)))
  }
  # A column with no more values than there are classes holds their codes, which many rows share.
  is_coded <- all(vapply(own, function(column) is_code(column) && NROW(unique(column)) <= length(object$classes), TRUE))
  copies <- if (is_coded) limits$rows_per_sum else 1
  invent_prototype(own, labels, take_rows(own, rep(seq_len(nrow(own)), copies)), replay)
}

is_code <- function(x) is_categorical(x) || all(unclass(x) == round(unclass(x)), na.rm = TRUE)

#' The plainest invented data frame that does the work of the prototype `own`, or `NULL` if none does
#' @param labels A list by column of character vectors: the values that the model names anyway.
#' @param rows A data frame of the same columns, in which to see what values are usual.
#' @param replay A function of a prototype and a data frame: the values of the terms for those rows.
#' @noRd
invent_prototype <- function(own, labels, rows, replay) {
  attempt <- function(prototype, some) {
    tryCatch(replay(prototype, some), cgdro_error = function(cause) "failed", warning = function(cause) "warned")
  }
  # A row is hardest to read when it comes alone.
  trials <- c(list(own, take_rows(own, integer())), lapply(spread_rows(nrow(own), 10), take_rows, frame = own))
  expected <- lapply(trials, attempt, prototype = own)
  agrees <- function(found, expected) identical(expected, "warned") || isTRUE(all.equal(found, expected))
  serves <- function(prototype) all(mapply(agrees, lapply(trials, attempt, prototype = prototype), expected))
  read <- attributes_read(own, labels, serves)
  for (invent in list(plain_values, round_values, common_values)) {
    prototype <- invent_rows(own, labels, rows, invent, read)
    if (serves(prototype)) {
      return(prototype)
    }
  }
  NULL
}

#' The names of the attributes, beyond a column's type, that the prototype `own` cannot do without
#' @param labels As for `invent_prototype()`.
#' @param serves A function that says whether a prototype will do.
#' @noRd
attributes_read <- function(own, labels, serves) {
  read <- setdiff(unlist(lapply(own, function(column) names(attributes(column)))), c(type_attributes, "names"))
  for (name in read) {
    bare <- Map(bare_column, own, labels[names(own)], list(setdiff(read, name)))
    if (serves(new_frame(bare, nrow(own)))) read <- setdiff(read, name)
  }
  read
}

#' A data frame like the prototype `own`, of invented values
#' @param labels,rows As for `invent_prototype()`.
#' @param invent A function like `plain_values()`.
#' @param read A character vector from `attributes_read()`.
#' @noRd
invent_rows <- function(own, labels, rows, invent, read = character()) {
  columns <- Map(invent, own, labels[names(own)], .subset(rows, names(own)))
  count <- max(2L, vapply(columns, NROW, 0L))
  recycle <- function(column) take_values(column, rep_len(seq_len(NROW(column)), count))
  new_frame(Map(bare_column, lapply(columns, recycle), labels[names(own)], list(read)), count)
}

# Each of the next three invents a column like `x`, given its `labels` and its `usual` values as above.

#' Its values that have a label, or else some that owe nothing to the data
#' @noRd
plain_values <- function(x, labels, usual) {
  if (is_bare_number(x) && length(labels) == 0) {
    return(c(1, 2))
  }
  if (is.logical(x) && is.null(dim(x))) {
    return(c(FALSE, TRUE))
  }
  labelled <- if (length(labels) > 0 && is.null(dim(x))) which(label_text(x) %in% labels)
  if (length(labelled) > 0 || is_text(x)) some_values(x, labelled, labels) else with_numbers(x, c(1, 2))
}

#' Round numbers from the middle of its range
#' @noRd
round_values <- function(x, labels, usual) {
  numbers <- if (!is_categorical(x)) Filter(is.finite, as.double(unclass(usual)))
  if (length(numbers) == 0 || (length(labels) > 0 && is.null(dim(x)) && any(label_text(x) %in% labels))) {
    return(plain_values(x, labels, usual))
  }
  marks <- pretty(numbers, 10)
  with_numbers(x, marks[pmin(length(marks) %/% 2 + 0:1 + (length(marks) == 1), length(marks))])
}

#' Its codes that several rows share
#' @noRd
common_values <- function(x, labels, usual) {
  if (!is.null(dim(x)) || is.logical(x) || !is_code(x)) {
    return(round_values(x, labels, usual))
  }
  counts <- table(label_text(usual))
  common <- names(counts)[counts >= limits$rows_per_sum]
  # Whole numbers with many values are measures.
  if (!is_text(x) && length(counts) > 20) common <- character()
  round_values(x, c(labels, common), usual)
}

#' The distinct values of the column `x` at the integer vector `places`, in an order that tells of no row
#' @param labels A character vector: the levels that a factor may keep.
#' @noRd
some_values <- function(x, places, labels) {
  places <- places[!duplicated(sort_key(x)[places])]
  places <- places[order(label_text(x)[places], method = "radix")]
  values <- unname(take_values(x, if (length(places) > 0) places else NA_integer_))
  if (is.factor(values)) some_levels(values, labels) else values
}

#' A column of the type of `x` that holds the `numbers`
#' @noRd
with_numbers <- function(x, numbers) {
  column <- take_values(x, rep(1L, length(numbers)))
  kept <- attributes(column)
  kept$names <- NULL
  if (is.matrix(column)) kept$dimnames <- list(NULL, colnames(column))
  `attributes<-`(rep_len(as.double(numbers), length(column)), kept)
}
