# The methods that `hold_out()` compares.

#' The settings of each method, in a list named by the character vector `methods`
#' @param own A fit's settings.
#' @noRd
method_settings <- function(own, methods) {
  changes <- list(
    own = list(),
    shrunk = list(method = "cgdro", prior = prior_shrink()),
    group_dro = list(method = "group_dro", prior = NULL),
    pooled = list(method = "erm", prior = NULL)
  )
  methods <- methods %||% names(changes)
  check_that(is.character(methods) && length(methods) > 0, methods, "methods", "the names of methods")
  lapply(methods, check_choice, "methods", names(changes))
  # Whatever is too small in a refit is left out, as is anything that the fit itself left out.
  if (own$small_sources == "error") own$small_sources <- "drop"
  lapply(changes[unique(methods)], function(change) {
    settings <- replace(own, names(change), change)
    # Each method has a loss of its own by default.
    if (settings$method != own$method) settings$loss <- method_of(settings)$read_loss(NULL, family_of(own))
    settings
  })
}
