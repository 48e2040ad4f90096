#' Shrink noisy sources towards the others
#'
#' @description
#' The worst of several small sources is often just the unluckiest. `prior_shrink()` pulls each source towards the
#' sources' common mean, the more so the noisier it is, and then takes the worst case over the pulled sources. It is for
#' the default estimator and the paper's. Partial pooling, `estimator = "partial"`, usually predicts better.
#'
#' A pulled source is a mixture of its own estimate and the common mean. Its *reliability*, which [diagnose()] shows, is
#' the weight of its own estimate in that mixture:
#' \deqn{\tau^2 / (\tau^2 + 1 / n_l),}{tau^2 / (tau^2 + 1 / n_l),}
#' where \eqn{n_l} is its effective size and \eqn{\tau^2}{tau^2} the estimated variance between the sources. A source
#' that lies far beyond its noise is pulled less, and the pull fades as the sources grow. For a continuous outcome, a
#' source's squared error over \eqn{n_l}, or the mean variance of its coefficients if that is larger, takes the place of
#' \eqn{1 / n_l}.
#'
#' @details
#' The prior assumes that the sources vary alike. If one small source differs alone, the fit guards less against it. So
#' the intervals are those of the unshrunk sources, widened to hold the estimate. `infer(cautious = FALSE)` gives
#' narrower ones, which take the pulls as given and can miss badly: see `vignette("simulations")`.
#'
#' The weights are reported by source as usual. With `loss = "regret"`, a pulled source's regret is measured from its
#' own best fit. Group DRO and partial pooling cannot take this prior.
#' @return A list of class `cgdro_prior`, for the `prior` option of [fit()].
#' @seealso [prior_box()] for limits that you know, and [hold_out()] to see whether shrinking helps.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA", prior = prior_shrink())
#' diagnose(m)[c("source", "n", "weight", "reliability")]
#' @export
prior_shrink <- function() structure(list(kind = "shrink"), class = "cgdro_prior")

is_shrinking <- function(prior) identical(prior[["kind"]], "shrink")

#' Refuse to shrink the sources of a method that plays on their own rows.
#' @param settings A list from `new_settings()`.
#' @noRd
refuse_shrinking_rows <- function(settings) {
  if (is_shrinking(settings$prior)) {
    stop_cgdro("prior", c("{.fn prior_shrink} pulls the sources' moments on the target, and Group DRO has none.",
                          i = "Use {.code prior_ball(center = \"rows\", radius = )} to stay near the pooled fit."))
  }
}

#' The prior of a `game` from `prepare_fit()`, with whatever it has yet to learn from the moments
#' @noRd
complete_prior <- function(game) {
  prior <- game$settings[["prior"]]
  if (is_shrinking(prior) && is.null(prior$pulls)) prior[c("pulls", "shares")] <- find_shrinkage(game)
  prior
}

#' Each source's `pulls` towards the mixture `shares`
#' @param game A list from `prepare_fit()`.
#' @noRd
find_shrinkage <- function(game) {
  game$settings$prior <- NULL
  directions <- length(game$moments[[1]]$moment) - (loss_of(game$settings)$ignores_levels && game$intercept)
  request <- list(
    effective_rows = vapply(game$moments, `[[`, 0, "effective_rows"),
    # Noise alone puts one source in 10,000 further out than this.
    outlying = stats::qchisq(1e-4, directions, lower.tail = FALSE)
  )
  found <- run_core("shrink", c(game_request(game), request), game$settings$runtime, "Shrinking",
                    function() stop_infinite(game))
  lapply(found, setNames, names(game$sources))
}

#' How far what sets each source of a fit `object` apart is more than noise, from 0 to 1, or `NA`
#' @noRd
source_reliability <- function(object) estimator_of(object$settings)$reliability(object)

#' The share of its own estimate that each source keeps under `prior_shrink()`, if their mean has a finite fit
#' @param object A fit.
#' @noRd
moment_reliability <- function(object) {
  object$settings$runtime <- new_runtime()
  if (!is_shrinking(object$settings$prior)) object$settings$prior <- prior_shrink()
  tryCatch(1 - complete_prior(object)$pulls, cgdro_error_no_solution = function(cause) unknown_reliability(object))
}

unknown_reliability <- function(object) replace(object$weights, TRUE, NA_real_)
