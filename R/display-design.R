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
    Learner = format_learner(object),
    Penalty = format_penalty(object),
    Spread = format_spread(object)
  )
}

#' The learner of a fit `object` that predicts with one, or that pools around one
#' @noRd
format_learner <- function(object) {
  shared <- estimator_of(object$settings)$borrows && shares_learner(object$settings)
  kind <- object$settings$outcome_learner$kind
  name <- if (kind == "custom") "your own" else paste0("learner_", kind, "()")
  if (shared) paste0(name, ", shared by all the sources") else if (!is.null(object[["trained"]])) name
}

#' @param object A fit.
#' @noRd
format_penalty <- function(object) {
  if (has_penalty(object$settings)) {
    is_tuned <- is.character(object$settings$penalty)
    paste0("ridge of ", format(object$penalty, digits = 3), if (is_tuned) ", chosen from the data")
  }
}

#' @param object A fit.
#' @noRd
format_spread <- function(object) {
  spread <- if (!is.null(object[["pooling"]])) stats::na.omit(source_spread(object))
  parts <- c(level = "in level", slopes = "in standardised slopes")[names(spread)]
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
  has_part <- vapply(object$sources, function(source) !is.null(source[[part]]), TRUE)
  sources <- if (all(has_part)) "the sources" else format_some(names(which(has_part)))
  tables <- c(sources[any(has_part)], if (!is.null(object$target[[part]])) "the target")
  unknown <- if (any(vapply(object$sources, is_site_summary, TRUE))) " (site summaries do not say)"
  if (length(tables) > 0) paste0("rows of ", paste(tables, collapse = " and "), unknown)
}

#' @param object A fit.
#' @noRd
format_clusters <- function(object) {
  codes <- lapply(c(object$sources, list(object$target)), function(rows) unique(rows[["cluster"]]))
  count <- length(unique(unlist(codes, use.names = FALSE)))
  if (count > 0) paste0(big_number(count), ", among ", rows_that_have(object, "cluster"))
}

#' @param prior A `cgdro_prior` that is matched to the sources, or `NULL`.
#' @noRd
format_prior <- function(prior) {
  if (is.null(prior)) {
    return(NULL)
  }
  figure <- function(x) vapply(x, format, "", digits = 3)
  is_even <- function(x) all(x == x[1])
  if (prior$kind == "shrink") {
    kept <- paste(unique(sprintf("%.0f%%", 100 * range(1 - prior$pulls))), collapse = " to ")
    return(paste("each source keeps", kept, "of its distance from the common mean"))
  }
  if (prior$kind == "ball") {
    center <- if (is_even(prior$center)) "equal" else format_some(paste(names(prior$center), figure(prior$center)))
    return(paste("source weights within", figure(prior$radius), "of", center))
  }
  bounds <- paste("from", figure(prior$lower), "to", figure(prior$upper))
  if (is_even(bounds)) {
    return(paste("every source weight", bounds[1]))
  }
  paste("weight of", format_some(paste(names(prior$lower), bounds)[prior$lower > 0 | prior$upper < 1]))
}
