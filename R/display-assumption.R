# Tables of intervals that rest on an assumption about the sources, which is printed under them.

#' A data frame or matrix `x` that prints the assumption of a `plan` from `interval_plan()`, if that has one
#' @noRd
with_assumption <- function(x, plan) {
  if (is.null(plan[["assumption"]])) {
    return(x)
  }
  structure(x, assumption = plan$assumption, class = c("cgdro_assuming", class(x)))
}

#' @export
print.cgdro_assuming <- function(x, ...) {
  plain <- if (is.matrix(x)) unclass(x) else structure(x, class = setdiff(class(x), "cgdro_assuming"))
  attr(plain, "assumption") <- NULL
  print(plain, ...)
  print_note(attr(x, "assumption"))
  invisible(x)
}

#' Some of the intervals rest on the assumption as all of them do. A vector cannot say so.
#' @export
#' @noRd
`[.cgdro_assuming` <- function(x, ...) {
  part <- NextMethod()
  if (length(dim(part)) == 2) structure(part, assumption = attr(x, "assumption"), class = class(x)) else part
}
