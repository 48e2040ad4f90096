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

#' The horizon of a model that is fitted to some `times`
#' @param wanted What the user gave as `horizon`.
#' @param times A list from `read_times()`.
#' @param codes A vector from `find_codes()`.
#' @noRd
new_horizon <- function(wanted, times, codes) {
  is_duration <- inherits(times$time, "difftime")
  units <- if (is_duration) units(times$time) else times$units
  if (inherits(wanted, "difftime")) {
    if (!is_duration) {
      stop_cgdro("argument", c("{.arg horizon} is a duration, but the time {.var {times$names[1]}} is a plain number.",
                               i = "Give the horizon as a number in the same units."))
    }
    units <- units(wanted)
  } else if (is_duration && !times$has_fixed_units) {
    stop_cgdro("argument", c(
      "The time {.var {times$names[1]}} is a duration whose units can vary, so {.arg horizon} must say its own.",
      i = "Give it as in {.code as.difftime(365, units = \"days\")}."
    ))
  }
  list(time = as.double(wanted), units = units, duration = is_duration, codes = codes)
}

#' The horizon that a named list of site `summaries` share, or `NULL` if there is none
#' @param wanted What the user gave to `fit()` as `horizon`.
#' @noRd
agreed_horizon <- function(summaries, wanted) {
  if (length(summaries) == 0) {
    return(NULL)
  }
  first <- summaries[[1]][["horizon"]]
  for (name in names(summaries)[-1]) {
    check_same_horizon(summaries[[name]][["horizon"]], first, name, source_label(names(summaries)[1]))
  }
  if (!is.null(wanted)) {
    is_convertible <- inherits(wanted, "difftime") && isTRUE(first$duration)
    asked <- if (is_convertible) as.double(wanted, units = first$units) else wanted
    check_same_horizon(first, replace(first, "time", list(asked)), names(summaries)[1], "the fit")
  }
  first
}

#' Refuse the `own` horizon of a summary if it is not the `agreed` one. Either may be `NULL`.
#' @param name,other Strings: the summary's source, and whose the agreed horizon is.
#' @noRd
check_same_horizon <- function(own, agreed, name, other) {
  parts <- c("time", "units", "duration")
  if (!isTRUE(all.equal(own[parts], agreed[parts], tolerance = same_time))) {
    stop_summary(name, "another horizon",
                 paste0("It has ", horizon_text(own), ", where ", other, " has ", horizon_text(agreed), "."))
  }
  if (!identical(own$codes, agreed$codes)) {
    stop_summary(name, "another coding of the status",
                 paste0("There ", codes_text(own$codes), ", but for ", other, " ", codes_text(agreed$codes), "."))
  }
}

#' A phrase for a `horizon`, or for `NULL`
#' @noRd
horizon_text <- function(horizon) {
  if (is.null(horizon)) "none" else paste(c(big_number(signif(horizon$time, 7)), horizon$units), collapse = " ")
}

#' A phrase such as "by 365 days" for `x`, which is a model or any list with its `horizon`, or else `NULL`
#' @noRd
by_the_horizon <- function(x) {
  horizon <- x[["horizon"]]
  if (!is.null(horizon)) paste0(if (is.null(horizon$units)) "by time " else "by ", horizon_text(horizon))
}

#' A sentence on what such an `x` assumes of censoring, or `NULL`
#' @noRd
horizon_note <- function(x) {
  if (!is.null(x[["horizon"]])) {
    paste0("Risks ", by_the_horizon(x), " assume that within a source, being lost to follow-up is unrelated to the ",
           "outcome and the covariates.")
  }
}

#' Some `times` as row parts: `followed`, and the factor `y`, which is "no event" or the cause by the `horizon`
#' @param times A list from `read_times()`.
#' @noRd
by_horizon <- function(times, horizon) {
  share <- plain_times(times, horizon) / horizon$time
  cause <- read_causes(times, horizon$codes)
  y <- 1L + cause * (share <= 1 + same_time)
  followed <- replace(share, share >= 1 - same_time, 1)
  followed[is.na(y)] <- NA
  list(y = relabel(y, c(no_event, cause_names(horizon$codes))), followed = followed)
}

#' The `times`, from `read_times()`, as checked numbers in the units of the `horizon`
#' @noRd
plain_times <- function(times, horizon) {
  time <- times$time
  name <- times$names[1] # nolint: object_usage_linter. Used in messages.
  is_duration <- inherits(time, "difftime")
  has_other_units <- !is_duration && !is.null(times$units) && !is.null(horizon$units) && times$units != horizon$units
  if (!all(is.na(time)) && (is_duration != horizon$duration || has_other_units)) {
    held <- if (is_duration) "a duration" else paste(c("a plain number", times$units), collapse = " in ")
    stop_cgdro("outcome", c(
      paste0("The time {.var {name}} is ", verbatim(held), " in {times$where(1)}, but the horizon of
             {horizon_text(horizon)} is {if (horizon$duration) 'a duration' else 'a plain number'}."),
      i = "Give the times in one way everywhere."
    ))
  }
  time <- if (is_duration && horizon$duration) as.double(time, units = horizon$units) else as.double(time)
  at <- match(TRUE, time < 0)
  if (!is.na(at)) {
    stop_cgdro("outcome", c(
      "The time {.var {name}} cannot be negative, but is {signif(time[at], 7)} in {times$where(at)}.",
      i = "Count it from the start of each person's follow-up, and set codes for missing values to {.code NA}."
    ))
  }
  time
}

#' The outcome of every labelled row as `by_horizon()` gives it, with that `horizon`
#' @param times A list from `read_times()`.
#' @param wanted What the user gave as `horizon`.
#' @param site As for `problem_from_frames()`.
#' @noRd
first_by_horizon <- function(times, wanted, site = NULL) {
  horizon <- new_horizon(wanted, times, find_codes(times, site))
  c(by_horizon(times, horizon), list(horizon = horizon))
}

#' The parts `y` and `followed` of new rows, for a `model` with a horizon
#' @param rows A plain data frame, which the outcome's `term` reads.
#' @param where A string: what an error calls the rows.
#' @noRd
read_new_times <- function(model, rows, term, where = "`newdata`") {
  prototype <- term$prototype
  if (!is.null(prototype)) rows <- in_fit_units(rows, prototype, term$units, where)
  times <- read_times(term, setNames(list(rows), where), function(row) where, prototype)
  number_new_times(by_horizon(times, model$horizon), model, where)
}

#' The same for a vector `outcome` that the user gave apart from the covariates
#' @noRd
encode_times <- function(outcome, model, where = "`outcome`") {
  times <- stack_surv(setNames(list(outcome), where), model$outcome, function(row) where)
  number_new_times(by_horizon(times, model$horizon), model, where)
}

#' A list of `parts` from `by_horizon()`, with the numbers of the classes of the `model` as `y`
#' @noRd
number_new_times <- function(parts, model, where) {
  unseen <- setdiff(used_levels(parts$y), model$classes)
  if (length(unseen) > 0) {
    stop_cgdro("outcome", "The outcome {.var {model$outcome}} has an event of {.val {unseen}} by the horizon in {where},
                           which is not among the fit's classes {.val {model$classes}}.")
  }
  replace(parts, "y", list(match(levels(parts$y), model$classes)[parts$y]))
}
