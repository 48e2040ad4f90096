#' A probability forest for a factor `y`, or a regression forest for numbers
#' @param x A numeric matrix with named columns.
#' @param weights A numeric vector or `NULL`.
#' @param options A list of the user's arguments for ranger.
#' @param role A string: "outcome_learner" or "ratio_learner".
#' @param threads A whole number.
#' @noRd
fit_ranger <- function(x, y, weights, options, role, threads) {
  if (any(weights != weights[1])) check_weighted_draws(options)
  # A ratio divides by the source's share of a leaf, so nodes must be large enough to hold source rows.
  node <- if (role == "ratio_learner") 3 * nrow(x) / sqrt(min(tabulate(y))) else max(10, sqrt(nrow(x)))
  defaults <- list(min.node.size = round(node), num.threads = threads, oob.error = FALSE, verbose = FALSE)
  grow <- function(...) {
    ranger::ranger(x = x, y = y, probability = is.factor(y), case.weights = weights, seed = draw_seed(), ...)
  }
  do.call(grow, utils::modifyList(defaults, ranger_options(options, colnames(x))))
}

#' ranger weighs a row by its chance of being drawn, which is in proportion to its weight only with replacement
#' @param options A list of the user's arguments for ranger.
#' @noRd
check_weighted_draws <- function(options) {
  if (!as.logical(options[["replace"]] %||% TRUE)) {
    stop_cgdro("argument", c("With {.code replace = FALSE}, ranger's forest does not follow the case weights.",
                             i = "Leave out {.arg replace}, or use {.fn learner_boost}."))
  }
}

#' The user's `options`, matched to the character vector `columns`
#' @noRd
ranger_options <- function(options, columns) {
  options <- spread_options(options, c(split.select.weights = 1, regularization.factor = 1), columns)
  always <- unique(find_columns(options[["always.split.variables"]], "always.split.variables", columns))
  chances <- options[["split.select.weights"]]
  never <- if (is.numeric(chances)) which(chances == 0)
  if (length(c(always, never)) == 0 || is.function(options[["mtry"]])) {
    return(options)
  }
  # ranger draws `mtry` columns besides those that it always tries, and fails if there are too few.
  others <- length(columns) - length(union(always, never))
  if (others > 0) {
    options$mtry <- min(options[["mtry"]] %||% floor(sqrt(length(columns))), others)
    options$always.split.variables <- if (length(always) > 0) columns[always]
  } else {
    options$mtry <- length(always)
    options$always.split.variables <- NULL
    options$split.select.weights <- as.double(seq_along(columns) %in% always)
  }
  options
}

predict_ranger <- function(model, x, threads) {
  predict(model, x, num.threads = threads, verbose = FALSE)$predictions
}
