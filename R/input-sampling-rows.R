# The rows that `weights`, `cluster` and `subset` are evaluated on in the formula form, and what they leave of them.

#' The input within its subset, and with the target's rows apart from the sources'
#' @param input A list from `split_input()`.
#' @param sampling A list of quosures: `weights`, `cluster` and `subset`.
#' @param formula The model's formula.
#' @return `input`, with lists like those of `read_sampling()` as `sampling` for all labelled rows and as
#'   `target_sampling`. Its `design` has the `code`, `env` and `columns` of weights and clusters that read columns.
#'   Its `subset_columns` are those that the subset read, other than the source's.
#' @noRd
sample_input <- function(input, sampling, formula) {
  evaluate <- function(arg, outcome) {
    evaluate_argument(sampling[[arg]], arg, data_rows(input, outcome), environment(formula))
  }
  outcome <- setdiff(all.vars(formula[[2]]), all.vars(formula[[3]]))
  sizes <- group_sizes(formula[[2]], sampling$weights)
  weights <- evaluate("weights", setdiff(outcome, sizes))
  outcome <- setdiff(outcome, intersect(sizes, weights$columns))
  found <- list(weights = weights, cluster = evaluate("cluster", outcome))
  subset <- evaluate("subset", outcome)
  input$design <- lapply(Filter(function(x) length(x$columns) > 0, found), `[`, c("code", "env", "columns"))
  input$subset_columns <- setdiff(subset$columns, input$source_column)

  within_subset <- function(whose, given) {
    pick <- function(x) if (is.null(subset[[whose]])) x else x[subset[[whose]]]
    list(weights = pick(found$weights[[whose]]), cluster = pick(found$cluster[[whose]]), row = pick(given))
  }
  labelled <- if (is.null(input$chosen)) seq_along(input$source) else which(!input$chosen)
  tables <- list(within_subset("labelled", labelled))
  if (!is.null(input$target)) {
    target <- within_subset("target", if (is.null(input$chosen)) seq_len(nrow(input$target)) else which(input$chosen))
    # Missing values in all the target's rows mean that it has none.
    tables[[2]] <- Filter(function(x) !is.null(x) && (length(x) == 0 || !all(is.na(x))), target)
  }
  input <- keep_sampled(input, code_clusters(tables))
  if (is.null(subset$labelled) && is.null(subset$target)) input else drop_emptied(input)
}

#' The columns in the language object `outcome` that may be the size of each row's group, as in `I(cost / people)`.
#' The target's weights may read those, though never its outcomes.
#' @param weights A quosure or `NULL`.
#' @noRd
group_sizes <- function(outcome, weights) {
  divisors <- function(code) {
    if (!is.call(code)) return(NULL)
    c(if (rlang::is_call(code, "/")) all.vars(code[[3]]), unlist(lapply(as.list(code)[-1], divisors)))
  }
  columns <- all.vars(outcome)
  named <- if (!is.null(weights) && rlang::quo_is_symbol(weights)) rlang::as_name(weights)
  measured <- c(setdiff(columns, divisors(outcome)), columns)[1]
  setdiff(c(divisors(outcome), named), measured)
}

#' The `input` with only the rows of `tables`, a list of the labelled rows' sampling and then any target's
#' @noRd
keep_sampled <- function(input, tables) {
  row <- tables[[1]]$row
  if (!identical(row, seq_along(input$source))) {
    # Row numbers may come in any order, and each frame's must stay together.
    if (isTRUE(input$listed)) tables[[1]] <- pick_rows(tables[[1]], order(input$source[row]))
    input$frames <- take_stacked(input$frames, tables[[1]]$row)
    input$source <- input$source[tables[[1]]$row]
  }
  input$sampling <- tables[[1]]
  if (!is.null(input$sampling$weights)) {
    Map(check_weights, split(input$sampling$weights, input$source), source_label(levels(input$source)))
  }
  if (!is.null(input$target)) {
    input$target_sampling <- tables[[2]]
    input$target <- take_rows(input$target, tables[[2]]$row)
    check_weights(tables[[2]]$weights, "the target")
  }
  input
}

#' The input without the sources that `subset` has emptied
#' @noRd
drop_emptied <- function(input) {
  input$names <- intersect(input$names, c(used_levels(input$source), names(input$summaries)))
  if (length(input$names) == 0) stop_cgdro("rows", "{.arg subset} leaves no labelled rows.")
  if (identical(nrow(input$target), 0L)) {
    stop_cgdro("rows", c("{.arg subset} leaves no rows of the target.", i = "It applies to the target's rows too."))
  }
  input
}

