# What the seams are built with. A seam's variants are lists of members, and each must answer for every member.

#' The arguments of the calling function as a list. One that is missing is an error.
#' @noRd
members <- function() {
  frame <- parent.frame()
  lapply(setNames(nm = names(frame)), get, frame)
}

#' A `variant` with some members replaced. One that its constructor does not declare is an error.
#' @param ... The new members, by name.
#' @noRd
vary <- function(variant, ...) {
  changes <- list(...)
  stopifnot("A variant can have only declared members." = rlang::names2(changes) %in% names(variant))
  replace(variant, names(changes), changes)
}

#' The member of a variant that has nothing to do or to say
#' @noRd
nothing <- function(...) NULL
