# How a learner, a solver or a simulation's setting is shown, and the list of options that a prior shares with them.

#' @export
print.cgdro_learner <- function(x, ...) print_specification(x, "learner")

#' @export
print.cgdro_solver <- function(x, ...) print_specification(x, "solver")

#' @export
print.cgdro_setting <- function(x, ...) {
  spread <- if (x$name == "wide_target") list(spread = x$target_sd)
  print_specification(c(list(kind = x$name), spread, x[c("delta", "sigma", "seed", "n", "n_target")]), "setting")
  invisible(x)
}

#' @param x A learner, prior, solver or simulation's setting.
#' @param noun A string: which.
#' @noRd
print_specification <- function(x, noun) {
  cat("cgdro ", noun, ": ", x$kind, "\n", sep = "")
  options <- Filter(function(value) is.atomic(value) && length(value) > 0, c(unclass(x)[-1], x$options))
  if (length(options) > 0) {
    show <- function(value) toString(trimws(paste(names(value), vapply(value, format, "", digits = 3))))
    print_fields(vapply(options, show, ""))
  }
  invisible(x)
}
