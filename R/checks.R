# Checks of arguments. Each returns its value, and `arg` is the string that the error names.

limits <- list(classes = 100, sources = 1000, coefficients = 2000, draws = 1e6, rows_per_source = 10,
               numbers = 1e9, repeats = 1000, rows_per_sum = 3)

#' @param holds A logical: whether the argument is acceptable.
#' @param x The argument's value.
#' @param rule A string that completes "must be".
#' @noRd
check_that <- function(holds, x, arg, rule) {
  if (!isTRUE(holds)) {
    stop_cgdro("argument", "{.arg {arg}} must be {rule}, not {describe(x)}.")
  }
  x
}

check_flag <- function(x, arg) check_that(rlang::is_bool(x), x, arg, "TRUE or FALSE")

check_choice <- function(x, arg, choices) {
  check_that(
    rlang::is_string(x) && x %in% choices, x, arg,
    paste("one of", paste0("\"", choices, "\"", collapse = ", "))
  )
}

is_numbers <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))

#' @param above,below Numbers: the open range.
#' @noRd
check_number <- function(x, arg, above = 0, below = Inf) {
  check_that(
    is_numbers(x) && length(x) == 1 && x > above && x < below, x, arg,
    if (is.finite(below)) paste("a number above", above, "and under", below) else paste("a number above", above)
  )
}

#' @param least,most Numbers: the closed range.
#' @noRd
check_count <- function(x, arg, least = 1, most = .Machine$integer.max) {
  check_that(
    is_numbers(x) && length(x) == 1 && x == round(x) && x >= least && x <= most, x, arg,
    if (missing(most)) {
      paste("a whole number of at least", least)
    } else {
      paste("a whole number from", big_number(least), "to", big_number(most))
    }
  )
}

#' @param count A number of things.
#' @param what A string: the name of an entry of `limits`.
#' @param where A string: what has them.
#' @noRd
check_limit <- function(count, what, where) {
  if (count > limits[[what]]) {
    stop_cgdro("limit", "The limit is {big_number(limits[[what]])} {what}, and {where} has {big_number(count)}.")
  }
}

#' Refuse whatever landed in the dots
#' @param known A character vector of the arguments that exist.
#' @noRd
check_unused <- function(..., known = names(formals(sys.function(sys.parent())))) {
  if (...length() == 0) {
    return(invisible())
  }
  name <- (...names() %||% "")[1]
  if (is.na(name) || name == "") {
    stop_cgdro("argument", c("An argument without a name is not used.", i = "Give options by name."))
  }
  known <- setdiff(known, "...")
  stop_cgdro("argument", c("There is no argument {.arg {name}}.", i = suggestion(name, known)))
}

#' A cli bullet that offers the nearest of the strings `known` to the string `name`, if one is near
#' @noRd
suggestion <- function(name, known) {
  distance <- utils::adist(name, known, ignore.case = TRUE)[1, ]
  distance[startsWith(known, name)] <- 1
  if (length(known) > 0 && min(distance) <= min(2, nchar(name) %/% 2)) {
    verbatim(paste0("Did you mean `", known[which.min(distance)], "`?"))
  }
}
