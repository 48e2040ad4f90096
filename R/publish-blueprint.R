# A blueprint without rows. They hide in its prototypes, in what its terms find in their environments, and in knots.

#' The blueprint of a fit `object`, with invented prototypes, once it is known to carry no rows in any other way
#' @noRd
rowless_blueprint <- function(object) {
  blueprint <- object$blueprint
  if (is.null(blueprint$terms)) {
    return(blueprint)
  }
  blueprint$sampling <- design_terms(object)
  blueprint$prototype <- invent_covariates(object)
  if (!is.null(blueprint[["outcome"]]$prototype)) blueprint$outcome$prototype <- invent_outcome(object)
  blueprint <- without_sources(blueprint)
  check_carries_no_rows(blueprint, row_counts(object))
  warn_telling_knots(blueprint$covariates, object$target[["data"]])
  blueprint
}

#' A deep copy of `value` without the text of the scripts that its code was written in
#' @noRd
without_sources <- function(value) {
  bytes <- serialize(value, NULL, refhook = function(env) if (inherits(env, "srcfile")) "source")
  unserialize(bytes, refhook = function(name) srcfilecopy("", character()))
}

#' A list of the environments that saving `value` would save
#' @noRd
saved_environments <- function(value) {
  found <- utils::hashtab("address")
  serialize(value, NULL, refhook = function(reference) {
    if (is.environment(reference)) found[[reference]] <- TRUE
    NULL
  })
  environments <- list()
  utils::maphash(found, function(env, seen) environments <<- c(environments, env))
  environments
}

#' The numbers of rows, given and usable, in each table of a fit `object` and in all of them
#' @noRd
row_counts <- function(object) {
  tables <- c(sources_with_rows(object), list(object$target))
  counts <- list(lengths(lapply(tables, `[[`, "kept")), vapply(tables, function(rows) nrow(rows$x), 0L))
  counts <- unlist(lapply(counts, function(each) c(each, cumsum(each))))
  counts[counts >= limits$rows_per_source]
}

# An object with more values than this is taken for data, and not for some knots or a table of codes.
most_constants <- 100

#' Refuse a `blueprint` whose code holds or reaches an object that may be rows
#' @param counts An integer vector from `row_counts()`.
#' @noRd
check_carries_no_rows <- function(blueprint, counts) {
  terms <- c(blueprint$covariates, blueprint$sampling, list(blueprint[["outcome"]]))
  written <- setNames(lapply(terms, `[[`, "call"), vapply(terms, function(term) toString(term$name, 40), ""))
  objects <- c(written, unlist(lapply(saved_environments(blueprint), saved_objects), recursive = FALSE))
  suspects <- unique(names(Filter(function(value) may_be_rows(value, counts), objects)))
  if (length(suspects) > 0) {
    stop_cgdro("without_rows", c(
      "{.fn without_rows} cannot take this fit: its formula would carry {.var {suspects}} along, which may hold rows.",
      i = "Compute the terms concerned as columns beforehand, or write the few numbers that they need into the formula."
    ))
  }
}

#' A named list of the objects in the environment `env`, and of those that travel with it from the workspace
#' @noRd
saved_objects <- function(env) {
  read <- function(name) {
    if (name == "...") tryCatch(eval(quote(list(...)), env), error = function(cause) NULL) else read_binding(name, env)
  }
  c(lapply(setNames(nm = names(env)), read), attr(env, "needs")$workspace)
}

#' Whether any `value` is or holds a data frame, very many values, or as many as one of the `counts` of rows
#' @noRd
may_be_rows <- function(value, counts) {
  parts <- data_parts(value)
  sizes <- vapply(parts, function(part) as.double(NROW(part)), 0)
  # The numbers in a function's code are many, but each stands alone.
  values <- if (is.function(value)) lengths(parts)[lengths(parts) > 1] else lengths(parts)
  any(vapply(parts, is.data.frame, TRUE)) || any(sizes %in% counts) || sum(values) > most_constants
}

#' A list of the vectors and data frames in any `value`, its attributes and its code, but not in its environments
#' @noRd
data_parts <- function(value) {
  if (is.null(value) || is.environment(value) || is.symbol(value) || inherits(value, "srcref")) {
    return(list())
  }
  if (is.data.frame(value)) {
    return(list(value))
  }
  attached <- attributes(value)[!names(attributes(value)) %in% c("names", "class", "dim", "dimnames")]
  inner <- if (is.recursive(value) && !is.primitive(value)) as.list(if (is.list(value)) unclass(value) else value)
  c(if (is.atomic(value)) list(value), unlist(lapply(unname(c(inner, attached)), data_parts), recursive = FALSE))
}

#' Warn of the knots or centres that the target gave to a list of `terms`, and that are the value of a row or two
#' @param rows The data frame of the target's columns, or `NULL`.
#' @noRd
warn_telling_knots <- function(terms, rows) {
  tells <- function(term) {
    numbers <- function(code) unlist(Filter(is.double, literals_in(code)))
    learnt <- setdiff(numbers(term$call), unlist(lapply(written_values(term), numbers)))
    holders <- function(values) vapply(learnt, function(knot) sum(values == knot, na.rm = TRUE), 0L)
    counts <- unlist(lapply(argument_values(term, rows), holders))
    any(counts > 0 & counts < limits$rows_per_sum)
  }
  telling <- names(Filter(tells, Filter(is_computed, terms)))
  if (length(telling) > 0) {
    warn_cgdro("disclosure", c(
      "Some knots of {.var {telling}} are values of single rows of the target, such as its least and its greatest.",
      i = "They stay, since predictions need them. To avoid that, write round {.arg knots} and {.arg Boundary.knots}
           into the formula."
    ))
  }
}

#' A list of the values of those arguments of a `term` that the user wrote, and that read no column
#' @noRd
written_values <- function(term) {
  written <- tryCatch(as.list(str2lang(term$name))[-1], error = function(cause) list())
  fixed <- Filter(function(code) !any(all.vars(code) %in% term$columns), written)
  lapply(fixed, function(code) try_term(replace(term, "call", list(code)), NULL))
}

#' A list of the numeric values on the data frame `rows` of those arguments of a `term` that read a column
#' @noRd
argument_values <- function(term, rows) {
  if (is.null(rows)) {
    return(list())
  }
  reading <- Filter(function(code) any(all.vars(code) %in% term$columns), as.list(term$call)[-1])
  values <- lapply(reading, function(code) unclass(try_term(replace(term, "call", list(code)), term_rows(term, rows))))
  Filter(is.numeric, values)
}
