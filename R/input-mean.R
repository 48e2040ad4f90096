# A known mean of the outcome.

# Shares that were rounded may miss a sum of one by this much.
share_rounding <- 0.002

#' The share of each class after the reference
#' @param mean What the user gave: the second of two classes' share, or shares by name.
#' @param size The number of people that it was measured on.
#' @param model A fit.
#' @noRd
read_shares <- function(mean, size, model) {
  classes <- model$classes
  check_that(is_numbers(mean) && length(dim(mean)) < 2, mean, "mean", "a share from 0 to 1, or shares named by class")
  shares <- setNames(as.double(mean), if (!is.null(names(mean))) label_text(names(mean)))
  check_share_range(shares)
  if (is.null(names(shares)) && length(shares) == 1 && length(classes) == 2) names(shares) <- classes[2]
  check_share_names(shares, classes)
  if (length(shares) == 1) shares[setdiff(classes, names(shares))] <- 1 - shares
  if (abs(sum(shares) - 1) > share_rounding) {
    stop_cgdro("argument", "The shares in {.arg mean} must sum to one, but sum to {signif(sum(shares), 4)}.")
  }
  if (is.infinite(size) && any(shares == 0)) {
    stop_cgdro("argument", c(
      "{.arg mean} gives {.val {names(shares)[shares == 0]}} a share of exactly zero, which no logit model can have.",
      i = "Give as {.arg size} the number of people that it was measured on."
    ))
  }
  unname(shares[classes[-1]] / sum(shares))
}

#' @param shares A numeric vector.
#' @noRd
check_share_range <- function(shares) {
  if (any(shares < 0 | shares > 1)) {
    stop_cgdro("argument", c(
      "{.arg mean} must hold shares from 0 to 1, not {.val {unname(shares[shares < 0 | shares > 1])}}.",
      i = if (all(shares >= 0 & shares <= 100)) "If these are percentages, divide them by 100."
    ))
  }
}

#' @param shares A numeric vector, and `classes` a character vector.
#' @noRd
check_share_names <- function(shares, classes) {
  if (!rlang::is_dictionaryish(shares)) {
    stop_cgdro("argument", "{.arg mean} must name each share by its class, once: {.val {classes}}.")
  }
  unknown <- setdiff(names(shares), classes)
  if (length(unknown) > 0) {
    stop_cgdro("argument", "{.arg mean} names {.val {unknown}}, and the fit's classes are {.val {classes}}.")
  }
  lacking <- setdiff(classes, names(shares))
  if (length(classes) > 2 && length(lacking) > 0) {
    stop_cgdro("argument", "{.arg mean} needs every class's share, and lacks {.val {lacking}}.")
  }
}

#' The same for a continuous outcome
#' @noRd
read_number_mean <- function(mean, size, model) {
  is_plain <- rlang::is_bare_numeric(mean) && is_numbers(mean) && length(mean) == 1
  as.double(check_that(is_plain, mean, "mean", paste0("one plain, finite number: the mean of `", model$outcome, "`")))
}
