# A stacked column of date-times has one time zone. A row from another zone keeps what the terms read of it: its
# instant, or the time on its own clock, as `format(t, "%H")` does.

#' A list of data `frames` whose date-times are in one zone for each column
#' @param terms A list of the terms that read them.
#' @param voters An integer vector of frames, the first of which decides the zone.
#' @noRd
in_one_zone <- function(frames, terms, voters) {
  deciders <- frames[union(voters, seq_along(frames))]
  zones <- unlist(lapply(setNames(nm = term_columns(computed_terms(terms))), function(name) {
    zone_of(Find(is_date_time, lapply(deciders, .subset2, name)))
  }))
  if (length(zones) == 0) frames else Map(move_to_zones, frames, names(frames), list(zones), list(terms))
}

is_date_time <- function(x) inherits(x, "POSIXt")

#' The time zone of `x` as a string, which is empty for the local one, or `NULL` if it holds no date-times
#' @noRd
zone_of <- function(x) if (is_date_time(x)) c(attr(x, "tzone"), "")[[1]]

#' A data `frame` with its date-times in other zones, so that the list of `terms` gives the values that it gave before
#' @param where A string: whose rows they are.
#' @param zones A character vector, named by column.
#' @noRd
move_to_zones <- function(frame, where, zones, terms) {
  is_foreign <- function(name) is_date_time(frame[[name]]) && zone_of(frame[[name]]) != zones[[name]]
  foreign <- Filter(is_foreign, names(zones))
  if (length(foreign) == 0) {
    return(frame)
  }
  readers <- Filter(function(term) any(term$columns %in% foreign), terms)
  moved <- function(move) replace(frame, foreign, Map(move, .subset(frame, foreign), zones[foreign]))
  changed_by <- function(other) {
    changes <- function(term) !same_reading(try_term(term, other), try_term(term, frame))
    vapply(Filter(changes, readers), `[[`, "", "name", USE.NAMES = FALSE)
  }
  same_instants <- moved(at_same_instant)
  if (length(changed_by(same_instants)) == 0) {
    return(same_instants)
  }
  same_clocks <- moved(at_same_clock)
  changed <- changed_by(same_clocks)
  if (length(changed) > 0) {
    warn_cgdro("zone", c(
      "In {where}, {.var {foreign}} {?is/are} in another time zone, and keep{?s/} the time on that zone's clock.",
      x = "That moves the instants, and so changes {.var {changed}}.",
      i = "Compute the terms concerned as columns beforehand."
    ))
  }
  same_clocks
}

#' Whether two values of a term agree. Two instants are hours apart long before they differ in their sixth digit.
#' @noRd
same_reading <- function(a, b) {
  if (is.double(a) && is.double(b)) isTRUE(all.equal(as.double(a), as.double(b), 1e-10)) else same_values(a, b)
}

#' The date-times `x` in the time zone named by the string `zone`
#' @noRd
at_same_instant <- function(x, zone) .POSIXct(as.double(as.POSIXct(x)), zone)

at_same_clock <- function(x, zone) {
  clock <- as.POSIXlt(x)
  ISOdatetime(clock$year + 1900, clock$mon + 1, clock$mday, clock$hour, clock$min, clock$sec, zone)
}
