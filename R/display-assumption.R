# Tables of intervals that rest on an assumption about the sources, which is printed under them.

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

#' @export
print.cgdro_average <- function(x, ...) {
  NextMethod()
  print_note(attr(x, "note"))
  invisible(x)
}
