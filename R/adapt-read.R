# What is known of the target: its covariates, some labelled rows, and means of its outcome. Each `object` is a fit.

#' A fit in the present layout, with any other `target` that the user gave. One without its rows needs that.
#' @noRd
with_target <- function(object, target) {
  object <- open_saved(object)
  if (is.null(target)) {
    return(check_has_rows(object, advice = "Give it a {.arg target}: the covariates of your population."))
  }
  replace(object, "target", list(read_new_target(object, target)))
}

#' Another `target` for a fit, from what the user gave. It has the fit's weights and clusters if it has their columns.
#' @noRd
read_new_target <- function(object, target) {
  table <- in_argument("target", as_new_table(object, target))
  encoded <- in_argument("target", prediction_rows(object, table))
  design <- code_clusters(list(read_design(object, table, "`target`")))[[1]]
  rows <- keep_usable(encoded, own_copy(design), "target")
  if (!is.null(object$blueprint$terms)) rows$data <- own_copy(table[names(object$blueprint$prototype)])
  # A row without a weight can still be predicted.
  unweighed <- which(encoded$kept & !rows$kept)
  rows$weightless <- new_weightless(encoded$x[match(unweighed, which(encoded$kept)), , drop = FALSE], unweighed)
  if (!inherits(object, "cgdro_adapted")) warn_shift(replace(problem_of(object), "target", list(rows)), new_runtime())
  rows[names(rows) != "n"]
}

