# A model's `horizon` says how it reads a time to an event. It holds no person's value, and is a list of:
#
# time      the horizon, as a plain number in the units of the times
# units     a string if the times have units, or else `NULL`
# duration  whether the times are durations, as from `difftime()`, which can be converted
# codes     the values of the status, censoring first: 0 and 1, 1 and 2, or the levels of a factor

no_event <- "no event"

# Times within this share of the horizon differ from it by rounding alone.
same_time <- 1.5e-8

#' @param horizon What the user gave, and `family` a family.
#' @noRd
check_horizon <- function(horizon, family) {
  if (is.null(horizon)) {
    return(NULL)
  }
  number <- if (inherits(horizon, "difftime")) as.double(horizon) else if (!is.object(horizon)) horizon
  check_that(is_numbers(number) && length(number) == 1 && number > 0, horizon, "horizon",
             "one positive number in the units of the times, or a `difftime`")
  if (family$name != "multinomial") {
    stop_cgdro("argument", c("A {.arg horizon} makes classes of the times, so it cannot go with
                              {.code family = \"{family$name}\"}.", i = "Leave out {.arg family}."))
  }
  horizon
}
