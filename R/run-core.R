#' How a call may use the machine
#' @param threads A whole number, or `NULL` for the default.
#' @param progress A flag.
#' @noRd
new_runtime <- function(threads = NULL, progress = FALSE) {
  threads <- threads %||% getOption("cgdro.threads") %||% default_threads()
  check_count(threads, "threads", most = most_threads)
  if (threads > 2 && is_being_checked()) {
    threads <- 2
  }
  list(threads = as.integer(threads), progress = check_flag(progress, "progress"))
}

most_threads <- 1024

default_threads <- function() {
  # Workers of a future plan set `mc.cores`, which keeps them from multiplying threads.
  allowed <- min(available_cores(), as.numeric(getOption("mc.cores")), most_threads, na.rm = TRUE)
  max(1, allowed)
}

# The `cores` of this `process`. Asking the system takes as long as a small task, so each process asks once.
machine <- new.env(parent = emptyenv())

available_cores <- function() {
  if (!identical(machine$process, Sys.getpid())) {
    machine$cores <- suspendInterrupts(.Call(wrap__available_cores))
    machine$process <- Sys.getpid()
  }
  machine$cores
}

#' Whether this is `R CMD check`, where CRAN allows two cores
#' @noRd
is_being_checked <- function() {
  limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  !limit %in% c("", "false") || nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
}

#' Run a task of the Rust core
#'
#' The task runs on other threads while R waits here, where it can be interrupted as usual. Interrupts wait during
#' each call into the core: a garbage collection there would act on one, and jump past frames that hold locks.
#' @param task A string that names it.
#' @param request A nested list of numbers and strings.
#' @param runtime A list from `new_runtime()`.
#' @param label A string for the progress bar.
#' @param no_solution A function that raises the error for a problem with no finite solution.
#' @noRd
run_core <- function(task, request, runtime, label = "Working", no_solution = NULL) {
  force(request)
  suspendInterrupts({
    job <- .Call(wrap__job_start, task, request, runtime$threads)
    on.exit(suspendInterrupts(.Call(wrap__job_stop, job)))
  })
  bar <- NULL
  repeat {
    state <- suspendInterrupts(.Call(wrap__job_poll, job))
    if (is.null(state$done)) break
    # Sleeping is where R acts on Ctrl-C and on time limits, which on Windows a shorter sleep does not do. A quick task
    # never gets here: the poll waits for it, and returns as soon as it ends.
    Sys.sleep(0.001)
    if (runtime$progress) {
      total <- if (state$total > 0) state$total else NA
      bar <- bar %||% cli::cli_progress_bar(label, total = total, auto_terminate = FALSE)
      cli::cli_progress_update(id = bar, set = state$done, total = total)
    }
  }
  if (identical(state$error, "no_solution")) {
    no_solution()
  }
  # A condition is R's own failure to hold the result.
  if (identical(state$error, "memory") || inherits(state, "error")) {
    stop_cgdro("memory", c(
      "There is not enough memory for this computation.",
      i = "Free some with {.fn rm}, or use fewer rows, classes, draws or {.arg threads}."
    ), parent = if (inherits(state, "error")) state)
  }
  if (!is.null(state$error)) {
    stop_cgdro("core", c("The computation failed.", x = "{state$message}."))
  }
  state$value
}

#' The kind of outcome, as the core reads it
#' @param problem A list from `new_problem()`.
#' @noRd
outcome_request <- function(problem) list(family = problem$family, classes = length(problem$classes))
