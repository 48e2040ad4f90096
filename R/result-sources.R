#' Each source's coefficients under partial pooling
#'
#' Under partial pooling, each source has a separate model, which is pulled towards the others'
#' by as much as its rows leave it uncertain. The fit is the best worst case over those models.
#' `source_coef()` gives them, and `source_spread()` says how much they differ.
#'
#' A source's *baseline* is its log-odds, or its mean outcome, for a row at the sources' mean covariates. A term that is
#' constant within every source, such as the kind of hospital, cannot be told from the baseline in any one of them. So
#' all the sources share its coefficient, and it has no spread.
#'
#' @param object A model from [fit()] with `estimator = "partial"`.
#' @param terms A flag: whether to give each term's spread, with an interval.
#' @param level A number between 0 and 1: the confidence level of those intervals.
#' @return `source_coef()` gives a data frame with a row per source and coefficient: the `source`, with
#'   more than two classes the class `y.level`, the `term`, its `estimate` and its posterior `std.error`.
#'   The errors are cautious, as in [infer()], and are `NA` with a `penalty`. A column that is
#'   collinear on the target alone still has a coefficient here. With an `outcome_learner`, the coefficients
#'   are what each source adds to that learner's log-odds or mean, and have no errors.
#'
#'   `source_spread()` gives two standard deviations between the sources, in log-odds or in the outcome's
#'   units. `level` is that of their baselines. `slopes` is that of the effect of one standard deviation of a covariate,
#'   as a root mean square over the covariates. One that the model lacks, or that a single source cannot show, is `NA`.
#'
#'   With `terms = TRUE` it gives a data frame with a row for the baseline, `"(level)"`, and for each slope: the `term`,
#'   and the standard deviation of its coefficient between the sources as `estimate`, `conf.low` and `conf.high`. Each
#'   is a random-effects meta-analysis of that coefficient, by restricted maximum likelihood and with a profile
#'   interval. Unlike the fit's own spreads it has no prior, so it can be zero. A fit without intervals has no such
#'   table.
#' @seealso [plot()][plot.cgdro_fit] with `type = "sources"` draws them.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' source_spread(m)
#' source_spread(m, terms = TRUE)
#' source_coef(m)
#' @export
source_coef <- function(object) {
  object <- check_pooled(object, "source_coef")
  estimates <- c(object$pooling$coefficients)
  errors <- rep_len(pooling_of(object$settings)$source_errors(object), length(estimates))
  aliased <- rep_len(is_aliased(object$pooling$basis), length(estimates))
  estimates[aliased] <- errors[aliased] <- NA
  links <- link_names(object)
  table <- expand.grid(term = object$columns, y.level = links, source = names(object$sources),
                       KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  data.frame(table[c("source", if (length(links) > 1) "y.level", "term")], estimate = estimates, std.error = errors)
}

#' @rdname source_coef
#' @export
source_spread <- function(object, terms = FALSE, level = 0.95) {
  object <- check_pooled(object, "source_spread")
  if (check_flag(terms, "terms")) {
    return(term_spreads(object, check_number(level, "level", below = 1)))
  }
  spreads <- setNames(object$pooling$spreads, c("level", "slopes"))
  replace(spreads, is.nan(spreads) | length(object$sources) == 1, NA_real_)
}

#' The table of `source_spread(terms = TRUE)` for a partially pooled fit `object`
#' @param level A number between 0 and 1.
#' @noRd
term_spreads <- function(object, level) {
  check_has_intervals(object)
  runtime <- new_runtime()
  request <- pooling_request(object, pooled_model(object, runtime))
  found <- run_core("term_spreads", c(request, list(critical = stats::qnorm((1 + level) / 2))), runtime)
  links <- link_names(object)
  table <- expand.grid(term = c("(level)", object$columns), y.level = links, KEEP.OUT.ATTRS = FALSE,
                       stringsAsFactors = FALSE)
  table[interval_columns] <- replace(found, is.nan(found), NA)
  # The level takes the place of the intercept, whose spread depends on the covariates' origins.
  shown <- rep(c(object$pooling$basis$level == 1, seq_along(object$columns) > object$intercept), length(links))
  data.frame(table[shown, c(if (length(links) > 1) "y.level", "term", interval_columns)], row.names = NULL)
}

#' The fit `object` in the present layout, if the function named by the string `caller` can read it
#' @noRd
check_pooled <- function(object, caller) {
  object <- check_has_sources(object, caller)
  if (is.null(object[["pooling"]])) {
    stop_cgdro("argument", c("{.fn {caller}} reads the sources' own models, and this fit has none.",
                             i = "Fit it with {.code estimator = \"partial\"}."))
  }
  object
}
