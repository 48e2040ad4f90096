# What all sites, and the fit that merges their summaries, must agree on.

#' Those parts of a problem, as a summary keeps them
#' @noRd
shared_parts <- function(problem) {
  blueprint <- problem$blueprint
  list(formula = plain_text(blueprint$formula), constants = c(blueprint$constants, outcome_codes(blueprint$outcome)),
       family = problem$family, classes = problem$classes, columns = problem$columns)
}

#' The levels whose codes or order the outcome `term` reads, as a constant that sites must agree on, or `NULL`
#' @noRd
outcome_codes <- function(term) {
  levels <- coded_levels(term, term$prototype)
  if (length(levels) > 0) setNames(toString(levels), paste0("levels(", toString(term$columns), ")"))
}

#' How a site's `problem` read its outcome: a list of a `prototype` of no rows, and of its columns' `units`
#' @noRd
outcome_reading <- function(problem) {
  term <- problem$blueprint$outcome
  list(prototype = empty_outcome(term, problem$classes), units = term$units)
}

#' Those that the paper's estimators add, whose moments are about the target's very rows
#' @noRd
target_parts <- function(problem) {
  weights <- problem$target$weights
  unequal <- !is.null(weights) && any(weights != weights[1])
  list(
    target_rows = nrow(problem$target$x), target_sums = telling_sums(problem$target$x),
    target_weight_sums = if (unequal) telling_sums(matrix(weights / mean(weights)))
  )
}

#' Four sums for each column of the matrix `x`, which change with any value and with the order of rows
#'
#' Unlike a hash, they survive the last-digit differences between two machines.
#' @noRd
telling_sums <- function(x) {
  probes <- cbind(sin(seq_len(nrow(x))), cos(seq_len(nrow(x))^2 %% 1009))
  centred <- sweep(x, 2, colMeans(x))
  unname(rbind(sqrt(colSums(centred^2)), colMeans(x), crossprod(probes, centred)))
}

#' @param found,expected Each a matrix from `telling_sums()` over a number of `rows`, or `NULL`.
#' @noRd
same_sums <- function(found, expected, rows) {
  if (is.null(found) || is.null(expected)) {
    return(is.null(found) && is.null(expected))
  }
  allowed <- 1e-9 * expected[1, ] + 1e-12 * abs(expected[2, ]) * sqrt(rows)
  all(t(abs(found - expected)) <= allowed)
}

#' The summaries in the present layout, if they can serve this fit at all
#' @param input A list from `split_input()`.
#' @param settings A list from `new_settings()`.
#' @noRd
open_summaries <- function(input, settings) {
  if (is.null(input$target)) {
    stop_cgdro("summary", "With site summaries, {.arg target} must be a data frame of the target's covariates.")
  }
  Map(function(summary, name) {
    summary <- open_saved(summary, "cgdro_site_summary", paste0("data$", name))
    check_part(summary, name, settings, "family", "another family")
    summary
  }, input$summaries, names(input$summaries))
}

#' A list of the options that a fit takes from the first summary in `data`, unless the user gave them
#' @param data What the user gave.
#' @param named A character vector: the options that the user gave.
#' @noRd
options_of_summaries <- function(data, named) {
  first <- if (rlang::is_bare_list(data)) match(TRUE, vapply(data, is_site_summary, TRUE)) else NA
  if (is.na(first)) {
    return(list())
  }
  summary <- open_saved(data[[first]], "cgdro_site_summary", paste0("data$", source_names(data, "data")[first]))
  options <- unclass(summary)[c("family", "estimator", "shift")]
  if (any(vapply(data, function(one) is_site_summary(one) && !is.null(one[["fills"]]), TRUE))) options$missing <- "fill"
  options[setdiff(names(options), named)]
}

#' Refuse the summaries of a `problem` that do not fit it, or its list of `settings`
#' @noRd
check_summaries <- function(problem, settings) {
  summaries <- summarised_sources(problem)
  if (length(summaries) == 0) {
    return(invisible())
  }
  kind <- estimator_of(settings)$summaries
  kind$check_settings(settings, names(summaries))
  summaries <- lapply(summaries, with_outcome_units)
  expected <- c(shared_parts(problem), kind$agreed(problem), settings[c("estimator", "shift")])
  # The fit need not know a constant of the outcome, but the sites must still agree on it.
  agreed <- first_constants(c(list("the fit" = expected), setNames(summaries, source_label(names(summaries)))))
  for (name in names(summaries)) {
    check_part(summaries[[name]], name, expected, "formula", "another formula")
    check_constants(summaries[[name]], name, agreed)
    check_part(summaries[[name]], name, expected, "classes", "other classes")
    check_part(summaries[[name]], name, expected, "estimator", "another estimator")
    kind$check(summaries[[name]], name, expected)
  }
}

#' A `summary` with the units of its outcome among its constants. Release 0.2.0 wrote them only for a duration.
#' @noRd
with_outcome_units <- function(summary) {
  name <- paste0("units(", summary$outcome, ")")
  if (!is.null(summary$constants) && !name %in% names(summary$constants)) summary$constants[[name]] <- "no units"
  summary
}

#' @param summary A site summary, and `name` a string: its source.
#' @param expected A list of the fit's parts.
#' @noRd
check_moment_summary <- function(summary, name, expected) {
  kinds <- c(shift = "another `shift`", columns = "another target", target_rows = "another target")
  # Format 1, which has no constants, named columns under the site's print options. Their values are compared below.
  if (is.null(summary$constants) && length(summary$columns) == length(expected$columns)) {
    summary$columns <- expected$columns
  }
  for (part in names(kinds)) check_part(summary, name, expected, part, kinds[[part]])
  if (!same_sums(summary$target_sums, expected$target_sums, expected$target_rows)) {
    stop_summary(name, "another target", "Its target has other values, or its rows in another order.")
  }
  if (!same_sums(summary$target_weight_sums, expected$target_weight_sums, expected$target_rows)) {
    stop_summary(name, "other weights for the target", "Give the sites and the fit the same `weights` and `target`.")
  }
}

#' @param part A string: the item that must be the same, and `what` a phrase for a different one.
#' @noRd
check_part <- function(summary, name, expected, part, what) {
  if (!identical(summary[[part]], expected[[part]])) {
    stop_summary(name, what, cli::format_inline(
      "It has {.field {part}} {.val {summary[[part]]}}, where the fit has {.val {expected[[part]]}}."
    ))
  }
}

#' A list of each constant's first `value` and its `owner`, which are both named by constant
#' @param owners A list of the fit's parts and of all summaries, named for messages.
#' @noRd
first_constants <- function(owners) {
  constants <- lapply(owners, `[[`, "constants")
  values <- c(character(), unlist(unname(constants)))
  first <- !duplicated(names(values))
  list(value = values[first], owner = setNames(rep(names(owners), lengths(constants)), names(values))[first])
}

#' @param agreed A list from `first_constants()`.
#' @noRd
check_constants <- function(summary, name, agreed) {
  for (constant in names(summary$constants)) {
    own <- summary$constants[[constant]]
    if (!same_constant(own, agreed$value[[constant]])) {
      stop_summary(name, paste0("another value of `", constant, "`"),
                   paste0("It has ", own, ", where ", agreed$owner[[constant]], " has ", agreed$value[[constant]], "."))
    }
  }
}

#' @param name,what,detail Strings: the source, how its summary differs, and a finished sentence.
#' @noRd
stop_summary <- function(name, what, detail) {
  stop_cgdro("summary", c("The summary of {source_label(name)} was made with {what}.", x = verbatim(detail)))
}
