# A table of rows is a list with some of the parts below, each of which has an entry for every row. Sources, the target,
# new data, resamples and scored rows are all such tables. A source or the target holds more beside its parts, such as
# the counts of rows that were dropped. The operations here give the parts alone.

#' @param holds A function that says whether a value has the part's type.
#' @param uses A character vector. "given": the user gives it beside the covariates, and a row that lacks it is dropped.
#'   "core": the core reads it, and a resample carries it. "target": the target has it too. "scores": it is kept with
#'   a held-out row's prediction.
#' @noRd
row_part <- function(holds, uses = character()) list(holds = holds, uses = uses)

row_parts <- list(
  # The model matrix without its intercept, and the model frame that it was made from.
  x = row_part(is.matrix, c("core", "target")),
  frame = row_part(is.data.frame, "target"),
  # Which entries of `x` were missing, and have been filled.
  filled = row_part(is.matrix, "target"),
  # The outcome: a number, or its class's number once the classes are known.
  y = row_part(is.atomic, c("given", "core", "scores")),
  # Under a horizon, the share of it for which the row was followed, and the weight that makes up for those who were
  # lost. That weighs the outcome alone: see rows-censoring.R.
  followed = row_part(is.numeric, c("given", "core", "scores")),
  censoring = row_part(is.numeric, c("core", "scores")),
  # The case weight. A merged source rescales it, and keeps the user's as `given_weights`.
  weights = row_part(is.numeric, c("given", "core", "target", "scores")),
  given_weights = row_part(is.numeric),
  # The code of the row's cluster.
  cluster = row_part(is.numeric, c("given", "core", "target", "scores")),
  # Its place in `data` as given, and in a target that is made of the pooled sources.
  row = row_part(is.numeric, "scores"),
  in_target = row_part(is.numeric, "core"),
  # Its fold in cross-fitting, and in a resample a code that the copies of a row share.
  fold = row_part(is.numeric, "core"),
  copies = row_part(is.numeric),
  # The links that a fit predicts for it.
  link = row_part(is.matrix, "scores")
)

#' A checked table of rows. A failure here is a fault of the package, since the user's input has been checked before.
#' @param parts A named list of parts. One that is `NULL` is absent.
#' @noRd
new_rows <- function(parts) {
  if (sum(names(parts) %in% names(row_parts)) < length(parts)) {
    stop("Every part of a table of rows must be in `row_parts`.")
  }
  count <- NULL
  for (name in names(parts)) {
    part <- parts[[name]]
    if (is.null(part)) next
    if (!row_parts[[name]]$holds(part)) stop("Every part of a table of rows must have its type.")
    if (is.null(count)) count <- rows_in(part)
    if (rows_in(part) != count) stop("The parts of a table of rows must have equally many rows.")
  }
  parts
}

#' The parts that a table of `rows` has: all of them, or those with the string `use` among their uses
#' @noRd
parts_of <- function(rows, use = NULL) {
  wanted <- if (is.null(use)) names(row_parts) else parts_by_use[[use]]
  rows[wanted[wanted %in% names(rows)]]
}

parts_by_use <- local({
  uses <- lapply(row_parts, `[[`, "uses")
  split(rep(names(uses), lengths(uses)), unlist(uses))
})

#' Some rows of a table
#' @param places An integer vector of rows, which may repeat.
#' @noRd
pick_rows <- function(rows, places) lapply(parts_of(rows), take_values, places)

#' A list of `tables` as one, with the parts that all of them have
#' @noRd
stack_rows <- function(tables) {
  present <- lapply(tables, function(rows) names(Filter(Negate(is.null), parts_of(rows))))
  new_rows(bind_tables(tables, Reduce(intersect, present)))
}

#' Only what the core reads of a table of `rows`, since it copies every vector that is not of doubles
#' @noRd
core_sample <- function(rows) parts_of(rows, "core")

#' A table of `rows` without the parts that only labelled rows have. Whatever is not a part stays.
#' @noRd
as_target <- function(rows) rows[!names(rows) %in% names(row_parts) | names(rows) %in% parts_by_use$target]

#' For each of a list of `tables`, whether it has the part named by the string `part`
#' @noRd
have_part <- function(tables, part) vapply(tables, function(rows) !is.null(rows[[part]]), TRUE)

#' The target, with its sketch if it has one
#' @param problem A list from `new_problem()`.
#' @param basis A list from `find_basis()`.
#' @noRd
core_target <- function(problem, basis) c(core_sample(problem$target), list(sketch = basis[["sketch"]]))

#' @param tables A list of lists, each with a matrix `x` and maybe `weights`.
#' @param intercept A flag.
#' @param runtime A list from `new_runtime()`.
#' @param sketch_for `NULL`, or a list from `outcome_request()` to sketch the only table for.
#' @noRd
basis_of <- function(tables, intercept, runtime, sketch_for = NULL) {
  request <- list(tables = lapply(tables, core_sample), intercept = intercept, sketch = !is.null(sketch_for))
  run_core("basis", c(request, sketch_for), runtime, "Scaling the covariates")
}

is_aliased <- function(basis) rowSums(basis$transform != 0) == 0

#' The places of the columns that a `basis` leaves out. A predictor without one leaves out none.
#' @noRd
aliased_places <- function(basis) if (!is.null(basis)) which(is_aliased(basis))