#' All the rows of an `input` in turn, with the target's where the user put them
#' @param outcome A character vector of columns that are never read in the target.
#' @return A list of their `count` and `columns`, and the numbers of those that are `labelled` and in any `target`.
#'   The flag `apart` says whether the target is no part of `data`. The function `target_has` says whether it can give
#'   a column, and `pieces` gives a column of each frame, for "all" rows, the "labelled" ones or the "target".
#' @noRd
data_rows <- function(input, outcome) {
  frames <- input$frames
  labelled <- seq_along(input$source)
  target <- NULL
  if (!is.null(input$chosen)) {
    labelled <- which(!input$chosen)
    target <- which(input$chosen)
  } else if (isTRUE(input$target_is_data)) {
    target <- labelled
  } else if (!is.null(input$target)) {
    before <- input$frames_before_target %||% length(frames)
    start <- sum(vapply(frames[seq_len(before)], nrow, 0L))
    target <- start + seq_len(nrow(input$target))
    labelled <- labelled + length(target) * (labelled > start)
    frames <- append(frames, list("the target" = input$target), before)
  }
  pieces <- function(name, whose) {
    found <- get_columns(switch(whose, all = frames, labelled = input$frames, list("the target" = input$target)), name)
    if (whose == "all" || is.null(input$chosen)) return(found)
    lapply(found, take_values, if (whose == "target") target else labelled)
  }
  # A target that was bound below the sources has only missing values in the columns that it lacked.
  target_has <- function(name) {
    name %in% setdiff(names(input$target), outcome) && !all(is.na(pieces(name, "target")[[1]]))
  }
  list(
    count = sum(vapply(frames, nrow, 0L)), columns = unique(unlist(lapply(frames, names), use.names = FALSE)),
    labelled = labelled, target = target, pieces = pieces, target_has = target_has, input = input,
    apart = length(labelled) > 0 && length(frames) > length(input$frames) && is.null(input$frames_before_target),
    source_column = input$source_column
  )
}

#' A list of the `labelled` rows' and the `target`'s parts of the checked `values` of the string `arg` on all `rows`
#' @noRd
part_values <- function(values, arg, rows) {
  lapply(rows[c("labelled", "target")], function(own) {
    if (arg == "subset") c(stats::na.omit(match(values, own))) else values[own]
  })
}

#' The same list for a `value` that came from outside the data
#' @param value `NULL`, a vector over the rows of `data`, or for a list of frames a list with a vector per source.
#' @noRd
share_value <- function(value, arg, rows) {
  input <- rows$input
  if (is.null(value)) {
    return(list())
  }
  if (isTRUE(input$listed) && is.list(value)) {
    return(share_list(value, arg, input))
  }
  if (length(rows$labelled) == 0) {
    return(list())
  }
  in_list <- !is.null(input$frames_before_target) && length(value) == rows$count
  if (!is.null(input$chosen) || in_list) {
    return(part_values(read_argument(value, arg, rows$count, "`data`"), arg, rows))
  }
  where <- if (isTRUE(input$listed)) "the sources" else "`data`"
  list(labelled = read_argument(value, arg, length(rows$labelled), where))
}

#' @param items A list with a vector per source, and maybe one for the target.
#' @noRd
share_list <- function(items, arg, input) {
  frames <- all_frames(input)
  sizes <- vapply(frames, nrow, 0L)
  items <- match_sources(items, arg, setdiff(input$names, names(input$summaries)), !is.null(input$target))
  values <- Map(function(item, size, where) {
    if (arg == "subset" || !is.null(item)) read_argument(item %||% TRUE, arg, size, where)
  }, items[seq_along(frames)], sizes, names(frames))
  own <- seq_along(input$frames)
  if (arg == "subset") values[own] <- Map(`+`, values[own], (cumsum(sizes) - sizes)[own])
  if (arg == "cluster") values <- alike_labels(values)
  list(labelled = unlist(values[own], use.names = FALSE), target = if (!is.null(input$target)) values[[length(values)]])
}

#' One column from a list of its `pieces`, as it would stand in one frame: text as typed, and every class kept
#' @param name A string: the column's name.
#' @param is_label A flag: whether it only names things, so that pieces of different types may become text.
#' @noRd
stack_given <- function(pieces, name, is_label = FALSE) {
  long <- vapply(pieces, inherits, TRUE, "integer64")
  if (any(long)) loadNamespace("bit64")
  if (length(pieces) == 1) {
    return(pieces[[1]])
  }
  forms <- unique(lapply(pieces, function(x) list(typeof(x), attributes(unname(x)))))
  if (length(forms) == 1 && is.atomic(pieces[[1]]) && is.null(dim(pieces[[1]]))) {
    return(bind_vectors(lapply(pieces, unname)))
  }
  kinds <- setdiff(vapply(pieces, function(x) column_kind(strip_column(x)), ""), NA)
  if (is_label && (any(long) || length(kinds) > 1)) {
    return(unlist(alike_labels(Map(read_cluster, pieces, lengths(pieces), names(pieces))), use.names = FALSE))
  }
  if ("numbers" %in% kinds) pieces <- lapply(pieces, function(x) if (is.logical(x) && !all(is.na(x))) x + 0 else x)
  stacked <- stack_column(pieces, name, clean = identity)
  own <- Find(length, lapply(pieces, own_attributes))
  if (is.null(own)) stacked else restore_attributes(stacked, pieces, own)
}

#' A list of data `frames` with only the integer vector `rows`, which counts through them in turn
#' @noRd
take_stacked <- function(frames, rows) {
  ends <- cumsum(vapply(frames, nrow, 0L, USE.NAMES = FALSE))
  frame <- findInterval(rows - 1, ends) + 1L
  Map(take_rows, frames, split(rows - c(0L, ends)[frame], relabel(frame, as.character(seq_along(frames)))))
}
