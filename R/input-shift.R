# Whether some rows lie far from a model's sources, as when a column is in other units there.
#
# A profile is all that this needs of a source: the `count` of its rows, and the `means` and standard `deviations` of
# each column of its model matrix, and last of its outcome if that is a number.

#' The core's list of the sources' pooled `profile`, of the columns in which each lies `apart` from the others, and of
#' those in which new rows are `outlying`
#' @param model A problem or a fit.
#' @param sources A list from `source_profiles()`.
#' @param rows A table of new rows, or `NULL`.
#' @param expected A string: whether they are a "population", or any "people", who may be a subgroup.
#' @param runtime A list from `new_runtime()`.
#' @noRd
measure_shift <- function(model, sources, rows, expected, runtime) {
  request <- list(sources = unname(sources), rows = if (!is.null(rows)) profiled_rows(rows, model), expected = expected)
  run_core("shift", request, runtime, "Comparing the rows with the sources")
}

#' What a profile is made from in a table of `rows` of a `model`
#' @noRd
profiled_rows <- function(rows, model) {
  list(x = with_gaps(rows), weights = rows[["weights"]], measured = if (length(model$classes) == 0) rows[["y"]])
}

#' A list with the `source_profile()` of each source of a `problem`, or `NULL` if one cannot tell
#' @noRd
source_profiles <- function(problem) {
  profiles <- lapply(problem$sources, source_profile, problem)
  if (all(lengths(profiles) > 0)) profiles
}

#' The profile of all the sources of any fit `object`, or `NULL` if it was saved without the means to find it
#' @param runtime A list from `new_runtime()`.
#' @noRd
profile_of <- function(object, runtime) {
  if (!is.null(object[["profile"]]) || !has_source_rows(object)) {
    return(object[["profile"]])
  }
  sources <- source_profiles(object)
  if (!is.null(sources)) measure_shift(object, sources, NULL, "people", runtime)$profile
}

#' Warn of the columns in which a table of new `rows` lies far from the sources of the fit `object`
#' @param arg A string: the argument that they came from.
#' @param expected As for `measure_shift()`.
#' @noRd
warn_far_rows <- function(object, rows, arg, expected) {
  if (notices$muted || nrow(rows$x) == 0) {
    return(invisible())
  }
  runtime <- new_runtime()
  profile <- profile_of(object, runtime)
  outlying <- if (!is.null(profile)) measure_shift(object, list(profile), rows, expected, runtime)$outlying
  warn_outlying(paste("Values in", argument_label(arg), "lie"), describe_outlying(outlying, object))
}

#' @param subject A string: what lies far, with its verb.
#' @param findings A character vector from `describe_outlying()`.
#' @noRd
warn_outlying <- function(subject, findings) {
  if (length(findings) > 0) {
    warn_cgdro("shift", c("{subject} far outside the sources.", as_findings(findings),
                          i = paste(units_advice, "If the values are right, predictions for them are extrapolation.")))
  }
}

units_advice <- "Check for other units, and for codes that stand for missing values."

#' A sentence for each term of a `model` that is among the core's list of `outlying` columns
#' @param here,there Strings: where the rows are, and where those are that they were compared with.
#' @noRd
describe_outlying <- function(outlying, model, here = "there", there = "in the sources") {
  if (length(outlying) == 0) {
    return(character())
  }
  places <- vapply(outlying, `[[`, 0, "column") + model$intercept
  effects <- c(model$blueprint[["effects"]] %||% seq_along(model$columns), -1)
  shown <- c(measures_something(model), TRUE)[places] & !duplicated(effects[places])
  rounded <- function(number) big_number(signif(number, 4))
  averages <- function(figures) sprintf("%s (SD %s)", rounded(figures[1]), rounded(figures[2]))
  sentence <- function(own, name) {
    if (is.null(own$wild_count)) {
      return(sprintf("`%s` averages %s %s, and %s %s.", name, averages(own$found), here, averages(own$usual), there))
    }
    rows <- if (own$wild_count == 1) "one row" else paste(big_number(own$wild_count), "rows")
    sprintf("`%s` is as far out as %s in %s, and averages %s %s.", name, rounded(own$wild_value), rows,
            averages(own$usual), there)
  }
  as.character(Map(sentence, outlying[shown], c(model$columns, model$outcome)[places[shown]]))
}

#' Which of a `model`'s columns are a number's own. Levels have no units, and a product follows its factors.
#' @noRd
measures_something <- function(model) {
  blueprint <- model$blueprint
  products <- which(attr(blueprint$terms, "order") > 1)
  is_product <- if (length(products) > 0) blueprint[["effects"]] %in% products else FALSE
  !columns_of(model, names(blueprint$levels)) & !is_product
}
