# The target's own model on rows with filled gaps, whose outcomes also depend on what the fills miss.

#' A table of `rows` as the core reads it for a `model` from `as_new_source()`, with the `offset` that its links are
#' added to. That is any shared learner's links, or else what softens the model's present predictions for any gaps.
#' @param runtime A list from `new_runtime()`.
#' @noRd
with_own_offset <- function(model, rows, runtime) {
  model$settings$runtime <- runtime
  if (!is_gappy(rows)) {
    return(c(core_sample(rows), list(offset = shared_links(model, rows$x))))
  }
  # A target's fills may have been scattered.
  rows <- fill_table(rows, filling_law(model, runtime), runtime)
  softening <- predict_table(model, rows, "link", runtime) - predict_rows(model, rows$x, "link", runtime)
  c(core_sample(rows), list(offset = softening))
}
