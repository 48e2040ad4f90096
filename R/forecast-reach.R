# A forecast takes the model's form as right, which the sources can vouch for only where they have rows.

#' A phrase for each way in which the target lies outside the sources, or `NULL`
#' @param model A list from `as_new_source()`.
#' @param request The core's list for its forecast.
#' @param runtime A list from `new_runtime()`.
#' @noRd
find_extrapolation <- function(model, request, runtime) {
  law <- model[["column_law"]]
  if (length(law$mean) == 0) {
    return(NULL)
  }
  shares <- run_core("far_shares", c(request, list(law = law)), runtime, "Comparing the target with the sources")
  of_columns <- seq_along(law$mean)
  places <- of_columns + model$intercept
  far <- setNames(shares[of_columns], paste0("`", model$columns[places], "`"))[measures_something(model)[places]]
  if (!any(far > 0)) far <- c(`their predicted outcome` = max(shares[-of_columns]))
  far <- utils::head(sort(far[far > 0], decreasing = TRUE), 3)
  if (length(far) > 0) sprintf("%.0f%% in %s", 100 * far, names(far))
}

#' @param findings A character vector from `find_extrapolation()`, or `NULL`.
#' @noRd
warn_extrapolation <- function(findings) {
  if (length(findings) > 0) {
    warn_cgdro("extrapolation", c(
      "This forecast extrapolates, so its intervals may miss.",
      x = "Many of the target's rows lie over 3 standard deviations from the sources' mean: {findings}.",
      i = "It takes the model's form as right out there. Only the target's outcomes can check that: see {.fn assess}."
    ))
  }
}
