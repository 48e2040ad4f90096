#' The average across sources, and the range for a new one
#'
#' @description
#' `across_sources()` gives a random-effects meta-analysis. It takes the sources to be a sample of the places where the
#' model might be used, and says three things of each quantity: its average over such places, how much it varies between
#' them, and where it is likely to lie in a new one.
#'
#' * Of a table from [hold_out()] or [assess()], it summarises each measure. That includes the tables that sites sent
#'   [without their rows][without_rows], so a model can be validated with no row leaving any site.
#' * Of a fit, it summarises each coefficient. This is the table of odds ratios for a report. The fit's [coef()] and
#'   [infer()] answer another question: they are of the model that does best in the worst mixture of the sources.
#'
#' @section Measures:
#' The variance between sources is from restricted maximum likelihood. Both intervals are t intervals with Hartung and
#' Knapp's error, on one degree of freedom fewer than there are sources. That is metafor's `rma(test = "knha")`.
#'
#' The AUC is pooled on the logit scale, observed over expected on the log scale, and the others as they are. All but
#' `spread` is given on the measure's natural scale, and an interval stops at the end of the values that it can have.
#'
#' A source is left out of a measure if it has no estimate or no standard error for it, as where it has no event. A
#' warning names it. A measure that under two sources have is `NA`. With under five sources, or when they happen to
#' agree closely, their spread is poorly known and the prediction interval is often too short. Sources with few
#' rows or events can bias an average, since their errors depend on their scores, and the printout counts them.
#'
#' Each row of the table must be another source, or another method in one. Sources are named by the column `source`,
#' by the `by` column of `assess()` or a column of text that you add, by the names of the list, or else by row names.
#'
#' @section Coefficients:
#' The sources are partially pooled, as by `fit(estimator = "partial")`, whatever the estimator, method and loss of the
#' fit. That is a mixed model in which every coefficient varies between sources, and the averages are its fixed effects.
#' The intervals are quantiles of its posterior, and allow for doubt about how much sources differ. The prediction
#' interval is that of [adapt()] with nothing known.
#'
#' `spread` has a prior, so it is never zero. Correlated covariates also share their spreads, so an effect that is
#' steady looks less so beside one that varies, and its intervals are longer than they need be.
#' `source_spread(terms = TRUE)` estimates each spread alone. The intercept's is for a row whose covariates are all
#' zero. A term that is constant within every source has no spread and no prediction interval.
#'
#' Over imputations the posteriors are mixed, with the variance between them that Rubin's rules give. Prefer
#' those to `missing = "fill"`, which is made for prediction and flattens effects.
#'
#' A fit with a `penalty`, or whose predictions rest on an `outcome_learner`, is refused.
#'
#' @param x One of these:
#'   * A table from [hold_out()], or from [assess()] with `by`.
#'   * Sites' tables from `assess()`, in a named list or joined by [rbind()].
#'   * A model from [fit()], [adapt()] or [without_rows()], or a list of fits to [imputed data][imputations].
#' @param level A number between 0 and 1: the confidence level of both intervals.
#' @param exponentiate A flag, for a fit: whether to exponentiate all but `spread`, as for odds ratios.
#' @param threads As in [fit()].
#' @return A data frame of class `cgdro_across`, with a [print and a plot][plot.cgdro_across] method. It holds no
#'   person's row. Its columns are:
#'   * `measure`, with any `method` and `labels`; or `term`, after the class `y.level` if there are more than two.
#'   * `estimate`, `conf.low`, `conf.high`: the average over sources, and its confidence interval.
#'   * `spread`: the standard deviation of the true value between sources, on the scale on which it is pooled.
#'   * `pred.low`, `pred.high`: the *prediction interval*, for the true value in a new source. What is observed there
#'     also has sampling error, which [forecast()][forecast.cgdro_fit] includes.
#'   * For a measure, its `scale` and its number of `sources`. For a term, the `p.value` for an average of zero.
#' @seealso `vignette("report")`
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ scale(age) + sex + statusquo, carData::Chile, "region",
#'          estimator = "partial")
#' across_sources(m, exponentiate = TRUE)
#'
#' validated <- across_sources(hold_out(m, methods = "own"))
#' validated
#' plot(validated, measure = "calibration_slope")
#' @export
across_sources <- function(x, level = 0.95, exponentiate = FALSE, threads = NULL) {
  check_number(level, "level", below = 1)
  check_flag(exponentiate, "exponentiate")
  runtime <- new_runtime(threads)
  parts <- if (rlang::is_bare_list(x) || inherits(x, "list")) x else list(x)
  are_all <- function(test) length(parts) > 0 && all(vapply(parts, test, TRUE))
  if (are_all(function(part) inherits(part, "cgdro_fit"))) {
    return(average_effects(x, level, exponentiate, runtime))
  }
  check_that(are_all(is_table_of_scores), x, "x",
             "a fit, or tables from `assess()` or `hold_out()` with their measures and standard errors")
  if (exponentiate) {
    stop_cgdro("argument", "{.arg exponentiate} is for a fit's coefficients, and not for measures.")
  }
  pool_measures(if (is.data.frame(x)) x else bind_sites(x), level, runtime)
}

# The figures of a summary, in the order in which the core gives them.
across_columns <- c("estimate", "conf.low", "conf.high", "spread", "pred.low", "pred.high")

#' @param table A data frame with the `across_columns`.
#' @param about A list of what its printout and plot say.
#' @noRd
new_across <- function(table, about) {
  row.names(table) <- NULL
  structure(table, about = c(about, list(keys = across_keys(table))), class = c("cgdro_across", "data.frame"))
}

#' A string for each row of a summary `x`, which tells it from the rows of other summaries
#' @noRd
across_keys <- function(x) {
  columns <- intersect(c("measure", "method", "labels", "y.level", "term", across_columns), names(x))
  exact <- lapply(as.list(x)[columns], function(values) if (is.double(values)) sprintf("%a", values) else values)
  do.call(paste, unname(exact))
}

#' For each row of `x`, its place in the summary that its attributes are about, or `NULL` if any row is of another
#' @noRd
across_places <- function(x) {
  places <- match(across_keys(x), attr(x, "about")$keys)
  if (length(places) > 0 && !anyNA(places) && !anyDuplicated(places)) places
}

#' Refuse a single source, and warn of two
#' @param count The number of sources.
#' @param advice A cli bullet on how to get more, or `NULL`.
#' @noRd
check_enough_sources <- function(count, advice = NULL) {
  if (count < 2) {
    stop_cgdro("few_sources", c("A summary across sources needs at least two sources, and {.arg x} has {count}.",
                                i = advice))
  }
  if (count == 2) {
    warn_cgdro("few_sources", c("Two sources are too few to show how much sources differ.",
                                i = "Do not rely on {.var spread} or on the prediction intervals."))
  }
}
