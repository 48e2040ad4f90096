# Running R code through the user's future plan.

has_workers <- function() {
  # No plan can have been set before future is loaded, and loading it takes longer than a small fit.
  configured <- isNamespaceLoaded("future") || nzchar(Sys.getenv("R_FUTURE_PLAN")) || !is.null(getOption("future.plan"))
  configured && !inherits(future::plan(), "sequential")
}

#' A future of the function `f` on the list `arguments`. `f` sets its own seeds.
#' @noRd
call_later <- function(f, arguments) {
  withr::with_preserve_seed(
    future::future(do.call(f, arguments), globals = list(f = f, arguments = arguments), seed = NULL)
  )
}

#' `lapply()` over the plan's workers, with a progress bar
#' @param tasks A list.
#' @param f A function of a task and of the list of `shared` arguments.
#' @param progress A flag.
#' @param label A string for the bar.
#' @noRd
map_plan <- function(tasks, f, shared, progress, label) {
  bar <- if (progress) cli::cli_progress_bar(label, total = length(tasks), auto_terminate = FALSE)
  advance <- function(results) {
    if (progress) cli::cli_progress_update(id = bar, inc = length(results))
    results
  }
  if (!has_workers()) {
    return(lapply(tasks, function(task) advance(list(do.call(f, c(list(task), shared))))[[1]]))
  }
  # A few chunks per worker balance the load, without sending the shared data once per task.
  chunks <- split(tasks, ceiling(seq_along(tasks) / length(tasks) * min(length(tasks), 4 * future::nbrOfWorkers())))
  futures <- lapply(chunks, function(chunk) {
    later <- call_later(lapply, c(list(chunk, f), shared))
    advance(chunk)
    later
  })
  unlist(lapply(unname(futures), future::value), recursive = FALSE)
}
