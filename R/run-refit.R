# A refit may fail, but a request to stop must still get through.

#' The value of `code`, or the error of this package that stopped it. Ctrl-C and time limits still stop everything.
#' @noRd
try_refit <- function(code) {
  tryCatch(code, cgdro_error = function(cause) if (is_stop_request(cause)) stop(cause) else cause)
}
