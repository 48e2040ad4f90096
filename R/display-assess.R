# Printing and plotting a table from `assess()`.

#' @export
print.cgdro_assessment <- function(x, digits = 3, n = 20, ...) {
  if (nrow(x) == 0 || !all(c("n", loss_column(x), names(calibration_measures())) %in% names(x))) {
    return(NextMethod())
  }
  print_scores(x, digits, n)
  invisible(x)
}

#' @rdname plot.cgdro_hold_out
#' @export
plot.cgdro_assessment <- function(x, type = NULL, ..., measure = NULL, smooth = FALSE) {
  check_unused(...)
  is_whole <- nrow(x) > 0 && all(c("n", loss_column(x)) %in% names(x))
  check_that(is_whole, x, "x", "rows of a table from `assess()`, with all its columns")
  by <- utils::head(key_columns(x), 1)
  words <- list(title = paste(c("Validation", if (length(by) > 0) c("by", by)), collapse = " "), rows = "groups",
                note = horizon_note(scored_model(x)))
  plot_scores(x, group_labels(x), rep("own", nrow(x)), type %||% "forest", measure, smooth, words)
}
