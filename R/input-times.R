# Times to an event, as the user gives them. `Surv()` guesses how a status is coded from the values at hand, so where
# the outcome is a call of it, its arguments are read in its place. Times are a list of:
#
# time, status     vectors with an entry for each row
# names            two strings: what an error calls each
# where            a function of a row's number: a phrase for its origin
# units            a string if the time is a plain number that has units, or else `NULL`
# has_fixed_units  whether a duration has the same units in every table, and whatever its values

#' As `read_outcome()`, under a horizon. The list also has that `horizon`, and each row's `followed`.
#' @param term,frames As for `read_outcome()`.
#' @param where A function, as in times.
#' @param agreed A horizon from `agreed_horizon()`, or `NULL`.
#' @param wanted,site As for `first_by_horizon()`.
#' @noRd
read_timed_outcome <- function(term, frames, where, agreed, wanted, site) {
  if (length(frames) == 0) {
    return(list(y = factor(), term = term, horizon = agreed))
  }
  given <- lapply(setNames(nm = term$columns), get_columns, frames = frames)
  term$units <- Filter(Negate(is.null), lapply(given, find_units))
  times <- read_times(term, frames, where)
  term$prototype <- times$prototype
  found <- if (is.null(agreed)) first_by_horizon(times, wanted, site) else by_horizon(times, agreed)
  c(found[c("y", "followed")], list(horizon = agreed %||% found$horizon, term = term, units = outcome_units(given)))
}

#' The times that the outcome's `term` gives for a list of `frames`, which are named for messages
#' @param where A function, as in times.
#' @param prototype `NULL`, or the times' `prototype` at the fit: no rows of the columns that computed parts read.
#' @noRd
read_times <- function(term, frames, where, prototype = NULL) {
  parts <- surv_parts(term) %||% list(whole = term)
  computed <- Filter(is_computed, parts)
  is_known <- length(computed) > 0 && all(term_columns(computed) %in% names(prototype))
  rows <- read_columns(c(if (is_known) list("the fit" = prototype), frames), computed)
  pieces_of <- function(part) {
    if (!is_computed(part)) {
      return(get_columns(frames, part$name))
    }
    origin <- if (length(frames) == 1) names(frames) else "`data`"
    setNames(list(evaluate_part(part, term_rows(part, rows), origin)), origin)
  }
  pieces <- lapply(parts, pieces_of)
  times <- if (is.null(pieces$whole)) {
    stack_times(pieces$time, pieces$status, c(parts$time$name, parts$status$name), where)
  } else {
    stack_surv(pieces$whole, term$name, where)
  }
  if (!is.null(computed$time)) {
    times$has_fixed_units <- has_fixed_units(computed$time, frames, rows)
  }
  c(times, list(prototype = take_rows(rows, integer())))
}

#' The terms of the `time` and any `status`, if the outcome's `term` is a call of `Surv()`
#' @noRd
surv_parts <- function(term) {
  if (!is_surv_call(term)) {
    return(NULL)
  }
  unreadable <- function(cause) stop_cgdro("formula", "The outcome {.code {term$name}} cannot be read.", parent = cause)
  given <- rlang::try_fetch(as.list(match.call(function(time, time2, event, type, origin) NULL, term$call)),
                            error = unreadable)
  codes <- given[intersect(c("time", "time2", "event"), names(given))]
  if (is.null(given[["time"]])) stop_cgdro("formula", "The outcome {.code {term$name}} has no time.")
  type <- if (length(codes) == 3) "counting" else "right"
  if (!is.null(given[["type"]])) {
    types <- c("right", "left", "interval", "counting", "interval2", "mstate")
    asked <- rlang::try_fetch(match.arg(eval(given$type, term$env), types), error = unreadable)
    if (length(codes) < 3 || !asked %in% c("right", "mstate")) type <- asked
  }
  check_surv_type(type, term$name)
  time <- if (is.null(given[["origin"]])) codes[[1]] else call("-", codes[[1]], given$origin)
  status <- if (length(codes) == 2) codes[[2]]
  if (type == "mstate" && !is.null(status)) status <- call("as.factor", status)
  lapply(c(list(time = time), status = status), new_term, term$columns, term$env)
}

is_surv_call <- function(term) calls_survival(term$call, "Surv", term$env)

#' @param type A string, as `Surv()` names it, and `name` one for the outcome.
#' @noRd
check_surv_type <- function(type, name) {
  refused <- c(left = "left censoring", interval = "interval censoring", interval2 = "interval censoring",
               counting = "delayed entry", mcounting = "delayed entry")
  if (type %in% names(refused)) {
    stop_cgdro("outcome", c(
      "The outcome {.code {name}} has {refused[[type]]}, which is not supported.",
      i = "Give each person one row, with the time from the start of follow-up to an event or to the last contact, as
           in {.code Surv(time, status)}."
    ))
  }
}

