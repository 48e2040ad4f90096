# The lines of `print()` that only some fits have.

#' A character vector, named by field
#' @param object A fit.
#' @noRd
design_fields <- function(object) {
  merged <- Filter(function(source) !is.null(source[["members"]]), object$sources)
  c(
    `Left out` = format_sizes(source_sizes(object$left_out)),
    Merged = if (length(merged) > 0) paste(format_sizes(merged[[1]]$members), "as", dQuote(names(merged), FALSE)),
    Weighted = rows_that_have(object, "weights"),
    Clusters = format_clusters(object),
    Prior = format_prior(object$settings$prior),
    estimator_fields(object)
  )
}

#' The name of the outcome learner of a fit `object`
#' @noRd
format_learner <- function(object) {
  kind <- object$settings$outcome_learner$kind
  if (kind == "custom") "your own" else paste0("learner_", kind, "()")
}

#' @param object A fit with a penalty.
#' @noRd
format_penalty <- function(object) {
  is_tuned <- is.character(object$settings$penalty)
  paste0("ridge of ", format(object$penalty, digits = 3), if (is_tuned) ", chosen from the data")
}

#' @param object A fit.
#' @noRd
format_spread <- function(object) {
  spread <- stats::na.omit(source_spread(object))
  parts <- c(level = "in baseline", slopes = "in standardised slopes")[names(spread)]
  figures <- vapply(spread, format, "", digits = 2)
  if (length(parts) > 0) paste("sources differ by SD", paste(figures, parts, collapse = " and "))
}

#' @param sizes An integer vector of rows, named by source. None gives `NULL`.
#' @noRd
format_sizes <- function(sizes) {
  if (length(sizes) > 0) format_some(sprintf("%s (%d %s)", names(sizes), sizes, ifelse(sizes == 1, "row", "rows")))
}

#' The first few of the strings `items`, and a count of the others
#' @noRd
format_some <- function(items, most = 4) {
  if (length(items) <= most + 1) {
    return(toString(items))
  }
  paste(toString(items[seq_len(most)]), "and", length(items) - most, "more")
}

#' A phrase for the tables that have the item named by the string `part`, or `NULL`.
#' @param object A fit.
#' @noRd
rows_that_have <- function(object, part) {
  has_part <- have_part(object$sources, part)
  sources <- if (all(has_part)) "the sources" else format_some(names(which(has_part)))
  tables <- c(sources[any(has_part)], if (!is.null(object$target[[part]])) "the target")
  unknown <- if (length(summarised_sources(object)) > 0) " (site summaries do not say)"
  if (length(tables) > 0) paste0("rows of ", paste(tables, collapse = " and "), unknown)
}

#' @param object A fit.
#' @noRd
format_clusters <- function(object) {
  codes <- lapply(c(object$sources, list(object$target)), function(rows) unique(rows[["cluster"]]))
  count <- length(unique(unlist(codes, use.names = FALSE)))
  if (count > 0) paste0(big_number(count), ", among ", rows_that_have(object, "cluster"))
}
