# A blueprint remembers how columns became a model matrix, and replays that on new data. It is a list of:
#
# formula, terms     the expanded formula, and R's terms object for its right side
# covariates         its terms, from `fix_term()`
# prototype          a few stacked rows: they give each column's type, and hold every level
# levels, contrasts  by categorical term, those of the target
# columns, intercept the model matrix's names, and a flag. Matrices hold no intercept column; the core adds that.
# options            the print options that terms are evaluated under
# effects            for each column, the place among the terms' effects of the one that it comes from, or 0
# encoding           any list from `additive_layout()`
# units              by column of the data that has some, a column from `find_units()`
# outcome, sampling  the outcome from `read_outcome()`, and by name any weights and clusters, as terms
# subset             the columns that any subset read
#
# Fits saved by release 0.2.0 lack `effects`, `units` and `outcome`.

#' Evaluate the terms, once for all rows
#' @param model A list from `read_formula()`.
#' @param rows A data frame of stacked columns.
#' @param target An integer vector: the rows that may serve as the target.
#' @param where A factor: the origin of each row.
#' @param spare `NULL` if rows with gaps are dropped. If they are filled, an integer vector: the rows that define a term
#'   of which the target has next to no values.
#' @return A list of the `blueprint`, the model `frame` of all rows with their own levels, and a function that will
#'   `encode` some of those once they have the blueprint's levels.
#' @noRd
new_blueprint <- function(model, rows, target, where, spare = NULL) {
  if (length(target) == 0) stop_no_target(list())
  built <- build_terms(model$covariates, rows, target, where, spare)
  model$covariates <- lapply(built, `[[`, "term")
  frame <- new_frame(lapply(built, `[[`, "variable"), nrow(rows))
  usable <- usable_by_term(frame, target, spare)
  firsts <- unique(unlist(lapply(usable, first_few, 2), use.names = FALSE)) %||% first_few(target, 2)
  factors <- .subset(frame, vapply(frame, is.factor, TRUE))
  levels <- Map(function(x, own) used_levels(take_values(x, own)), factors, usable[names(factors)])
  anchors <- anchor_rows(model$covariates, rows, frame, firsts)

  formula <- model$formula
  environment(formula) <- lean_environment(model, take_rows(rows, c(anchors, spread_rows(nrow(rows), 200))))
  terms <- stats::delete.response(model$layout)
  environment(terms) <- environment(formula)
  check_limit(least_width(terms, frame, levels), "coefficients", "the model")
  blueprint <- list(
    formula = formula,
    terms = structure(terms, predvars = as.call(c(quote(list), term_calls(model$covariates))),
                      dataClasses = vapply(frame, stats::.MFclass, "")),
    covariates = lapply(model$covariates, replace, "env", list(environment(formula))),
    outcome = replace(model$outcome, "env", list(environment(formula))),
    prototype = decode_text(take_rows(rows, anchors)), levels = levels,
    contrasts = Map(choose_contrasts, factors, levels, names(levels), list(environment(model$formula))),
    intercept = attr(terms, "intercept") == 1, options = plain_options
  )
  blueprint <- c(blueprint, find_layout(blueprint, take_rows(frame, firsts[1])))
  list(blueprint = blueprint, frame = frame, encode = function(frame) encode_frame(blueprint, frame))
}

#' A list from `build_term()` for each of the list of `terms`. The other arguments are those of `new_blueprint()`.
#' @noRd
build_terms <- function(terms, rows, target, where, spare) {
  if (!any(vapply(terms, is_computed, TRUE))) {
    return(lapply(terms, build_term, rows))
  }
  if (is.null(spare)) {
    return(lapply(terms, build_term, rows, target, target[is_complete(take_rows(rows, target))], where))
  }
  lapply(terms, function(term) {
    seen <- defining_rows(term_rows(term, rows), target, spare)
    build_term(term, rows, target, seen, where)
  })
}

