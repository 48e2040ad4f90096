# What is known of the target: its covariates, some labelled rows, and means of its outcome. Each `object` is a fit.

#' A fit in the present layout, with any other `target` that the user gave
#' @param needed A flag: whether what follows is about the target's rows, so that it must have some.
#' @noRd
with_target <- function(object, target, needed = TRUE) {
  object <- open_saved(object)
  if (!is.null(target)) {
    return(replace(object, "target", list(read_new_rows(object, target, "target", "target"))))
  }
  if (needed) {
    own <- target_of(object, "Give it a {.arg target}: the covariates of your population.")
    if (!shares_rows(object)) report_lost_rows(own, "target")
  }
  object
}

#' A table of the usable rows in what the user gave as `labelled`, with their number `n` and their clusters' `labels`
#' @noRd
read_target_labels <- function(object, labelled) {
  given <- list()
  if (is.null(object$blueprint$terms)) {
    check_labelled_matrix(object, labelled)
    given <- labelled[names(labelled) != "x"]
    labelled <- labelled$x
  } else {
    check_that(is.data.frame(labelled), labelled, "labelled", "a data frame of the target's rows with their outcomes")
  }
  rows <- read_new_rows(object, labelled, "labelled", "labelled", given)
  c(parts_of(rows), list(n = rows$n, labels = rows$labels))
}

#' Refuse what the user gave as `labelled` for a fit of the matrix form, unless it is a list of the right parts
#' @noRd
check_labelled_matrix <- function(object, labelled) {
  is_valid <- rlang::is_bare_list(labelled) && all(c("x", "y") %in% names(labelled)) &&
    all(names(labelled) %in% c("x", "y", "weights", "cluster"))
  check_that(is_valid, labelled, "labelled", "a list of `x` and the outcomes `y`, for a fit of the matrix form")
  count <- NROW(as_new_table(object, labelled$x, "labelled"))
  outcomes <- if (inherits(labelled$y, "Surv")) unclass(labelled$y)[, 1] else labelled$y
  check_per_row(is.atomic(outcomes), outcomes, count, "labelled$y", "an outcome", "`labelled$x`")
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
  target <- core_sample(object$target)
  target$filled <- object$target[["filled"]]
  list(means = family_of(object)$reading$read_mean(mean, size, object), size = as.double(size), target = target)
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
