# A blueprint without rows. They hide in its prototypes, in what its terms find in their environments, and in knots.

# What a model's blueprint takes as it stands from the fit's.
recipe_parts <- c("formula", "terms", "covariates", "levels", "contrasts", "columns", "intercept", "options", "effects",
                  "encoding", "units", "sampling", "subset", "constants", "names", "named")

#' A blueprint that reads new rows as the fit `object` does, from invented prototypes
#' @return A list of that `blueprint`, of a sentence for each way in which it `holds` rows all the same, and of the
#'   names of small objects in it that are `doubtful`.
#' @noRd
rowless_blueprint <- function(object) {
  own <- object$blueprint
  blueprint <- own[intersect(names(own), recipe_parts)]
  if (is.null(own$terms)) {
    return(list(blueprint = blueprint))
  }
  prototypes <- list(invent_covariates(object))
  blueprint$prototype <- prototypes[[1]] %||% own$prototype
  outcome <- outcome_term(object, NULL)
  if (!is.null(outcome$prototype)) {
    prototypes[2] <- list(invent_outcome(object, outcome))
    blueprint$outcome <- replace(outcome, "prototype", list(prototypes[[2]] %||% outcome$prototype))
  } else {
    blueprint$outcome <- own[["outcome"]]
  }
  real <- unlist(list(names(own$prototype), outcome$columns)[which(vapply(prototypes, is.null, TRUE))])

  blueprint <- leanest_blueprint(blueprint)
  carried <- carried_objects(blueprint)
  counts <- if (length(carried) > 0) row_counts(object)
  suspects <- unique(names(Filter(function(value) may_be_rows(value, counts), carried)))
  holds <- c(
    if (length(real) > 0) cli::format_inline("Its formula needs real rows of {.var {real}} to read new ones."),
    if (length(suspects) > 0) cli::format_inline("Its formula carries {.var {suspects}} along, which may hold rows.")
  )
  list(blueprint = blueprint, holds = holds, doubtful = setdiff(names(Filter(may_be_measurements, carried)), suspects))
}

# What to do about a blueprint that holds rows.
holding_advice <- "Compute the terms concerned as columns beforehand, or write the few numbers that they need into the
                   formula."

#' @param names A character vector: the objects that are `doubtful` in a list from `rowless_blueprint()`.
#' @noRd
warn_doubtful_objects <- function(names) {
  if (length(names) > 0) {
    warn_cgdro("disclosure", c("The formula carries {.var {names}} along, whose numbers may be single rows' values.",
                               i = holding_advice))
  }
}

#' A list of all the terms of a `blueprint`
#' @noRd
blueprint_terms <- function(blueprint) {
  Filter(Negate(is.null), c(blueprint$covariates, blueprint[["sampling"]], list(blueprint[["outcome"]])))
}

#' A copy of a `blueprint` with only the objects that its terms can be seen to reach, unless they then give other values
#' @noRd
leanest_blueprint <- function(blueprint) {
  if (!any(vapply(blueprint_terms(blueprint), is_computed, TRUE))) {
    return(blueprint)
  }
  values <- function(own) {
    outcome <- own[["outcome"]]
    of_outcome <- if (!is.null(outcome)) try_term(outcome, outcome$prototype)
    c(lapply(own$covariates, try_term, own$prototype), list(of_outcome))
  }
  lean <- with_reached_objects(blueprint)
  if (all(as.logical(Map(same_values, values(lean), values(blueprint))))) lean else without_sources(blueprint)
}

#' A named list of what a `blueprint` holds besides its structure: its terms' code, the objects that they reach, and
#' any attributes of its prototypes beyond their types
#' @noRd
carried_objects <- function(blueprint) {
  terms <- Filter(is_computed, blueprint_terms(blueprint))
  if (length(terms) == 0) {
    return(list())
  }
  code <- setNames(term_calls(terms), vapply(terms, function(term) toString(term$name, 40), ""))
  attached <- lapply(c(blueprint$prototype, blueprint[["outcome"]]$prototype), function(column) {
    attributes(column)[setdiff(names(attributes(column)), c(type_attributes, "labels", "names", "row.names"))]
  })
  c(code, saved_objects(blueprint), attached)
}

#' The numbers of rows, given and usable, in each table of a fit `object` and in all of them
#' @noRd
row_counts <- function(object) {
  tables <- c(sources_with_rows(object), if (has_rows(object)) list(object$target))
  counts <- list(lengths(lapply(tables, `[[`, "kept")), vapply(tables, function(rows) nrow(rows$x), 0L))
  counts <- unlist(lapply(counts, function(each) c(each, cumsum(each))))
  counts[counts >= limits$rows_per_source]
}

# An object with more values than this is taken for data, and not for some knots or a table of codes.
most_constants <- 100

#' Whether any `value` is or holds a data frame, very many values, or as many as one of the `counts` of rows
#' @noRd
may_be_rows <- function(value, counts) {
  parts <- data_parts(value)
  sizes <- vapply(parts, function(part) as.double(NROW(part)), 0)
  # The numbers in a function's code are many, but each stands alone.
  values <- if (is.function(value)) lengths(parts)[lengths(parts) > 1] else lengths(parts)
  any(vapply(parts, is.data.frame, TRUE)) || any(sizes %in% counts) || sum(values) > most_constants
}

#' Whether any `value` but code holds ten or more numbers with many digits, which nobody is likely to have typed
#' @noRd
may_be_measurements <- function(value) {
  numbers <- if (!is.call(value)) unlist(lapply(Filter(is.double, data_parts(value)), as.vector))
  sum(signif(as.double(numbers), 6) != numbers, na.rm = TRUE) >= limits$rows_per_source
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
