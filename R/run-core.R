#' How a call may use the machine
#' @param threads A whole number, or `NULL` for the default.
#' @param progress A flag.
#' @noRd
new_runtime <- function(threads = NULL, progress = FALSE) {
  # Workers of a future plan set `mc.cores`, which keeps them from multiplying threads.
  cores <- function() {
    available <- suspendInterrupts(.Call(wrap__available_cores))
    max(1, min(available, as.numeric(getOption("mc.cores")), na.rm = TRUE))
  }
  threads <- check_count(threads %||% getOption("cgdro.threads") %||% min(cores(), 1024), "threads", most = 1024)
  limited <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (limited || nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))) {
    threads <- min(threads, 2)
  }
  list(threads = as.integer(threads), progress = check_flag(progress, "progress"))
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
    # Sleeping is where R acts on Ctrl-C and on time limits.
    Sys.sleep(0)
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
