# Running R code through the user's future plan.

has_workers <- function() {
  # No plan can have been set before future is loaded, and loading it takes longer than a small fit.
  configured <- isNamespaceLoaded("future") || nzchar(Sys.getenv("R_FUTURE_PLAN")) || !is.null(getOption("future.plan"))
  configured && !inherits(future::plan(), "sequential")
}

#' A future of the function `f` on the list `arguments`. `f` sets its own seeds.
#'
#' An error becomes its value, so that a scheduler does not take it for a failure of the machine.
#' @noRd
call_later <- function(f, arguments) {
  # The limit on size is there to catch objects that a future took by accident, and these are chosen.
  withr::local_options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  withr::with_preserve_seed(
    future::future(tryCatch(do.call(f, arguments), error = identity), globals = list(f = f, arguments = arguments),
                   seed = NULL)
  )
}

#' `lapply()` over the plan's workers, with a progress bar
#' @param tasks A list.
#' @param f A function of a task and of the list of `shared` arguments.
#' @param progress A flag.
#' @param label A string for the bar.
#' @param on_result A function of a task's place and its result, called as each arrives.
#' @param kind A string: the kind of error, if the workers keep dying.
#' @noRd
map_plan <- function(tasks, f, shared, progress, label, on_result = function(place, result) NULL, kind = "workers") {
  results <- vector("list", length(tasks))
  bar <- if (progress) cli::cli_progress_bar(label, total = length(tasks), auto_terminate = FALSE)
  keep <- function(places, found) {
    results[places] <<- found
    Map(on_result, places, found)
    if (progress) cli::cli_progress_update(id = bar, inc = length(places))
  }
  arguments <- function(places) c(list(tasks[places], f), shared)
  if (has_workers()) {
    stream_plan(seq_along(tasks), function(places) call_later(lapply, arguments(places)), keep, kind)
  } else {
    for (place in seq_along(tasks)) keep(place, do.call(lapply, arguments(place)))
  }
  results
}

#' Keep the plan's workers busy, and hand over each result as it arrives
#'
#' When a worker dies, the workers are replaced and the unfinished tasks start again.
#' @param todo An integer vector of tasks.
#' @param launch A function from some tasks to a future of their results.
#' @param keep A function of some tasks and their results.
#' @param kind A string: the kind of error, if the workers keep dying.
#' @noRd
stream_plan <- function(todo, launch, keep, kind) {
  failures <- 0
  finish <- function(tasks, results) {
    keep(tasks, results)
    todo <<- setdiff(todo, tasks)
    failures <<- 0
  }
  while (failures < 4) {
    failure <- tryCatch(stream_once(todo, launch, finish), FutureError = identity)
    if (length(todo) == 0) {
      return(invisible())
    }
    failures <- failures + 1
    replace_workers()
  }
  stop_cgdro(kind, "The plan's workers failed four times in a row.", parent = failure)
}

#' Set the plan anew, with any plans nested in it
#' @noRd
replace_workers <- function() {
  chosen <- future::plan("list")
  future::plan(future::sequential)
  withr::with_preserve_seed(future::plan(chosen))
}

#' Run tasks until one fails. Those that have started still finish, so that no worker is left busy.
#' @noRd
stream_once <- function(todo, launch, keep) {
  running <- list()
  # Only Ctrl-C or a time limit leaves some running.
  on.exit(cancel_futures(lapply(running, `[[`, "future")))
  failure <- NULL
  size <- 1
  # A scheduler may offer any number.
  workers <- min(future::nbrOfWorkers(), 100)
  while (length(todo) + length(running) > 0) {
    while (length(todo) > 0 && length(running) < workers) {
      tasks <- utils::head(todo, min(size, ceiling(length(todo) / workers)))
      todo <- todo[-seq_along(tasks)]
      running <- c(running, list(list(tasks = tasks, started = Sys.time(), future = launch(tasks))))
    }
    finished <- vapply(running, function(job) future::resolved(job$future), TRUE)
    for (job in running[finished]) {
      found <- tryCatch(future::value(job$future), FutureError = identity)
      if (inherits(found, "error")) {
        failure <- failure %||% found
        todo <- integer()
      } else {
        keep(job$tasks, found)
        # Batches grow to about ten seconds, which hides the cost of a future and loses little to a crash.
        size <- max(1, floor(length(job$tasks) * min(4, 10 / seconds_since(job$started))))
      }
    }
    running <- running[!finished]
    # Asking costs time that a worker on the same machine could use, so long batches are asked less often.
    if (!any(finished)) Sys.sleep(min(0.2, 0.01 + seconds_since(running[[1]]$started) / 10))
  }
  if (!is.null(failure)) stop(failure)
}

#' Stop the list of `futures` and free their workers, if the installed future can. It can from version 1.49.
#' @noRd
cancel_futures <- function(futures) {
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  if (is.null(cancel) || length(futures) == 0) {
    return(invisible())
  }
  started <- Sys.time()
  try(silent = TRUE, suppressWarnings({
    cancel(futures)
    # A future that is not collected warns in the user's next call. Some plans cannot stop one, so the wait is short.
    while (!all(future::resolved(futures)) && seconds_since(started) < 0.5) Sys.sleep(0.02)
    for (future in Filter(future::resolved, futures)) try(future::value(future), silent = TRUE)
  }))
}

seconds_since <- function(time) max(0, as.double(Sys.time() - time, units = "secs"))
