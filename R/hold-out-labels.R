# `hold_out(labels = )`: a held-out source gives some of its rows to the target's own model, and is scored on the rest.
# Its `parts` are a list of two integer vectors of its rows: those `labelled`, in the order that they are given, and
# those `scored`.

#' The sorted, distinct numbers of labelled rows that the user asked for, or `NULL`
#' @noRd
read_label_counts <- function(labels) {
  if (is.null(labels)) {
    return(NULL)
  }
  is_valid <- is_numbers(labels) && all(labels == round(labels) & labels >= 0 & labels <= .Machine$integer.max)
  check_that(is_valid, labels, "labels", "whole numbers of rows, each 0 or more, or NULL")
  sort(unique(as.integer(labels)))
}

#' The parts of each source that can be held out, by name
#' @param object A fit.
#' @param sources A character vector.
#' @param most A whole number of labelled rows.
#' @param were_named A flag: whether the user chose the `sources`, so that none may be passed over.
#' @noRd
part_sources <- function(object, sources, most, were_named) {
  # A source's rows are the same whichever others are held out, and in whatever order the sources came.
  known <- sort(names(object$sources), method = "radix")
  seeds <- if (most > 0) setNames(derive_seeds(object$seed, length(known)), known)
  parts <- lapply(setNames(nm = sources), function(name) part_rows(object$sources[[name]], most, seeds[[name]]))
  least <- if (were_named) 1 else limits$rows_per_source
  is_short <- lengths(lapply(parts, `[[`, "scored")) < least
  if (any(is_short)) {
    report_short_sources(object$sources[sources[is_short]], most, least, were_named || all(is_short))
  }
  parts[!is_short]
}

#' The parts of a `source` that gives `most` rows at random, under the whole number `seed`
#'
#' Clusters are given one after another. What is left of the last is not scored, as it would flatter the labels.
#' @noRd
part_rows <- function(source, most, seed) {
  rows <- seq_len(source$n)
  if (most == 0) {
    return(list(labelled = integer(), scored = rows))
  }
  cluster <- source[["cluster"]] %||% rows
  shuffle <- function(values) values[sample.int(length(values))]
  turns <- with_seed(seed, order(match(cluster, shuffle(unique(cluster))), shuffle(rows)))
  labelled <- utils::head(turns, most)
  list(labelled = labelled, scored = rows[!cluster %in% cluster[labelled]])
}

#' Say that the named list of sources `short` cannot give `most` labelled rows and keep `least` to score
#' @param is_fatal A flag.
#' @noRd
report_short_sources <- function(short, most, least, is_fatal) {
  sizes <- source_sizes(short) # nolint: object_usage_linter. Used in messages.
  finding <- "{cli::qty(length(sizes))}Source{?s} {.val {names(sizes)}} {?has/have} {as.character(sizes)} usable rows."
  clusters <- if (any(have_part(short, "cluster"))) "A row is not scored if its cluster has a labelled row."
  if (is_fatal) {
    stop_cgdro("rows", c("A held-out source must give {most} {.arg labels} and keep {least} row{?s} to score.",
                         x = finding, i = clusters, i = "Ask for fewer {.arg labels}, or hold out larger sources."))
  }
  inform_cgdro("rows", c("{length(short)} source{?s} {?is/are} not held out, since {most} {.arg labels} would leave
                          under {least} rows to score.", i = finding, i = clusters))
}

#' For each number of labels, the adapted model's matrix of links for all the held-out rows, or its error
#' @param game A list from `prepare_held_out()`, for partial pooling.
#' @param held The held-out source.
#' @param labelled An integer vector of its rows. Each model learns from the first ones, so a larger has all of a
#'   smaller one's.
#' @param counts An integer vector: the numbers of labels.
#' @noRd
predict_adapted <- function(game, held, labelled, counts) {
  runtime <- game$settings$runtime
  model <- as_new_source(game, runtime)
  # Its fills and its censoring weights come from rows that the refit may not know.
  held <- fill_table(held[names(held) != "censoring"], game[["column_law"]], runtime)
  lapply(counts, function(count) {
    rows <- if (count > 0) c(pick_rows(held, labelled[seq_len(count)]), list(n = count))
    try_refit(predict_table(learn(model, rows, NULL, runtime), held, "link", runtime))
  })
}

#' The name of each row's method in a table `x`, with its number of labels if the table has that method at several
#' @noRd
series_names <- function(x) {
  methods <- as.character(x$method)
  on_curve <- methods %in% curve_methods(x)
  replace(methods, on_curve, sprintf("%s (%s)", methods[on_curve], x[["labels"]][on_curve]))
}

#' The methods that a table `x` has at several numbers of labels
#' @noRd
curve_methods <- function(x) {
  if (is.null(x[["labels"]])) {
    return(character())
  }
  methods <- as.character(x$method)[!duplicated(as.data.frame(x)[c("method", "labels")])]
  unique(methods[duplicated(methods)])
}
