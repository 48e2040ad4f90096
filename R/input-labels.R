# Labels name classes, sources and levels. They are matched by their text, never by their codes.

#' The character vector `x` in composed UTF-8
#' @noRd
repair_text <- function(x) {
  if (is_plain_text(x)) {
    return(x)
  }
  unmarked <- Encoding(x) != "latin1"
  valid <- validUTF8(x)
  x[unmarked & !valid] <- iconv(x[unmarked & !valid], "latin1", "UTF-8")
  if (any(unmarked)) Encoding(x[unmarked]) <- "UTF-8"
  x <- enc2utf8(x)
  # An accent may be one code point or two, depending on the system that typed it.
  accented <- Encoding(x) == "UTF-8"
  if (any(accented)) x[accented] <- utf8::utf8_normalize(x[accented])
  x
}

#' The same, without surrounding spaces
#' @noRd
trim_text <- function(x) {
  if (is_plain_text(x)) x else gsub("^[\\h\\v\ufeff]+|[\\h\\v\ufeff]+$", "", repair_text(x), perl = TRUE)
}

#' Whether the character vector `x` is printable ASCII without surrounding spaces, and so needs no cleaning
#' @noRd
is_plain_text <- function(x) !any(grepl("[^ -~]|^ | $", x, perl = TRUE, useBytes = TRUE))

#' The same, and `NA` where empty
#' @noRd
clean_text <- function(x) {
  x <- trim_text(x)
  replace(x, which(x == ""), NA)
}

is_text <- function(x) is.factor(x) || is.character(x)

sort_text <- function(x) if (length(x) > 1 || anyNA(x)) x[order(x, na.last = NA, method = "radix")] else x

#' A factor with clean levels
#' @param x A factor, or an atomic vector, which may be labelled by haven.
#' @param clean The function that cleans the labels' text.
#' @noRd
as_labels <- function(x, clean = clean_text) {
  if (is.factor(x)) {
    # A level of NA is deliberate, from addNA(), and so is a label like any other.
    text <- replace(levels(x), is.na(levels(x)), "NA")
    return(relabel(as.integer(x), clean(text), ordered = is.ordered(x)))
  }
  if (inherits(x, "integer64")) {
    text <- asNamespace("bit64")$as.character.integer64(x)
    values <- unique(text[!is.na(text)])
    return(relabel(match(text, values), values, values[order(as.double(values), values, method = "radix")]))
  }
  named <- if (inherits(x, "haven_labelled")) attr(x, "labels")
  x <- strip_column(x)
  values <- unique(x)
  values <- values[!is.na(values)]
  if (is.character(x) && is.null(named)) {
    text <- clean(values)
    return(relabel(match(x, values), text, sort_text(unique(text))))
  }
  if (is.character(values) || is.unsorted(values)) values <- sort_text(values)
  text <- if (is.numeric(x)) number_text(values) else as.character(values)
  text[values %in% named] <- names(named)[match(values[values %in% named], named)]
  relabel(match(x, values), clean(text))
}

#' The numeric vector `x` as text, with every digit of a whole number
#' @noRd
number_text <- function(x) {
  x <- as.double(x) + 0
  long <- abs(x) >= 1e15 & abs(x) < 1e20
  sprintf(c("%.15g", "%.0f")[1 + long], x)
}

#' @param codes An integer vector of positions in `text`.
#' @param text,levels Character vectors: the labels, which may repeat, and their final order.
#' @param ordered A flag.
#' @noRd
relabel <- function(codes, text, levels = unique(text[!is.na(text)]), ordered = FALSE) {
  if (!identical(text, levels)) codes <- match(text, levels)[codes]
  attributes(codes) <- list(levels = levels, class = c(if (ordered) "ordered", "factor"))
  codes
}

#' One factor from several vectors of labels
#'
#' Levels follow the order that most of the factors agree on, or else the natural order of the values.
#' @param pieces A list of vectors.
#' @param voters An integer vector: the pieces whose order counts.
#' @param clean The function that cleans the labels' text.
#' @noRd
stack_labels <- function(pieces, voters = seq_along(pieces), clean = clean_text) {
  if (length(pieces) > 0 && are_alike(pieces)) {
    return(as_labels(bind_vectors(pieces), clean))
  }
  declared <- vapply(pieces, inherits, TRUE, c("factor", "haven_labelled"))
  if (!any(declared, vapply(pieces, is.character, TRUE))) {
    return(as_labels(join_vectors(lapply(pieces, strip_column))))
  }
  factors <- lapply(pieces, as_labels, clean)
  declared <- factors[intersect(voters, which(declared))]
  orders <- lapply(declared, levels)
  first_alike <- match(orders, orders)
  ranked <- declared[order(-lengths(orders), -tabulate(first_alike)[first_alike])]
  rest <- sort_text(unique(unlist(lapply(factors, levels))))
  levels <- as.character(unique(c(unlist(lapply(ranked, levels)), rest)))
  codes <- join_vectors(lapply(factors, function(x) unclass(relabel(as.integer(x), levels(x), levels))))
  relabel(codes, levels, ordered = length(ranked) > 0 && is.ordered(ranked[[1]]))
}

#' Whether a list of `pieces` is all plain text, or all factors with the same levels, which need no reconciling
#' @noRd
are_alike <- function(pieces) {
  first <- pieces[[1]]
  own <- attributes(first)
  is_plain <- if (is.factor(first)) is.null(names(first)) else is.character(first) && is.null(own)
  is_like_first <- function(x) typeof(x) == typeof(first) && identical(attributes(x), own)
  is_plain && all(vapply(pieces, is_like_first, TRUE))
}

label_text <- function(x) as.character(as_labels(x))

used_levels <- function(x) {
  levels <- attr(x, "levels")
  levels[tabulate(x, length(levels)) > 0]
}

#' Warn of labels that differ only in letter case or in stray marks
#' @param labels A character vector.
#' @param what A string: whose labels they are.
#' @noRd
warn_case <- function(labels, what) {
  lower <- tolower(labels)
  folded <- without_stray_marks(lower)
  if (anyDuplicated(folded, incomparables = "") == 0) {
    return(invisible())
  }
  repeated <- folded[duplicated(folded, incomparables = "")]
  by_case <- sum(duplicated(lower)) == length(repeated)
  warn_cgdro("case", c(
    paste0("{what} has labels that differ only in letter case", if (!by_case) " or in stray marks",
           ": {.val {labels[folded %in% repeated]}}."),
    i = "They are kept apart. Recode them if they mean the same."
  ))
}

#' The character vector `x` without the marks that seldom carry a meaning. Signs do, and so do marks within numbers.
#' @noRd
without_stray_marks <- function(x) {
  if (!any(grepl("[^a-z0-9]", x, useBytes = TRUE))) {
    return(x)
  }
  x <- gsub("['\"`?!\u2018\u2019\u201c\u201d\\p{Cf}]|[.,;:](?![0-9])", "", enc2utf8(x), perl = TRUE)
  trim_text(gsub("(?<=\\p{L})[-_](?=\\p{L})|[\\h\\v\u00a0]+", " ", x, perl = TRUE))
}

#' @param name A string: a column that has the text "NA" among its labels.
#' @noRd
warn_spelt_na <- function(name) {
  warn_cgdro("spelt_na", c(
    "{.var {name}} holds the text {.val NA}, which is taken as a label like any other.",
    i = "If those values are missing, set them to {.code NA}, or read the file with {.code strip.white = TRUE}."
  ))
}
