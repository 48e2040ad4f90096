# A source with rows is a table of its usable rows (see rows.R), which also holds:
#
# n          the number of those rows
# kept       which of its rows, as given and within `subset`, are usable
# dropped    how many of the others had a `missing` value, a `level` that the target lacks, or a zero `weight`.
#            A source that is not followed to the `horizon` has lost them all for that.
# missing    by column, how many rows of weight above zero lack it. A row may lack several. Older fits have no count.
# members    for a merged source, the sizes of those that it was made of, by name
# lacking    by variable, the target's levels that it has no row of
# cells      by variable, a logical matrix of the levels and classes that occur together

#' A source, or without `y` the target
#' @param encoded A list of the matrix `x` and maybe the `frame` of the rows `kept`.
#' @param given A table of the rows as given, without their covariates.
#' @param missing A named integer vector, and `unseen` the number of rows dropped for a level that the target lacks.
#' @noRd
new_source <- function(encoded, given, missing, unseen = 0L) {
  weightless <- length(weightless_rows(given))
  n <- nrow(encoded$x)
  dropped <- c(missing = length(encoded$kept) - n - unseen - weightless, level = unseen, weight = weightless)
  given <- if (n < length(encoded$kept)) pick_rows(given, which(encoded$kept)) else own_copy(given)
  rows <- new_rows(c(parts_of(encoded), given))
  c(rows, list(kept = encoded$kept, n = n, dropped = dropped, missing = missing))
}

#' The weights of a `source`'s usable rows as the user gave them, or `NULL`
#' @noRd
given_weights <- function(source) source[["given_weights"]] %||% source[["weights"]]

#' How many rows of each of a list of `sources` have a known outcome, which the lost have not
#' @noRd
known_sizes <- function(sources) {
  vapply(sources, function(source) source$n - if (is.null(source[["followed"]])) 0L else sum(is_lost(source)), 0L)
}

#' The sources' rows in turn, as one source
#' @param sources A list of sources with rows.
#' @noRd
bind_sources <- function(sources) {
  each <- function(name) lapply(sources, `[[`, name)
  c(stack_rows(sources), list(kept = unlist(each("kept"), use.names = FALSE), n = sum(source_sizes(sources)),
                              dropped = Reduce(`+`, each("dropped")), missing = add_counts(each("missing"))))
}

#' A list of small `sources` as one
#' @param pools A flag: whether the method takes the weights as given. Otherwise only their ratios within a source
#'   count, so each member weighs as much as it has rows.
#' @noRd
merge_sources <- function(sources, pools) {
  merged <- c(bind_sources(sources), list(members = source_sizes(sources)))
  if (!pools && !is.null(merged$weights)) {
    merged$given_weights <- unlist(lapply(sources, given_weights), use.names = FALSE)
    member <- rep(seq_along(sources), merged$members)
    merged$weights <- mean(merged$weights) * merged$weights / stats::ave(merged$weights, member)
  }
  merged
}

#' A source without some of its usable rows
#' @param unwanted A logical vector over those rows.
#' @param cause A string: what they count as among those `dropped`.
#' @noRd
drop_rows <- function(source, unwanted, cause = "missing") {
  rows <- pick_rows(source, which(!unwanted))
  source[names(rows)] <- rows
  source$kept[source$kept] <- !unwanted
  source$dropped[[cause]] <- sum(source$dropped[cause], unwanted, na.rm = TRUE)
  source$n <- sum(!unwanted)
  source
}

#' Part the sources that can be used from the others, and give each its censoring weights
#' @param sources A named list of sources and site summaries.
#' @param settings A list from `new_settings()`.
#' @param horizon The problem's horizon, or `NULL`. Only messages read it.
#' @return A list of the `sources` to use and of those `left_out`.
#' @noRd
sort_sources <- function(sources, settings, horizon = NULL) {
  sizes <- known_sizes(sources)
  small <- sizes < limits$rows_per_source
  if (any(small) && settings$small_sources == "error") stop_small(sources[small])
  merging <- small & source_sizes(sources) > 0 & have_part(sources, "x")
  if (settings$small_sources == "merge" && sum(sizes[merging]) >= limits$rows_per_source) {
    name <- utils::tail(make.unique(c(names(sources), "merged")), 1)
    inform_cgdro("small", "Merged the small sources {.val {names(sources)[merging]}} into source {.val {name}}.")
    merged <- merge_sources(sources[merging], method_of(settings)$pools)
    sources <- c(sources[!merging], setNames(list(merged), name))
  }

  empty <- source_sizes(sources) == 0
  sources <- with_each_censoring(drop_unfollowed(sources, horizon))
  sizes <- known_sizes(sources)
  least <- estimator_of(settings)$least_rows
  left_out <- sizes < least
  if (all(left_out)) stop_small(sources)
  if (any(empty)) warn_empty(sources[empty])
  if (any(left_out & sizes > 0)) warn_small(sources[left_out & sizes > 0], settings$small_sources)
  list(sources = sources[!left_out], left_out = sources[left_out])
}

