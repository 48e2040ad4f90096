# Fits and site summaries as they are saved.

# Raise it only together with a migration.
format_version <- 5L

#' A fit in the present layout, if it has its rows. Only what is known to need none calls `open_saved()` instead.
#' @param object,arg As for `open_saved()`.
#' @noRd
check_saved <- function(object, arg = "object") check_has_rows(open_saved(object, arg = arg))

has_rows <- function(object) !inherits(object, "cgdro_without_rows")

#' Whether `object` is a fit with its sources, and not a model that has only learnt from them
#' @noRd
has_source_rows <- function(object) is.null(object[["borrowed"]])

#' The target of a fit `object`, if it has one
#' @param advice A cli template.
#' @noRd
target_of <- function(object, advice) {
  target <- check_has_rows(object, advice = advice)$target
  if (length(target$kept) == 0) stop_cgdro("rows", c("This fit was adapted without a target.", i = advice))
  target
}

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
  if (identical(object$format_version, 4L)) object <- upgrade_format_4(object)
  if (!identical(object$format_version, format_version)) {
    stop_cgdro("format", c(
      "{.arg {arg}} has format {describe(object$format_version)}, and this cgdro reads formats up to {format_version}.",
      i = "Update cgdro."
    ))
  }
  object
}
