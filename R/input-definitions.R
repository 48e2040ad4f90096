# Summaries for partial pooling need not share a target, so they are compared by what their columns mean.

#' The parts of a `problem` that a summary for partial pooling must share with the fit, beside `shared_parts()`
#' @noRd
column_parts <- function(problem) list(definitions = define_terms(problem$blueprint))

#' For each covariate of a `blueprint`, all that its columns depend on besides the formula and a row's own values
#' @noRd
define_terms <- function(blueprint) {
  lapply(blueprint$covariates, function(term) {
    columns <- .subset(blueprint$prototype, term$columns)
    units <- lapply(term$columns, function(name) unit_text(blueprint[["units"]][[name]] %||% columns[[name]]))
    list(
      levels = c(blueprint$levels[[term$name]], coded_levels(term, blueprint$prototype)),
      contrasts = blueprint$contrasts[[term$name]],
      units = trimws(paste(vapply(columns, column_kind, ""), vapply(units, function(unit) toString(unit), ""))),
      basis = literals_in(term$call)
    )
  })
}

#' The levels of the factors whose codes a `term` reads, as `as.numeric(grade)` does
#' @param prototype A blueprint's data frame of that name.
#' @noRd
coded_levels <- function(term, prototype) {
  if (!is_computed(term) || NROW(prototype) == 0) {
    return(NULL)
  }
  rows <- term_rows(term, prototype)
  reads_codes <- function(name) {
    column <- rows[[name]]
    moved <- rows
    moved[[name]] <- relabel(as.integer(column), levels(column), rev(levels(column)), is.ordered(column))
    !same_values(try_term(term, moved), try_term(term, rows))
  }
  coded <- Filter(reads_codes, names(Filter(is.factor, rows)))
  unlist(lapply(.subset(rows, coded), levels), use.names = FALSE)
}

#' A list of the numbers and strings in `code`, which include the knots and centres that `fix_term()` wrote there
#' @noRd
literals_in <- function(code) {
  if (is.call(code) || is.list(code)) {
    return(unlist(lapply(unname(as.list(code)), literals_in), recursive = FALSE))
  }
  if (is.atomic(code) && length(code) > 0) list(as.vector(code))
}

# What each part of a definition is called, and what to do if it differs.
definition_parts <- list(
  levels = list(noun = "levels", advice = "Every {.arg target}, the fit's too, must hold the same levels in the same
                                           order. A summary cannot leave out the rows of a level."),
  contrasts = list(noun = "contrasts", advice = "Use the same contrasts everywhere, also in {.code options()}."),
  units = list(noun = "units", advice = "Give its columns the same type and units in every {.arg target}."),
  basis = list(noun = "knots or centres", advice = "They were found from the rows of {.arg target}. Fix them in the
    formula, as in {.code ns(age, knots = c(50, 70), Boundary.knots = c(20, 90))}, {.code scale(age, 60, 10)} or
    {.code poly(age, 2, raw = TRUE)}.")
)

#' Refuse definitions that differ
#' @param found,expected Lists from `define_terms()`.
#' @param whose,other Strings: a sentence's subject for what has `found`, and what has `expected`.
#' @noRd
check_definitions <- function(found, expected, whose, other) {
  if (identical(found, expected)) {
    return(invisible())
  }
  spell <- function(values) toString(if (is.list(values)) unlist(lapply(values, format)) else values %||% "none")
  for (term in union(names(expected), names(found))) {
    for (part in names(definition_parts)) {
      values <- list(found[[term]][[part]], expected[[term]][[part]])
      if (isTRUE(all.equal(values[[1]], values[[2]], tolerance = 1e-10, check.attributes = FALSE))) next
      stop_cgdro("summary", c(
        "{whose} was made with other {definition_parts[[part]]$noun} for {.var {term}}.",
        x = verbatim(paste0("It has ", spell(values[[1]]), ", where ", other, " has ", spell(values[[2]]), ".")),
        i = definition_parts[[part]]$advice
      ))
    }
  }
}

#' As `check_moment_summary()`, for partial pooling
#' @noRd
check_evidence_summary <- function(summary, name, expected) {
  check_definitions(summary$definitions, expected$definitions, paste("The summary of", source_label(name)), "the fit")
  check_part(summary, name, expected, "columns", "other columns")
}
