# What the adapters for ranger and glmnet share. A learner keeps only its kind and options, so a saved
# fit holds no code of theirs.

#' @param package A string.
#' @param options A list of named arguments for the package's fitting function.
#' @noRd
package_learner <- function(package, options) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_cgdro("learner", c("This learner needs the package {.pkg {package}}.",
                            i = "Run {.code install.packages(\"{package}\")}, or use {.fn learner_boost}."))
  }
  takers <- if (package == "ranger") c(ranger::ranger) else c(glmnet::cv.glmnet, glmnet::glmnet)
  fixed <- c("x", "y", "formula", "data", "probability", "family", "foldid", "seed", "dependent.variable.name",
             "status.variable.name")
  known <- setdiff(unlist(lapply(takers, function(f) names(formals(f)))), fixed)
  do.call(check_unused, c(options[!rlang::names2(options) %in% known], list(known = known)))
  by_row <- intersect(c("weights", "case.weights", "offset", "inbag"), names(Filter(Negate(is.null), options)))
  if (length(by_row) > 0) {
    stop_cgdro("argument", c(
      "A learner cannot take {.arg {by_row}}, since each fold has other rows.",
      i = if (any(endsWith(by_row, "weights"))) "Give {.arg weights} to {.fn fit}, which passes them on.",
      i = if ("offset" %in% by_row) "Enter the offset as a covariate, with a {.arg penalty.factor} of zero."
    ))
  }
  new_learner(package, options = options)
}

#' The list `options`, with a value for each column in those that take one
#' @param defaults A numeric vector, named by those options: the value for a column that one does not name.
#' @param columns A character vector: the learner's columns.
#' @noRd
spread_options <- function(options, defaults, columns) {
  for (option in intersect(names(defaults), names(Filter(is.numeric, options)))) {
    values <- options[[option]]
    # Values for all the columns may bear names from elsewhere, which glmnet and ranger ignore.
    in_order <- length(values) == length(columns) && all(is.na(match_columns(names(values), columns)))
    if (!is.null(names(values)) && !in_order) {
      places <- find_columns(names(values), option, columns)
      values <- replace(rep(defaults[[option]], length(columns)), places, values)
    }
    if (!length(values) %in% c(1, length(columns))) {
      stop_cgdro("argument", c("{.arg {option}} has {length(values)} values for {length(columns)} column{?s}.",
                               i = "The learner's columns are {.var {columns}}."))
    }
    options[[option]] <- rep_len(unname(values), length(columns))
  }
  options
}

#' The places among `columns` of the names or numbers `chosen` in the string `option`
#' @noRd
find_columns <- function(chosen, option, columns) {
  places <- match_columns(chosen, columns)
  if (anyNA(places)) {
    stop_cgdro("argument", c("{.arg {option}} holds {.val {chosen[is.na(places)]}}, but there is no such column.",
                             i = "The learner's columns are {.var {columns}}."))
  }
  places
}

#' As `find_columns()`, with `NA` for no such column. A name needs none of the backticks that a formula gave it.
#' @noRd
match_columns <- function(chosen, columns) {
  if (is.numeric(chosen)) {
    return(match(chosen, seq_along(columns)))
  }
  match(gsub("`", "", chosen, fixed = TRUE), gsub("`", "", columns, fixed = TRUE))
}