#' A list with the rows that define each variable of a model `frame`. The rest is as for `new_blueprint()`.
#' @noRd
usable_by_term <- function(frame, target, spare) {
  if (is.null(spare)) {
    complete <- target[take_values(is_complete(frame), target)]
    if (length(complete) == 0) stop_no_target(take_rows(frame, target))
    return(lapply(frame, function(variable) complete))
  }
  usable <- lapply(setNames(nm = names(frame)), function(name) defining_rows(frame[name], target, spare))
  undefined <- lengths(usable) == 0 & vapply(frame, is.factor, TRUE)
  if (any(undefined)) stop_undefined(names(frame)[undefined], identical(spare, target))
  Filter(length, usable)
}

#' A list of the `term`, with any basis fixed on the target's complete rows, and its `variable` for all rows
#' @param complete An integer vector: the rows of the target with no missing value in any covariate's column.
#' @noRd
build_term <- function(term, rows, target, complete, where) {
  if (!is_computed(term)) {
    return(list(term = term, variable = as_variable(.subset2(rows, term$columns), term)))
  }
  own <- term_rows(term, rows)
  # Other terms may deal with missing values, and so leave many rows usable and few complete.
  if (length(complete) < limits$rows_per_source) {
    complete <- union(target[is_complete(take_rows(own, target))], complete)
  }
  if (length(complete) == 0 && is.null(try_term(term, take_rows(own, target)))) stop_no_target(take_rows(own, target))
  term <- fix_term(term, own, complete, where)
  term$telling <- tells_of_rows(term, take_rows(own, union(target, complete)))
  value <- evaluate_term(term, own, where)
  variable <- as_variable(value, term)
  check_row_by_row(term, own, value)
  list(term = term, variable = variable)
}

#' @param target A data frame of the target's rows.
#' @noRd
stop_no_target <- function(target) {
  empty <- names(Filter(function(x) length(x) > 0 && all(is.na(x)), target))
  stop_cgdro("rows", c(
    "The target has no complete rows.",
    i = if (length(empty) > 0) "{.var {empty}} {?is/are} missing in every row."
  ))
}

#' The numbers of a few rows that every term can be evaluated on, as `relevel(factor(x), "b")` needs one with a "b"
#' @param frame The model frame of `rows`, and `usable` an integer vector of its first few rows that define the terms.
#' @noRd
anchor_rows <- function(terms, rows, frame, usable) {
  computed <- computed_terms(terms)
  if (length(computed) == 0) {
    return(usable)
  }
  columns <- c(.subset(frame, names(computed)), .subset(rows, term_columns(computed)))
  firsts <- lapply(Filter(is_categorical, columns), function(x) utils::head(which(!duplicated(sort_key(x))), 100))
  unique(c(usable, unlist(firsts, use.names = FALSE)))
}

#' A lower bound on the model matrix's columns, found without making it
#' @noRd
least_width <- function(terms, frame, levels) {
  widths <- lengths(unclass(frame)) / rows_in(frame)
  widths[names(levels)] <- pmax(lengths(levels) - 1, 1)
  # A term's width is the product of its variables'.
  if (length(widths) == 0) 0 else sum(round(exp(log(pmax(widths, 1)) %*% variable_uses(terms))))
}

#' Which of a `problem`'s columns involve any of the character vector of `variables`. An older fit cannot tell.
#' @noRd
columns_of <- function(problem, variables) {
  blueprint <- problem$blueprint
  if (length(variables) == 0 || is.null(blueprint[["effects"]])) {
    return(rep(length(variables) > 0, length(problem$columns)))
  }
  uses <- variable_uses(blueprint$terms)[names(blueprint$covariates) %in% variables, , drop = FALSE]
  blueprint$effects %in% which(colSums(uses) > 0)
}

#' Evaluate terms under the options of a `blueprint`, until a function returns. One of release 0.1.0 has none.
#' @param frame The environment of that function.
#' @noRd
local_blueprint_options <- function(blueprint, frame = parent.frame()) {
  if (length(blueprint$options) > 0) local_plain_options(frame)
}