#' A table of the usable rows in what the user gave as `labelled`, with their clusters' `labels`
#' @noRd
read_target_labels <- function(object, labelled) {
  given <- if (is.null(object$blueprint$terms)) labelled_matrix(object, labelled) else labelled_frame(object, labelled)
  design <- read_design(object, given$table, "`labelled`", given$design)
  encoded <- in_argument("labelled", encode_new_table(object, given$table, weightless_rows(design)))
  beside <- in_argument("labelled", read_labelled(object, given$table, design, given$outcome))
  for (part in lacking_design(object, design)) {
    inform_cgdro("design", c("The fit has {.arg {part}}, and {.arg labelled} has none, so its rows are used without.",
                             i = "To use them, add their column."))
  }
  rows <- keep_usable(encoded, beside, "labelled")
  lost <- length(rows$kept) - rows$n
  if (lost > 0) {
    inform_cgdro("rows", "{lost} of {length(rows$kept)} labelled rows {cli::qty(lost)}{?is/are} left out, for a missing
                          value or a weight of zero.")
  }
  c(parts_of(rows), list(n = rows$n, labels = design$cluster[rows$kept]))
}

#' A list of the `table` in the data frame `labelled`, which holds its outcomes, weights and clusters too
#' @noRd
labelled_frame <- function(object, labelled) {
  check_that(is.data.frame(labelled), labelled, "labelled", "a data frame of the target's rows with their outcomes")
  if (!has_outcome(object, labelled)) {
    stop_cgdro("outcome", c("The outcome {.var {object$outcome}} cannot be read from {.arg labelled}.",
                            i = "Add its column. To give another target's covariates, use {.arg target}."))
  }
  list(table = plain_frame(labelled))
}

#' A list of the `table`, `outcome` and `design` in the list `labelled`, for a fit of the matrix form
#' @noRd
labelled_matrix <- function(object, labelled) {
  is_valid <- rlang::is_bare_list(labelled) && all(c("x", "y") %in% names(labelled)) &&
    all(names(labelled) %in% c("x", "y", "weights", "cluster"))
  check_that(is_valid, labelled, "labelled", "a list of `x` and the outcomes `y`, for a fit of the matrix form")
  table <- in_argument("labelled", as_new_table(object, labelled$x))
  check_per_row(is.atomic(labelled$y), labelled$y, NROW(table), "labelled$y", "an outcome", "`labelled$x`")
  list(table = table, outcome = labelled$y, design = labelled[intersect(c("weights", "cluster"), names(labelled))])
}

#' The value of `code`, which reads the argument named by the string `arg` as new data, and so calls it that
#' @noRd
in_argument <- function(arg, code) {
  rlang::try_fetch(code, cgdro_error = function(cause) {
    rename <- function(text) gsub("`newdata`", paste0("`", arg, "`"), text, fixed = TRUE)
    cause$message <- rename(cause$message)
    cause$body <- if (is.character(cause$body)) rename(cause$body)
    stop(cause)
  })
}

#' A table of the `n` rows that are complete and have weight, with the flags `kept`
#' @param encoded A list from `prediction_rows()`.
#' @param given A list of parts with a value for every row, kept or not. Some may be `NULL`.
#' @param arg A string: the argument that they came from.
#' @noRd
keep_usable <- function(encoded, given, arg) {
  given <- Filter(Negate(is.null), given)
  kept <- Reduce(`&`, lapply(given, Negate(is.na)), encoded$kept)
  if (!is.null(given[["weights"]])) kept <- kept & given$weights > 0
  if (!any(kept)) stop_cgdro("rows", "{.arg {arg}} has no usable row: none is complete and has a weight above zero.")
  rows <- parts_of(encoded)
  if (sum(kept) < nrow(rows$x)) rows <- pick_rows(rows, which(kept[encoded$kept]))
  if (!all(kept)) given <- lapply(given, `[`, kept)
  c(new_rows(c(rows, given)), list(kept = kept, n = sum(kept)))
}

#' The table of labelled rows of a fit that has none
#' @noRd
no_labelled_rows <- function(object) {
  # A fit without rows, or one saved by release 0.1.0, has no frame to take the columns' types from.
  rows <- object$target
  if (is.null(rows[["frame"]]) && !is.null(object$blueprint$terms)) {
    rows <- encode_new_rows(object$blueprint, take_rows(object$blueprint$prototype, integer()))
  }
  x <- matrix(0, 0, length(object$columns) - object$intercept, dimnames = list(NULL, colnames(rows$x)))
  frame <- if (!is.null(rows[["frame"]])) list(frame = take_rows(rows$frame, integer()))
  c(new_rows(c(list(x = x, y = numeric()), frame)), list(n = 0L))
}

#' Two tables from `read_target_labels()` as one. A cluster's label means the same in both.
#' @noRd
add_labelled_rows <- function(earlier, rows) {
  if (earlier$n == 0) {
    return(rows)
  }
  for (part in c("weights", "cluster")) {
    if (is.null(earlier[[part]]) != is.null(rows[[part]])) {
      stop_cgdro("argument", c("Only some of the labelled rows have {.arg {part}}, counting those given earlier.",
                               i = "Give the column with all of them, or with none."))
    }
  }
  labels <- if (!is.null(rows[["cluster"]])) unlist(alike_labels(list(earlier$labels, rows$labels)), use.names = FALSE)
  both <- stack_rows(list(earlier, rows))
  both$cluster <- code_clusters(list(list(cluster = labels)))[[1]]$cluster
  c(both, list(n = earlier$n + rows$n, labels = labels))
}

#' A list of the `means`, their `size` and the `target` that they are about, or `NULL` if the user gave no `mean`
#' @noRd
read_known_mean <- function(object, mean, size) {
  check_that(is.numeric(size) && length(size) == 1 && size > 0, size, "size", "a number of people above 0, or Inf")
  if (is.null(mean)) {
    check_that(is.infinite(size), size, "size", "left out without a `mean`")
    return(NULL)
  }
  list(means = family_of(object)$reading$read_mean(mean, size, object), size = as.double(size),
       target = core_sample(object$target))
}

#' A list of `earlier` known means, and one more that is `known`
#' @noRd
add_known_mean <- function(earlier, known) {
  is_exact_too <- function(other) is.infinite(other$size) && identical(other$target, known$target)
  exact <- if (is.infinite(known$size)) Find(is_exact_too, earlier)
  if (is.null(exact)) {
    return(c(earlier, list(known)))
  }
  if (!isTRUE(all.equal(exact$means, known$means))) {
    stop_cgdro("argument", c("The fit already knows another exact {.arg mean} of this target.",
                             i = "Adapt the original fit, or give each mean its {.arg size}."))
  }
  earlier
}