#' @param sources A named list of the sources that are too small.
#' @noRd
stop_small <- function(sources) {
  sizes <- known_sizes(sources) # nolint: object_usage_linter. Used in messages.
  gappy <- Filter(length, lapply(sources, `[[`, "missing"))
  stop_cgdro("rows", c(
    "Each source needs at least {limits$rows_per_source} usable rows.",
    x = "{cli::qty(length(sizes))}Source{?s} {.val {names(sizes)}} {?has/have} {as.character(sizes)}.",
    as_findings(sprintf("Of the rows of %s, %s.", source_label(as.character(names(gappy))),
                        vapply(gappy, describe_gaps, ""))),
    i = lost_advice(sources),
    i = "Rows with a missing value do not count. Drop small sources, or merge them with others."
  ))
}

#' @param sources A named list of the sources that have no usable row.
#' @noRd
warn_empty <- function(sources) {
  names <- cli::cli_vec(names(sources), list("vec-trunc" = Inf)) # nolint: object_usage_linter. Used in messages.
  dropped <- Reduce(`+`, lapply(sources, `[[`, "dropped"))
  reasons <- c(missing = "a missing value", level = "a level that the target lacks", weight = "a weight of zero")
  reasons <- reasons[names(which(dropped > 0))]
  warn_cgdro("small", c("Left out {cli::qty(length(sources))}source{?s} {.val {names}}, with no usable row.",
                        i = if (length(reasons) > 0) "Every row there has {.or {reasons}}."))
}

#' A bullet if any of a list of `sources` has people who were lost
#' @noRd
lost_advice <- function(sources) {
  if (any(known_sizes(sources) < source_sizes(sources))) "People who were lost before the horizon do not count."
}

#' @param sources A named list of the sources that are too small.
#' @param small_sources A string, as in `fit()`.
#' @noRd
warn_small <- function(sources, small_sources) {
  sizes <- known_sizes(sources)
  names <- cli::cli_vec(names(sizes), list("vec-trunc" = Inf)) # nolint: object_usage_linter. Used in messages.
  can_merge <- small_sources == "drop" && sum(sizes) >= limits$rows_per_source
  warn_cgdro("small", c(
    "Left out {cli::qty(length(sizes))}source{?s} {.val {names}}, with fewer than {limits$rows_per_source} usable
     rows{cli::qty(length(sizes))}{?/ each}.",
    i = lost_advice(sources),
    i = if (can_merge) "{.code small_sources = \"merge\"} makes one source of their {sum(sizes)} rows."
  ))
}

#' A source with its `lacking` levels and its `cells`
#' @param levels A list of the target's levels, by variable of the source's `frame`.
#' @param classes A character vector, or `NULL` for a continuous outcome.
#' @noRd
tabulate_levels <- function(source, levels, classes) {
  factors <- .subset(source$frame, names(levels))
  y <- if (is.null(classes)) 0L else source$y - 1L
  if (!is.null(source[["followed"]])) y[is_lost(source)] <- NA
  cells <- lacking <- levels
  width <- max(length(classes), 1L)
  for (name in names(levels)) {
    own <- attr(factors[[name]], "levels")
    has <- tabulate(as.integer(factors[[name]]) + length(own) * y, length(own) * width) > 0
    lacking[[name]] <- levels[[name]][!levels[[name]] %in% rep(own, width)[has]]
    cells[[name]] <- `attributes<-`(has, list(dim = c(length(own), width), dimnames = list(own, classes)))
  }
  source$lacking <- lacking[lengths(lacking) > 0]
  if (!is.null(classes)) source$cells <- cells
  source
}
