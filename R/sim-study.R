#' Run a replicated simulation study
#'
#' Replications run through your [future::plan()], so one call serves a laptop, a cluster of workers
#' or a scheduler. Each has its own seed, so the numbers are the same on every plan, and more
#' replications only add rows. On a parallel plan each fit uses one thread.
#'
#' If a worker dies, the plan is restarted and its replications run again, up to three times. With a
#' `path`, every finished replication is saved, and the same call resumes from there.
#'
#' @param settings A list from [sim_setting()], or a list of them.
#' @param analysis A function of `data`, from [sim_data()], and of its `setting`, that returns a data
#'   frame. `NULL` fits the default model without an intercept, and gives the first row of [infer()].
#' @param replications A whole number, for each setting.
#' @param seed A whole number. Replication `r` has the same seed in every setting.
#' @param path `NULL`, or a string: a folder for this study's saved replications.
#' @param progress A flag: whether to show a progress bar.
#' @return A data frame of the analyses' rows, after the columns `setting` (its position), `replication`
#'   and `status`. The status is `"ok"`, or `"no_solution"` for a replication whose analysis stopped for
#'   want of a finite solution, which keeps one row of `NA`. Any other error stops the study. This
#'   package's warnings are silenced.
#' @seealso [sim_paper()] for the stored studies.
#' @examples
#' setting <- sim_setting("unstable")
#' results <- sim_study(setting, replications = 10)
#' truth <- sim_truth(setting, n_target = 1e5)$coefficients[[1]]
#' mean(results$conf.low < truth & truth < results$conf.high)
#' @export
sim_study <- function(settings, analysis = NULL, replications = 500, seed = 1, path = NULL, progress = interactive()) {
  if (inherits(settings, "cgdro_setting")) settings <- list(settings)
  check_that(is.list(settings) && length(settings) > 0, settings, "settings", "a list of settings")
  check_that(is.null(analysis) || is.function(analysis), analysis, "analysis", "a function of `data` and `setting`")
  study <- list(settings = lapply(unname(settings), resize_setting), analysis = analysis %||% first_interval,
                seed = check_seed(seed))
  check_flag(progress, "progress")
  tasks <- expand.grid(setting = seq_along(settings), replication = seq_len(check_count(replications, "replications")))
  store <- open_store(path, study)
  names <- sprintf("%d-%d", tasks$setting, tasks$replication)
  results <- lapply(names, store$read)
  todo <- which(vapply(results, is.null, TRUE))
  seeds <- derive_seeds(study$seed, replications)
  runs <- Map(list, setting = study$settings[tasks$setting], replication = tasks$replication,
              seed = seeds[tasks$replication])
  shared <- list(analysis = study$analysis)
  if (has_workers()) shared <- c(shared, list(needs = find_needs(study$analysis), threads = 1))
  results[todo] <- map_plan(runs[todo], run_replication, shared, progress, "Replications", kind = "study",
                            on_result = function(place, result) store$write(names[todo[place]], result))
  bind_replications(tasks, results)
}

first_interval <- function(data, setting) {
  model <- fit(data$x, data$y, data$target, intercept = FALSE, progress = FALSE)
  data.frame(unclass(infer(model, progress = FALSE)))[1, ]
}

#' @param run A list of a `setting`, the number of the `replication` and its `seed`.
#' @param analysis A function, as in `sim_study()`.
#' @param needs,threads For a worker, a list from `find_needs()` and a whole number.
#' @noRd
run_replication <- function(run, analysis, needs = NULL, threads = getOption("cgdro.threads")) {
  withr::local_options(cgdro.threads = threads)
  local_needs(needs)
  with_seed(run$seed, rlang::try_fetch(
    {
      found <- suppressWarnings(analysis(sim_data(run$setting), run$setting), classes = "cgdro_warning")
      check_that(is.data.frame(found) && nrow(found) > 0, found, "analysis()", "a data frame with rows")
    },
    cgdro_error_no_solution = function(cause) "no_solution",
    error = function(cause) {
      stop_cgdro("study", "{.arg analysis} failed in replication {run$replication}.", parent = cause)
    }
  ))
}

bind_replications <- function(tasks, results) {
  solved <- vapply(results, is.data.frame, TRUE)
  rows <- rep(seq_along(results), vapply(results, NROW, 0L))
  table <- cbind(tasks[rows, ], status = ifelse(solved, "ok", "no_solution")[rows])
  if (any(solved)) {
    results[!solved] <- list(results[[which(solved)[1]]][NA_integer_, , drop = FALSE])
    table <- cbind(table, do.call(rbind, results))
  }
  data.frame(table[order(table$setting, table$replication), ], row.names = NULL, check.names = FALSE)
}

#' Functions that `read` and `write` a replication by name, in a folder that belongs to one study
#' @noRd
open_store <- function(path, study) {
  if (is.null(path)) {
    return(list(read = function(name) NULL, write = function(name, value) NULL))
  }
  check_that(rlang::is_string(path) && (dir.exists(path) || dir.create(path, FALSE, TRUE)), path, "path",
             "a writable folder")
  file <- function(name) file.path(path, paste0(name, ".rds"))
  store <- list(
    read = function(name) if (file.exists(file(name))) readRDS(file(name)),
    write = function(name, value) {
      # Renaming is atomic, so an interruption never leaves half a file.
      saveRDS(value, file("partial"))
      file.rename(file("partial"), file(name))
    }
  )
  identity <- replace(study, "analysis", list(function_signature(study$analysis)))
  if (!isTRUE(all.equal(store$read("study") %||% identity, identity))) {
    stop_cgdro("study", c("{.file {path}} holds a study with other settings, another analysis or another seed.",
                          i = "Choose another {.arg path}, or delete that folder."))
  }
  store$write("study", identity)
  store
}

#' A function's code and the plain values that it uses
#' @noRd
function_signature <- function(f) {
  names <- sort_text(unique(unlist(outside_names(f)[c("variables", "calls")], use.names = FALSE)))
  homes <- lapply(setNames(nm = names), find_home, environment(f), "any")
  homes <- Filter(function(home) is_frame(home) || identical(home, globalenv()), homes)
  used <- Map(read_binding, names(homes), homes)
  list(deparse(f), lapply(used, function(value) if (is.function(value)) deparse(value) else value))
}
