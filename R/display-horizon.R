# What printouts and plots say of a horizon. Each `x` is a fit, a site summary or any list that has its `horizon`, and
# without one there is nothing to say.

#' The lines of a printout, as a named character vector
#' @noRd
horizon_field <- function(x) {
  horizon <- x[["horizon"]]
  if (is.null(horizon)) {
    return(NULL)
  }
  # Only where the user may have meant otherwise.
  coding <- if (!identical(horizon$codes, c(0, 1))) codes_text(horizon$codes)
  c(Horizon = paste("risk", by_the_horizon(x)), Status = coding)
}

#' A matrix with a row for each source of `x`: its `events` by the horizon, and those `lost` before it
#' @noRd
follow_up_counts <- function(x) {
  if (!is.null(x[["horizon"]])) t(vapply(x$sources, count_followed, c(events = 0, lost = 0)))
}

#' The same for a site summary, as a line of its printout
#' @noRd
follow_up_field <- function(x) {
  if (!is.null(x[["horizon"]])) {
    counts <- big_number(x$follow_up)
    c(People = sprintf("%s had an event, and %s were lost before the horizon", counts[["events"]], counts[["lost"]]))
  }
}
