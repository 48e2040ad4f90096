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
plot.cgdro_assessment <- function(x, type = NULL, ..., measure = NULL) {
  check_unused(...)
  groups <- if (names(x)[1] == "n") rep("All rows", nrow(x)) else as.character(x[[1]])
  is_whole <- nrow(x) > 0 && all(c("n", loss_column(x)) %in% names(x)) && !anyDuplicated(groups)
  check_that(is_whole, x, "x", "rows of a table from `assess()`, with all its columns and each group once")
  words <- list(title = paste0("Validation", if (names(x)[1] != "n") paste(" by", names(x)[1])), rows = "groups")
  plot_scores(x, groups, rep("own", nrow(x)), type %||% "forest", measure, words)
}
