# All that is needed to compute a published model's predictions by hand.

#' The recipe of a fit `object` from `without_rows()`, as `?without_rows` describes its summary
#' @noRd
recipe_of <- function(object) {
  blueprint <- object$blueprint
  if (is.null(blueprint$terms)) {
    return(list(coefficients = object$coefficients, terms = list(), codings = list(), units = blueprint$units,
                has_products = FALSE, objects = NULL))
  }
  outcome <- blueprint[["outcome"]]
  computed <- Filter(is_computed, c(blueprint$covariates, if (!is.null(outcome)) setNames(list(outcome), outcome$name)))
  order_read <- function(term) coded_levels(term, term$prototype %||% blueprint$prototype)
  list(
    coefficients = object$coefficients,
    terms = lapply(computed, `[[`, "call"),
    codings = lapply(setNames(nm = names(blueprint$levels)), coding_of, blueprint),
    units = c(measured_in(blueprint$prototype, blueprint[["units"]]), measured_in(outcome$prototype, outcome$units)),
    has_products = any(attr(blueprint$terms, "order") > 1),
    objects = named_objects(blueprint),
    uncoded = lapply(setNames(nm = names(blueprint$levels)), uncoded_effects, blueprint),
    orders = Filter(length, lapply(computed, order_read))
  )
}

#' The effects of a `blueprint` in which R gives each level of the term `name` a column, whatever its contrasts
#'
#' Those are the effects whose columns do not take the names of marked contrasts.
#' @noRd
uncoded_effects <- function(name, blueprint) {
  mark <- "<coded>"
  coding <- coding_of(name, blueprint)
  blueprint$contrasts[[name]] <- structure(coding, dimnames = list(NULL, rep(mark, ncol(coding))))
  row <- take_rows(suppressWarnings(code_new_rows(blueprint, blueprint$prototype))$frame, 1L)
  example <- example_matrix(blueprint, row)
  coded <- attr(example, "assign")[grepl(mark, colnames(example), fixed = TRUE)]
  using <- which(variable_uses(blueprint$terms)[match(name, names(blueprint$covariates)), ])
  attr(blueprint$terms, "term.labels")[setdiff(using, coded)]
}

#' A phrase for each column of a `prototype` that is not a plain number or a label
#' @param units A list by column from `find_units()`, or `NULL`.
#' @noRd
measured_in <- function(prototype, units) {
  origins <- c(dates = "days from 1970-01-01", times = "seconds from 1970-01-01 UTC")
  unit_of <- function(column, name) unit_text(units[[name]] %||% column) %||% unname(origins[column_kind(column)])
  found <- stats::na.omit(unlist(Map(unit_of, prototype, names(prototype))))
  sprintf("`%s` in %s", names(found), found)
}

#' A named list of the user's objects that the formula of a `blueprint` reaches
#' @noRd
named_objects <- function(blueprint) {
  objects <- saved_objects(blueprint$formula)
  objects[sort_text(as.character(unique(names(objects))))]
}
