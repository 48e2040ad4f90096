#' @export
print.cgdro_site_summary <- function(x, ...) {
  summary <- open_saved(x, "cgdro_site_summary", "x")
  words <- summary_words(summary)
  cat("Site summary for cgdro::fit()\n\n")
  print_fields(c(
    Formula = summary$formula,
    wording_of(summary)$field(summary),
    horizon_field(summary),
    Rows = sprintf("%s used, %s dropped", big_number(summary$n), big_number(sum(summary$dropped))),
    follow_up_field(summary),
    filled_field(summary[["fills"]]),
    words$fields
  ))
  cat("\nIt holds none of the site's rows. Beside the above, it holds:\n")
  for (item in c(words$contents, common_contents(summary))) {
    writeLines(strwrap(item, min(getOption("width"), 80), initial = "* ", prefix = "  "))
  }
  print_note("Sums can still tell of the people in them: this is not privacy in any formal sense.")
  invisible(x)
}

#' A list of the `fields` that `print()` shows of a `summary` of either kind, and of phrases for its `contents`
#' @noRd
summary_words <- function(summary) {
  if (is.null(summary[["evidence"]])) {
    return(list(fields = moment_summary_fields(summary), contents = moment_contents(summary)))
  }
  list(fields = evidence_summary_fields(summary), contents = evidence_contents(summary))
}

#' A phrase for each thing that a `summary` of any kind holds
#' @noRd
common_contents <- function(summary) {
  constants <- summary$constants[summary$constants != "no units"]
  missed <- summary[["fills"]]$missed
  c(
    "the names of the columns, and how many rows lack each",
    if (!is.null(missed)) paste0("the covariance of what the filled values miss", how_many(missed)),
    if (!is.null(summary[["timing"]])) {
      paste0("the weighted count of each cause's events by each twentieth of the horizon", how_many(summary$timing))
    },
    if (length(summary$cells) > 0) "which levels occur here, and with which classes, but not how often",
    if (length(summary$cells) == 0 && length(summary$lacking) > 0) "which levels do not occur here",
    if (length(constants) > 0) paste("values that the formula uses:", toString(paste(names(constants), "=", constants)))
  )
}

#' @param summary A site summary for one of the paper's estimators.
#' @noRd
moment_summary_fields <- function(summary) {
  c(Target = paste(big_number(summary$target_rows), "rows"), Estimator = summary$estimator)
}

#' @param summary A site summary for one of the paper's estimators.
#' @noRd
moment_contents <- function(summary) {
  c(
    paste0("the site's moments, which are means over its rows, and their covariance",
           how_many(summary$moments[c("moment", "covariance")])),
    if (!is.null(summary[["profile"]])) "the mean and standard deviation of each column, and of a continuous outcome",
    if (!is.null(summary$moments$on_target)) "the site's prediction for each of the target's rows",
    if (!is.null(summary$moments$diagnostics)) "the figures of diagnose(), with the largest density ratio of one row",
    "the means and covariances of the target's columns, and sums that identify its rows"
  )
}

#' @param summary A site summary for partial pooling.
#' @noRd
evidence_summary_fields <- function(summary) {
  evidence <- summary$evidence
  c(
    Weighted = if (summary$weighted) paste("like", big_number(round(evidence$effective_rows)), "rows of equal weight"),
    Clusters = if (!is.null(evidence$clusters)) big_number(evidence$clusters),
    Estimator = paste0("partial, ", if (summary$restarted) "started from an earlier fit" else "first round"),
    Limit = paste("at least", count_rows(summary$min_rows), "for each of", length(summary$columns), "columns")
  )
}

#' @param summary A site summary for partial pooling.
#' @noRd
evidence_contents <- function(summary) {
  evidence <- summary$evidence
  c(
    paste0("the means and covariances of the model's columns", how_many(evidence[c("means", "products")])),
    if (length(summary$classes) == 0) "the mean and variance of the outcome, and the error of its mean squared error",
    paste0("the coefficients of a regression on the site's rows", how_many(evidence$at)),
    paste0("that regression's mean loss, its slope and curvature, and the sampling covariance of its slope",
           how_many(evidence[c("loss", "gradient", "hessian", "gradient_covariance")])),
    "the levels, units and any knots of each term, as `target` gave them"
  )
}

#' @param parts A vector, or a list of vectors and matrices.
#' @noRd
how_many <- function(parts) {
  count <- length(unlist(parts))
  paste0(" (", big_number(count), if (count == 1) " number)" else " numbers)")
}
