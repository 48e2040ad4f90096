#' The median seconds of each of `runs`. They take turns, so that a slow spell of the machine falls on them all.
#' @param times A whole number of turns.
#' @param runs A list of functions.
#' @param calls For each of them, the whole number of calls in a turn.
seconds <- function(times, runs, calls = 1) {
  once <- function(run, calls) system.time(for (call in seq_len(calls)) run())[["elapsed"]] / calls
  apply(replicate(times, unlist(Map(once, runs, calls))), 1, median)
}
