#' The covariance matrix of the coefficients
#'
#' For a robust fit it allows for doubt about which sources are the worst. It is the mean, over the draws of
#' [infer()], of each draw's covariance and its squared distance from the estimate. For pooled regression (ERM) it is
#' the sandwich, and for Group DRO the bootstrap's. Under partial pooling it assumes that the sources vary
#' alike.
#'
#' Intervals made from it are normal approximations, which can be too short: [infer()] is the reference.
#'
#' @param object A model from [fit()].
#' @param complete A flag: whether a collinear column gets a row and a column of `NA`, or none.
#' @param ... Arguments of [infer()], such as `method`, `draws` and `seed`. With `method = "wald"` the
#'   weights are held fixed.
#' @return A symmetric matrix, named like `coef(object)`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA")
#' vcov(m)
#' @export
vcov.cgdro_fit <- function(object, complete = TRUE, ...) {
  object <- check_saved(object)
  check_flag(complete, "complete")
  plan <- interval_plan(object, ...)
  coefficients <- coef(object)
  check_kept_size(plan, length(coefficients) + length(object$weights))
  query <- list(kind = "covariance", contrasts = diag(length(coefficients)))
  covariance <- find_intervals(object, plan, query)$covariance
  dimnames(covariance) <- list(names(coefficients), names(coefficients))
  aliased <- is.na(coefficients)
  covariance[aliased, ] <- covariance[, aliased] <- NA
  if (complete) covariance else covariance[!aliased, !aliased, drop = FALSE]
}
