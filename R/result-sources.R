#' Each source's own coefficients under partial pooling
#'
#' Under partial pooling, each source has a model of its own, which is pulled towards the others'
#' by as much as its rows leave it uncertain. The fit is the best worst case over those models.
#' `source_coef()` gives them, and `source_spread()` says how much they differ.
#'
#' @param object A model from [fit()] with `estimator = "partial"`.
#' @return `source_coef()` gives a data frame with a row per source and coefficient: the `source`, with
#'   more than two classes the class `y.level`, the `term`, its `estimate` and its posterior `std.error`.
#'   The errors assume that the sources vary alike, and are `NA` with a `penalty`. A column that is
#'   collinear on the target alone still has a coefficient here. With an `outcome_learner`, the coefficients
#'   are what each source adds to that learner's log-odds or mean, and have no errors.
#'
#'   `source_spread()` gives two standard deviations between the sources, in log-odds or in the outcome's
#'   units. `level` is that of the prediction for a row at the sources' mean covariates, and `slopes` that of
#'   the effect of one standard deviation of a covariate. One that the model lacks, or that a single source
#'   cannot show, is `NA`.
#' @seealso [plot()][plot.cgdro_fit] with `type = "sources"` draws them.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' source_spread(m)
#' source_coef(m)
#' @export
source_coef <- function(object) {
  object <- check_pooled(object, "source_coef")
  estimates <- object$pooling$coefficients
  errors <- pooling_of(object$settings)$source_errors(object)
  links <- link_names(object)
  table <- expand.grid(term = object$columns, y.level = links, source = names(object$sources),
                       KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  data.frame(table[c("source", if (length(links) > 1) "y.level", "term")], estimate = c(estimates), std.error = errors)
}

#' @rdname source_coef
#' @export
source_spread <- function(object) {
  object <- check_pooled(object, "source_spread")
  shown <- length(object$sources) > 1 & c(level = object$intercept, slopes = ncol(object$target$x) > 0)
  ifelse(shown, object$pooling$spreads, NA_real_)
}

#' The fit `object` in the present layout, if the function named by the string `caller` can read it
#' @noRd
check_pooled <- function(object, caller) {
  object <- check_saved(object)
  if (is.null(object[["pooling"]])) {
    stop_cgdro("argument", c("{.fn {caller}} reads the sources' own models, and this fit has none.",
                             i = "Fit it with {.code estimator = \"partial\"}."))
  }
  object
}
