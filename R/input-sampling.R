# How the rows were sampled: their case weights and clusters, and the subset of them to use.

#' The checked `value` of the string `arg` on a number of `rows`, as the function for that argument gives it
#' @param where A string: whose rows they are.
#' @noRd
read_argument <- function(value, arg, rows, where) {
  switch(arg, weights = read_weights, cluster = read_cluster, subset = read_subset)(value, rows, where)
}

#' Case weights as doubles
#' @param weights What the user gave for the rows of one table.
#' @param rows The number of those rows.
#' @param where A string: whose rows they are.
#' @noRd
read_weights <- function(weights, rows, where) {
  weights <- strip_column(weights)
  check_per_row(is.numeric(weights) || is.logical(weights), weights, rows, "weights", "a number", where)
  as.double(weights)
}

#' @param weights A vector of doubles or `NULL`: the weights of one source, or of the target.
#' @noRd
check_weights <- function(weights, where) {
  largest <- max(0, weights, na.rm = TRUE)
  if (min(0, weights, na.rm = TRUE) < 0 || largest > 1e100) {
    stop_cgdro("weights", c(
      "{.arg weights} holds {weights[which(weights < 0 | weights > 1e100)[1]]} in {where}.",
      i = "Weights must be finite and not negative. A weight of zero or {.code NA} drops its row."
    ))
  }
  if (largest == 0 && !all(is.na(weights))) {
    stop_cgdro("weights", c(
      "{.arg weights} is zero in every row of {where}.",
      i = "Give some of its rows a positive weight, or leave it out of the data."
    ))
  }
}

#' Checked labels of clusters, as numbers or as clean text
#' @param cluster What the user gave, and `rows` and `where`, as for `read_weights()`.
#' @noRd
read_cluster <- function(cluster, rows, where) {
  check_per_row(is.atomic(strip_column(cluster)), strip_column(cluster), rows, "cluster", "a label", where)
  # As doubles, long 64-bit identifiers would run together, and as text so would times within a second.
  if (!inherits(cluster, "integer64")) cluster <- strip_column(cluster)
  as_numbers <- (is.numeric(cluster) && !inherits(cluster, "integer64")) || inherits(cluster, "POSIXct")
  if (as_numbers) as.vector(cluster) else label_text(cluster)
}

#' A list of vectors from `read_cluster()`, or `NULL`s, all as numbers or else all as text
#' @noRd
alike_labels <- function(labels) {
  numeric <- vapply(labels, is.numeric, TRUE)
  text <- vapply(labels, is.character, TRUE)
  if (!any(numeric) || !any(text)) {
    return(labels)
  }
  labels[numeric] <- lapply(labels[numeric], label_text)
  # R spells the number 100000 as "1e+05" when it makes a factor of it.
  labels[text] <- lapply(labels[text], function(x) {
    short <- grepl("^-?[0-9.]+e[-+][0-9]+$", x)
    replace(x, short, label_text(as.double(x[short])))
  })
  labels
}

#' The numbers of one table's rows within its subset, as `row`, with their `weights` and `cluster` or `NULL`
#' @param sampling A list of what the user gave for this table as `weights`, `cluster` and `subset`.
#' @param rows The number of its rows, and `where` a string: whose they are.
#' @noRd
read_sampling <- function(sampling, rows, where) {
  row <- if (is.null(sampling$subset)) seq_len(rows) else read_subset(sampling$subset, rows, where)
  list(weights = if (!is.null(sampling$weights)) read_weights(sampling$weights, rows, where)[row],
       cluster = if (!is.null(sampling$cluster)) read_cluster(sampling$cluster, rows, where)[row], row = row)
}

#' @param holds A flag: whether `x` has the right type.
#' @param x The value of the argument named by the string `arg`.
#' @param each A string: what it should hold for each of the `rows`.
#' @noRd
check_per_row <- function(holds, x, rows, arg, each, where) {
  if (!holds || !is.null(dim(x)) || length(x) != rows) {
    stop_cgdro("argument", "{.arg {arg}} must hold {each} for each of the {big_number(rows)} rows of {where},
                            not {describe(x)}.")
  }
}

#' The row numbers that `subset` picks. A missing value picks none.
#' @param subset A logical vector, or row numbers to keep or to leave out.
#' @param rows The number of rows, and `where` a string: whose they are.
#' @noRd
read_subset <- function(subset, rows, where) {
  if (is.logical(subset) && length(subset) %in% c(1, rows)) {
    return(which(rep_len(subset, rows)))
  }
  numbers <- if (is.numeric(subset)) subset[!is.na(subset)] else NA
  # As row numbers, a column of zeros and ones would pick the first row many times.
  is_flags <- length(numbers) > 2 && all(numbers %in% 0:1)
  if (is_flags || !(all(numbers %in% 0:rows) || all(numbers %in% -rows:0))) {
    stop_cgdro("argument", "{.arg subset} must be row numbers, or a logical value for each of the {big_number(rows)}
                            rows of {where}, not {describe(subset)}.")
  }
  seq_len(rows)[numbers]
}

#' Which rows have an outcome, a positive weight and a cluster, as far as there are any
#' @param table A list from `read_sampling()`, and for labelled rows their `y` and any `source`.
#' @noRd
is_eligible <- function(table) {
  eligible <- rep(TRUE, length(table$row))
  for (x in c(parts_of(table, "given"), table["source"])) {
    if (anyNA(unclass(x))) eligible <- eligible & !is.na(x)
  }
  if (is.null(table$weights)) eligible else eligible & table$weights > 0
}

#' The numbers of the rows of weight zero in a list from `read_sampling()`
#' @noRd
weightless_rows <- function(table) which(table$weights == 0)

#' Replace the labels of clusters by codes that all the tables share
#' @param tables A list of lists from `read_sampling()`.
#' @noRd
code_clusters <- function(tables) {
  clustered <- which(have_part(tables, "cluster"))
  if (length(clustered) == 0) {
    return(tables)
  }
  labels <- alike_labels(lapply(tables[clustered], `[[`, "cluster"))
  known <- sort_text(unique(unlist(labels, use.names = FALSE)))
  for (at in seq_along(labels)) tables[[clustered[at]]]$cluster <- match(labels[[at]], known)
  tables
}

#' Refuse a source with one cluster, and warn of sources, or else a target, with few
#' @param sources A named list of sources with rows, and `target` a list like them.
#' @param pooled A flag: whether the method pools the sources, and so needs two clusters only in all.
#' @noRd
check_clusters <- function(sources, target, pooled) {
  clusters <- Filter(length, lapply(sources, function(source) unique(source$cluster)))
  single <- names(which(lengths(clusters) == 1))
  if (pooled && length(unique(unlist(clusters))) > 1) single <- NULL
  if (length(single) > 0) {
    stop_cgdro("cluster", c(
      "Source{?s} {.val {single}} {?has/have} a single cluster, so {?its/their} sampling error cannot be estimated.",
      i = "{.arg cluster} names groups of rows within a source, such as households, not the source itself."
    ))
  }
  few <- Filter(function(count) count < 20, lengths(clusters))
  in_target <- length(unique(target$cluster))
  if (length(few) > 0 || in_target %in% 1:19) {
    warn_cgdro("cluster", c(
      if (length(few) == 0) {
        "The target has few clusters: {in_target}."
      } else {
        "{cli::qty(length(few))}Source{?s} {.val {names(few)}} {?has/have} few clusters: {as.character(few)}."
      },
      i = "With fewer than 20 clusters, standard errors tend to be too small."
    ))
  }
}
