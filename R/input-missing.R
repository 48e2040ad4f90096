# Accounting for the rows that missing values cost. `gaps` are a list by column of the rows that lack it.

#' The gaps of a named list of vectors and matrices
#' @noRd
find_gaps <- function(columns) {
  if (!anyNA(unclass(columns), recursive = TRUE)) {
    return(list())
  }
  gappy <- .subset(columns, vapply(columns, has_gaps, TRUE))
  lapply(gappy, function(x) which(rowSums(as.matrix(is.na(unclass(x)))) > 0))
}

#' The gaps of a model `frame`, under the columns that caused them, or under a term that made them itself
#' @param terms A list of the frame's terms, and `rows` a data frame of their columns.
#' @noRd
covariate_gaps <- function(frame, terms, rows) {
  gaps <- find_gaps(frame)
  join_gaps(Map(function(lost, term) {
    by_column <- lapply(find_gaps(take_rows(term_rows(term, rows), lost)), function(at) lost[at])
    c(by_column, setNames(list(setdiff(lost, unlist(by_column))), term$name))
  }, gaps, terms[names(gaps)]))
}

#' One list of gaps from a list of them
#' @noRd
join_gaps <- function(lists) {
  gaps <- do.call(c, c(list(list()), unname(lists)))
  gaps <- gaps[lengths(gaps) > 0]
  if (length(gaps) == 0) {
    return(list())
  }
  lapply(setNames(nm = unique(names(gaps))), function(name) unique(unlist(unname(gaps[names(gaps) == name]))))
}

#' For each level of the factor `group`, a named integer vector: how many of its rows lack each column
#' @noRd
count_gaps <- function(gaps, group) {
  counts <- lapply(gaps, function(rows) tabulate(group[rows], nlevels(group)))
  lapply(setNames(seq_len(nlevels(group)), levels(group)), function(at) some_counts(vapply(counts, `[`, 0L, at)))
}

#' The positive ones of the named `counts`, largest first
#' @noRd
some_counts <- function(counts) if (any(counts > 0)) sort(counts[counts > 0], decreasing = TRUE) else integer()

#' The sum of a list of named counts
#' @noRd
add_counts <- function(counts) {
  all <- unlist(unname(counts))
  some_counts(vapply(setNames(nm = unique(names(all))), function(name) sum(all[names(all) == name]), 0L))
}

#' A phrase for the named `counts` of rows that lack each column, which names at `most` so many
#' @noRd
describe_gaps <- function(counts, most = 5) {
  phrases <- sprintf("%s %s `%s`", big_number(counts), ifelse(counts == 1, "lacks", "lack"), names(counts))
  toString(c(utils::head(phrases, most), if (length(counts) > most) "..."))
}

#' Warn of the sources, and of a target with rows of its own, that lose over half of their rows
#' @param sources A named list of sources, and `target` a list like them or `NULL`.
#' @param fills A flag: whether gaps in the covariates are filled already.
#' @noRd
warn_missing <- function(sources, target, fills = FALSE) {
  tables <- c(setNames(sources, source_label(names(sources))[seq_along(sources)]),
              if (!is.null(target)) list("the target" = target))
  lost <- vapply(tables, function(table) table$dropped[["missing"]], 0)
  given <- vapply(tables, function(table) length(table$kept) - table$dropped[["weight"]], 0)
  hit <- which(lost > given / 2)
  # With no usable row anywhere, an error follows that says the same.
  if (length(hit) == 0 || (length(sources) > 0 && all(source_sizes(sources) == 0))) {
    return(invisible())
  }
  columns <- vapply(tables[hit], function(table) describe_gaps(table$missing), "")
  warn_cgdro("missing", c(
    "Missing values cost over half of the rows.",
    as_findings(sprintf("In %s, %s of %s are lost: %s.", names(hit), big_number(lost[hit]), big_number(given[hit]),
                        columns)),
    i = if (fills) "An outcome, a weight or a cluster is never filled.",
    i = if (!fills) "Keep rows that lack a covariate with {.code missing = \"fill\"}, or leave those columns out."
  ))
}

#' The character vector `findings` as the bullets of a message, of which there are at most ten
#' @noRd
as_findings <- function(findings) {
  if (length(findings) > 10) findings <- c(findings[1:9], sprintf("And %d more.", length(findings) - 9))
  setNames(verbatim(findings), rep("x", length(findings)))
}
