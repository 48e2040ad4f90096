# What `.` in a formula stands for.

#' The columns that `.` may stand for
#' @param input A list from `sample_input()`.
#' @param federated A flag: whether the target alone decides their order.
#' @param named A character vector: the columns that the call gives a role of their own.
#' @noRd
dot_columns <- function(input, federated, named) {
  design <- Filter(is.symbol, lapply(input$design, `[[`, "code"))
  columns <- setdiff(unlist(lapply(input$frames, names)), as.character(design))
  if (isTRUE(input$listed)) columns <- setdiff(columns, source_columns(input, setdiff(columns, named)))
  columns <- unique(c(columns, unlist(lapply(input$summaries, `[[`, "covariates"))))
  if (federated) columns[order(match(columns, names(input$target)))] else columns
}

#' Say so if the character vector `dot` holds a column that weights or clusters are computed from
#' @param design A list from `sample_input()`.
#' @noRd
report_design_in_dot <- function(design, dot) {
  for (arg in names(design)) {
    taken <- intersect(design[[arg]]$columns, dot)
    if (length(taken) > 0) {
      inform_cgdro("dot", c(
        "{.code .} takes in {.var {taken}}, which {.arg {arg}} is computed from, as
         {cli::qty(length(taken))}{?a covariate/covariates}.",
        i = "Subtract a column in {.arg formula} to leave it out, or name it there to silence this."
      ))
    }
  }
}

#' Those of `columns` that tell the frames of a list apart
#'
#' Frames made by `split()` still hold the column that names their source: it has one value in each,
#' which is no other frame's and not the target's. A site's size looks the same, so the user is told
#' unless the values are the sources' names.
#' @noRd
source_columns <- function(input, columns) {
  values <- function(frame, name) if (is.atomic(frame[[name]])) unique(stats::na.omit(as.vector(frame[[name]])))
  own <- lapply(setNames(nm = columns), function(name) lapply(input$frames, values, name))
  found <- Filter(function(name) {
    all(lengths(own[[name]]) == 1) && !anyDuplicated(c(unlist(own[[name]]), values(input$target, name)))
  }, columns)
  doubtful <- Filter(function(name) !all(unlist(own[[name]]) %in% input$names), found)
  if (length(doubtful) > 0) {
    inform_cgdro("dot", c(
      "{.code .} leaves out {.var {doubtful}}, which {?has/have} a single value in each source and may name it.",
      i = "Name a column in {.arg formula} to keep it, or subtract it there to silence this."
    ))
  }
  found
}
