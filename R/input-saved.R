# Fits and site summaries as they are saved, and the way from each older layout to the present one.

# Raise it only together with a migration.
format_version <- 4L

#' A fit in the present layout, if it has its rows. Only what is known to need none calls `open_saved()` instead.
#' @param object,arg As for `open_saved()`.
#' @noRd
check_saved <- function(object, arg = "object") check_has_rows(open_saved(object, arg = arg))

has_rows <- function(object) !inherits(object, "cgdro_without_rows")

#' The fit `object`, unless it is from `without_rows()`
#' @param use A string: the code that needs rows. By default it is the function that the user called.
#' @param advice A cli template.
#' @noRd
check_has_rows <- function(object, use = paste0(entry_point(), "()"), advice = "Use the fit that it was made from.") {
  if (!has_rows(object)) {
    stop_cgdro("without_rows", c("{.code {use}} needs what {.fn without_rows} has taken from this fit.", i = advice))
  }
  object
}

#' A fit or site summary in the present layout
#' @param object A fit or a site summary, of any released format.
#' @param class A string: the class that it must have.
#' @param arg A string: the argument that an error names.
#' @noRd
open_saved <- function(object, class = "cgdro_fit", arg = "object") {
  check_that(inherits(object, class), object, arg, "a model from `cgdro::fit()`")
  if (identical(object$format_version, 1L)) object <- upgrade_format_1(object)
  if (identical(object$format_version, 2L)) object <- upgrade_format_2(object)
  if (identical(object$format_version, 3L)) object <- upgrade_format_3(object)
  if (!identical(object$format_version, format_version)) {
    stop_cgdro("format", c(
      "{.arg {arg}} has format {describe(object$format_version)}, and this cgdro reads formats up to {format_version}.",
      i = "Update cgdro."
    ))
  }
  object
}

#' Format 1 knew only classes and one split into folds. Its moments keep the covariances that they stored.
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_1 <- function(object) {
  object$format_version <- 2L
  object$family <- "multinomial"
  if (is_site_summary(object)) {
    object$moments <- upgrade_moments(object$moments)
  } else {
    object$settings[c("family", "repeats", "small_sources", "exact")] <- list("multinomial", 1, "error", TRUE)
    if (!is.null(object$moments)) object$moments <- lapply(object$moments, upgrade_moments)
    summarised <- vapply(object$sources, is_site_summary, TRUE)
    object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_1)
  }
  upgrade_input(object)
}

#' @param moments A list: one source's moments in format 1.
#' @noRd
upgrade_moments <- function(moments) {
  c(moments, list(effective_rows = as.double(moments$diagnostics$ess %||% moments$n)))
}

#' Format 2 had one predictor and no name for the loss of classes, and called a number's parts by those of classes
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_2 <- function(object) {
  object$format_version <- 3L
  rename <- function(parts, old, new) setNames(parts, replace(names(parts), match(old, names(parts)), new))
  rename_error <- function(moments) {
    if (!is.null(moments[["diagnostics"]])) moments$diagnostics <- rename(moments$diagnostics, "log_loss", "error")
    moments
  }
  if (is_site_summary(object)) {
    object$moments <- rename_error(object$moments)
    return(object)
  }
  object$settings[c("loss", "predictor")] <- list(object$settings[["loss"]] %||% "cross_entropy", "linear")
  if (!is.null(object$moments)) object$moments <- lapply(object$moments, rename_error)
  if (!is.null(object$nuisance)) {
    object$nuisance <- lapply(object$nuisance, rename, c("prob", "prob_target"), c("predictions", "on_target"))
  }
  summarised <- vapply(object$sources, is_site_summary, TRUE)
  object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_2)
  object
}

#' Partial pooling in format 3 had standardised columns, one variance for all the slopes, and no `population`
#'
#' That is a special case of the present model, so the fit keeps its estimates. What needs more fits it again.
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_3 <- function(object) {
  object$format_version <- 4L
  if (is_site_summary(object)) {
    return(object)
  }
  summarised <- vapply(object$sources, is_site_summary, TRUE)
  object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_3)
  if (!is.null(object[["pooling"]])) object$pooling <- upgrade_pooling(object$pooling)
  object
}

#' @param pooling The list of that name in a fit of format 3.
#' @noRd
upgrade_pooling <- function(pooling) {
  has_level <- pooling$basis$intercept == 1
  slopes <- seq_along(pooling$basis$centre)
  variances <- pooling$state$source_variances
  pooling$state$variances <- c(variances[1][has_level], rep(variances[2], length(slopes)))
  pooling$state$source_variances <- NULL
  pooling$basis[c("level", "varying", "covariates")] <- list(has_level, rep(1, has_level + length(slopes)), slopes)
  pooling$spreads[!c(has_level, length(slopes) > 0)] <- NaN
  pooling
}