#' The value of a computed `part` of the outcome, which must be each row's own
#' @param rows A data frame from `term_rows()`, and `origin` a string: what an error calls it.
#' @noRd
evaluate_part <- function(part, rows, origin) {
  value <- evaluate_term(part, rows, origin)
  if (nrow(rows) == 0) {
    return(value)
  }
  if (!inherits(value, "Surv")) {
    # A duration's units may follow its values, and are converted.
    fixed <- if (may_hold_times(rows)) replace(part, "call", list(fix_units(part$call, part, rows))) else part
    check_row_by_row(fixed, rows, value)
  } else if (identical(attr(value, "type"), "right")) {
    check_own_status(part, rows, value)
  }
  value
}

#' Refuse a user's function around `Surv()` that takes the censored `rows` for events when it is given them alone
#' @noRd
check_own_status <- function(part, rows, value) {
  censored <- which(unclass(value)[, 2] == 0)
  alone <- if (length(censored) > 0) try_term(part, take_rows(rows, censored))
  if (inherits(alone, "Surv") && any(unclass(alone)[, 2] != 0, na.rm = TRUE)) {
    stop_cgdro("outcome", c("The status that {.code {part$name}} gives a row depends on the other rows.",
                            i = "Give {.fn Surv} a logical status, such as {.code status == 2}."))
  }
}

#' Whether the computed `time`, if it is a duration, has units that neither the `frames` nor their `rows` chose
#' @noRd
has_fixed_units <- function(time, frames, rows) {
  columns <- lapply(time$columns, get_columns, frames = frames)
  # R chooses the units of a difference of clock times by its values, and takes seconds when it has none.
  unknown <- try_term(time, take_rows(term_rows(time, rows), NA_integer_))
  reads_clock <- any(vapply(.subset(rows, time$columns), inherits, TRUE, "POSIXct"))
  is_chosen <- reads_clock && identical(unit_text(unknown), "secs")
  !is_chosen && all(vapply(columns, has_one_unit, TRUE))
}

has_one_unit <- function(pieces) length(unique(unlist(lapply(pieces, unit_text)))) <= 1

#' The times in a list of `Surv` objects, `pieces`, which are named by where each comes from
#' @param name A string: the outcome's name.
#' @param where A function, as in times.
#' @noRd
stack_surv <- function(pieces, name, where) {
  parts <- Map(unpack_surv, pieces, name, names(pieces))
  stack_times(lapply(parts, `[[`, "time"), lapply(parts, `[[`, "status"), c(name, name), where)
}

#' A list of the `time` and `status` that the `Surv` object `x` was made from
#' @param name,origin Strings: the outcome's name, and whose it is.
#' @noRd
unpack_surv <- function(x, name, origin) {
  if (!inherits(x, "Surv")) {
    stop_cgdro("outcome", c(
      "A {.arg horizon} needs a time to an event, but the outcome {.var {name}} is {describe(x)} in {origin}.",
      i = "Give it as {.code Surv(time, status)}, or fit without a {.arg horizon}."
    ))
  }
  check_surv_type(attr(x, "type"), name)
  given <- attr(x, "inputAttributes")
  time <- as.vector(unclass(x)[, 1])
  units <- given$time$units
  is_duration <- isTRUE(is.character(units) && units %in% c("secs", "mins", "hours", "days", "weeks"))
  status <- as.integer(unclass(x)[, 2])
  labels <- c(given$event$levels[1] %||% "censored", attr(x, "states"))
  list(time = if (is_duration) .difftime(time, units) else structure(time, units = units),
       status = if (length(labels) > 1) relabel(status + 1L, labels) else status == 1)
}

#' Times from the pieces of a `time` and of a `status`, each a list of vectors that are named by where they come from
#' @param status That list, or `NULL` if every time is an event's.
#' @param names,where As in times.
#' @noRd
stack_times <- function(time, status, names, where) {
  for (origin in names(time)) {
    kind <- column_kind(strip_column(time[[origin]]))
    if (!kind %in% c("numbers", "durations", NA)) {
      stop_cgdro("outcome", c(
        "The time {.var {names[1]}} must hold numbers or durations, but holds {kind} in {origin}.",
        i = if (kind %in% c("dates", "times")) "Subtract the start of follow-up: {.code Surv(end - start, status)}."
      ))
    }
  }
  stacked <- stack_column(time, names[1])
  list(time = stacked, status = if (is.null(status)) rep(TRUE, length(stacked)) else stack_status(status, names[2]),
       names = names, where = where, units = unit_text(find_units(time)), has_fixed_units = has_one_unit(time))
}

#' Refuse the outcome with the string `name`, which is a time to an event, where there is no horizon
#' @noRd
stop_no_horizon <- function(name) {
  stop_cgdro("outcome", c(
    "The outcome {.code {name}} is a time to an event, which needs a {.arg horizon}.",
    i = "The model is of the risk by that time. Give it in the units of the times, as in {.code horizon = 365}.",
    i = "For hazard ratios or whole survival curves, use {.fn survival::coxph}."
  ))
}
