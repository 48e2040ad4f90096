# The matrix form of `fit()`. Matrices of doubles with no missing value are never copied.

#' @param x,y,target,intercept As in `fit()`.
#' @param settings A list from `new_settings()`.
#' @param sampling A list of the arguments `weights`, `cluster` and `subset` of `fit()`.
#' @noRd
problem_from_matrices <- function(x, y, target, intercept, settings, sampling = list()) {
  check_flag(intercept, "intercept")
  check_that(length(x) > 0, x, "x", "a list with a matrix per source")
  check_limit(length(x), "sources", "`x`")
  check_that(is.list(y) && length(y) == length(x), y, "y", paste("a list of", length(x), "outcomes, one per source"))
  names <- if (is.null(names(x))) source_names(y, "y") else source_names(x, "x")
  own <- seq_along(names)
  # Any target is the last of the tables.
  where <- c(source_label(names), if (!is.null(target)) "the target")
  x <- c(x, list(target))[seq_along(where)]
  units <- lapply(x, matrix_units)
  Map(check_matrix_units, units[1], where[1], units, where)
  x <- Map(as_covariates, x, where)
  check_same_columns(x, where)
  given <- Find(Negate(is.null), lapply(x, colnames))
  blueprint <- list(names = given %||% sprintf("x%d", seq_len(ncol(x[[1]]))), named = !is.null(given),
                    units = units[[1]])
  slopes <- ifelse(nzchar(blueprint$names), blueprint$names, paste0("x", seq_along(blueprint$names)))
  columns <- make.unique(as.character(c(if (intercept) "(Intercept)", slopes)))

  items <- c(list(y = match_sources(y, "y", names, FALSE)),
             Map(match_sources, sampling, names(sampling), list(names), !is.null(target)))
  read <- function(at) read_table(align_columns(x[[at]], blueprint, where[at]), lapply(items, `[[`, at), where[at])
  tables <- code_clusters(lapply(seq_along(x), read))
  outcome <- read_listed_outcome(setNames(lapply(tables[own], `[[`, "y"), where[own]), settings)
  check_size(columns, count_classes(outcome$y), "y")
  for (part in names(parts_of(outcome))) tables[own] <- add_stacked(tables[own], part, outcome[[part]])

  fills <- fills_gaps(settings)
  sources <- setNames(Map(matrix_source, tables[own], list(blueprint), where[own], fills), names)
  own_target <- if (!is.null(target)) matrix_source(tables[[length(tables)]], blueprint, "the target", fills)
  warn_missing(sources, own_target, fills)
  if (is.null(target)) sources <- add_stacked(sources, "in_target", seq_len(sum(source_sizes(sources))))
  target <- own_target %||% bind_sources(sources)
  target$weightless <- weightless_in_matrices(if (is.null(own_target)) tables[own] else tables[length(tables)])
  model <- list(outcome = "y", columns = columns, intercept = intercept, blueprint = blueprint, at_site = FALSE,
                horizon = outcome$horizon)
  new_problem(sources, target, model, settings)
}

#' A list of the outcome `y` of all the sources in turn, and under a `horizon` of that and of `followed`
#' @param pieces A list of each source's outcomes, named for messages.
#' @noRd
read_listed_outcome <- function(pieces, settings) {
  if (is.null(settings$horizon)) {
    y <- stack_outcome(pieces, "y", family_of(settings))
    warn_counted(y, pieces, "y")
    return(list(y = y))
  }
  where <- function(row) rep(names(pieces), vapply(pieces, NROW, 0L))[row]
  first_by_horizon(stack_surv(pieces, "y", where), settings$horizon)
}

#' A source, or the target, from a list from `read_table()`
#' @param where A string: whose rows they are.
#' @param fills A flag: whether rows with gaps in `x` are kept.
#' @noRd
matrix_source <- function(table, blueprint, where, fills) {
  rows <- complete_rows(table$x, blueprint, where, is_eligible(table), fills)
  given <- parts_of(table, "given")
  lost <- setdiff(which(!rows$kept), weightless_rows(table))
  # A row that lacks its follow-up lacks its outcome.
  counted <- Filter(Negate(is.null), given[names(given) != "followed"])
  missing <- c(vapply(counted, function(x) sum(is.na(x[lost])), 0L),
               if (!fills) setNames(as.integer(colSums(is.na(table$x[lost, , drop = FALSE]))), blueprint$names))
  new_source(rows, given, some_counts(missing))
}

#' The part `weightless` of a target that is made of a list of `tables` from `read_table()`
#' @noRd
weightless_in_matrices <- function(tables) {
  at <- weightless_rows(bind_tables(tables, "weights"))
  if (length(at) > 0) {
    rows <- lapply(tables, function(table) table$x[weightless_rows(table), , drop = FALSE])
    new_weightless(do.call(rbind, unname(rows)), at)
  }
}

#' A list from `read_sampling()` for one source or the target, with its `x` and `y` within the subset
#' @param x A matrix of doubles.
#' @param given A list of its own `y`, `weights`, `cluster` and `subset`. Each may be `NULL`.
#' @param where A string: whose rows they are.
#' @noRd
read_table <- function(x, given, where) {
  if (!is.null(given$y) && nrow(x) != NROW(given$y)) {
    stop_cgdro("rows", "For {where}, {.arg x} has {nrow(x)} row{?s} but {.arg y} has {NROW(given$y)}.")
  }
  table <- read_sampling(given, nrow(x), where)
  check_weights(table$weights, where)
  # The outcome of a row of weight zero is never read.
  weightless <- weightless_rows(table)
  labelled <- if (length(weightless) > 0) replace(table$row, weightless, NA) else table$row
  c(table, list(x = take_values(x, table$row), y = take_values(given$y, labelled)))
}

#' The list of `tables`, each with its share of the vector `values` over all their rows, as the part `name`
#' @noRd
add_stacked <- function(tables, name, values) {
  sizes <- vapply(tables, function(table) nrow(table$x), 0L)
  before <- cumsum(sizes) - sizes
  for (at in seq_along(tables)) tables[[at]][[name]] <- values[before[at] + seq_len(sizes[at])]
  tables
}

#' A list with an item for each source in turn, and then one for the target. Each may be `NULL`.
#' @param items What the user gave as the argument named by the string `arg`.
#' @param sources A character vector of names.
#' @param has_target A flag: whether the target may have an item of its own.
#' @noRd
match_sources <- function(items, arg, sources, has_target) {
  if (is.null(items)) {
    return(vector("list", length(sources) + 1))
  }
  items <- as.list(check_that(is.list(items), items, arg, "a list with a vector per source"))
  unnamed <- rlang::names2(items) == ""
  if (sum(unnamed) == length(sources)) names(items)[unnamed] <- sources
  names(items) <- source_names(items, arg)
  unknown <- setdiff(names(items), c(sources, if (has_target) "target"))
  absent <- sources[vapply(items[sources], is.null, TRUE)]
  # A subset may concern only some sources, but weights and clusters concern all or none.
  partial <- arg != "subset" && length(absent) > 0 && any(names(items) %in% sources)
  if (length(unknown) > 0 || partial) {
    stop_cgdro("argument", c(
      "{.arg {arg}} must have an item for each source, by name or in order.",
      x = if (partial) "It lacks {.val {absent}}.",
      x = if (length(unknown) > 0) "There is no source {.val {unknown}}.",
      i = if (has_target) "It may have one more, named {.val target}."
    ))
  }
  unname(items[make.unique(c(sources, "target"))])
}
