slow_fit <- function() fit_toy(toy(classes = 4)$data, toy(n_target = 20000)$target)

test_that("a time limit stops the core, and the next call works", {
  model <- slow_fit()
  withr::defer(setTimeLimit())
  expect_error({
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    confint(model, draws = 2e5, debias = FALSE)
  }, "time limit")
  setTimeLimit()
  expect_true(all(is.finite(confint(model, draws = 5))))
})

test_that("Ctrl-C stops the core, and a progress bar shows meanwhile", {
  skip_on_cran()
  skip_if_not_installed("callr")
  child <- callr::r_bg(function(model) {
    options(cli.progress_show_after = 0, cli.dynamic = FALSE)
    stopped <- tryCatch(cgdro::infer(model, draws = 1e6, debias = FALSE, progress = TRUE),
                        interrupt = function(cause) "interrupted")
    list(stopped, cgdro::infer(model, draws = 5)$conf.low)
  }, list(slow_fit()))
  withr::defer(child$kill())
  shown <- ""
  while (child$is_alive() && !grepl("Computing intervals", shown)) {
    child$poll_io(1000)
    shown <- paste(shown, child$read_error())
  }
  child$interrupt()
  child$wait(60000)
  expect_equal(child$get_result(), list("interrupted", infer(slow_fit(), draws = 5)$conf.low))
})

test_that("the wait for the core sleeps long enough for Windows to look for Ctrl-C", {
  # Windows rounds a sleep to milliseconds, and looks for nothing if that leaves none.
  sleep_on_windows <- function(time) if (round(1000 * time) > 0) stop("looked for Ctrl-C")
  run <- rlang::set_env(run_core, rlang::env(environment(run_core), Sys.sleep = sleep_on_windows))
  slow <- list(tables = list(list(x = diag(2000))), intercept = FALSE, sketch = FALSE)
  expect_error(run("basis", slow, new_runtime(1)), "looked for Ctrl-C")
})

test_that("Ctrl-C leaves the core whole wherever a garbage collection meets it", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  sweep <- function(model) {
    # The request is evaluated on the way into the core, so the collection falls at each allocation there in turn.
    interrupted <- function(request, allocations) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      gctorture2(1e6, wait = allocations)
      request
    }
    request <- list(tables = list(list(x = diag(3))), intercept = FALSE, sketch = FALSE)
    run <- function(request) cgdro:::run_core("basis", request, list(threads = 1L, progress = FALSE))
    run(request)
    stopped <- vapply(1:80, function(allocations) {
      on.exit(gctorture2(0))
      tryCatch({
        run(interrupted(request, allocations))
        Sys.sleep(1)
        FALSE
      }, interrupt = function(cause) TRUE)
    }, NA)
    list(all(stopped), confint(model, draws = 5))
  }
  model <- fit_toy()
  expect_equal(callr::r(sweep, list(model), timeout = 120), list(TRUE, confint(model, draws = 5)))
})

test_that("forked children can fit after a threaded parent", {
  skip_on_os("windows")
  parent <- confint(fit_toy(threads = 2))
  children <- parallel::mclapply(1:2, function(i) confint(fit_toy(threads = 2)), mc.cores = 2)
  expect_identical(children, list(parent, parent))
})

test_that("later calls use the threads of earlier ones, and unused threads end", {
  skip_if_not(dir.exists("/proc/self/task"), "Only Linux lists a process's threads.")
  request <- list(tables = list(list(x = diag(3))), intercept = FALSE, sketch = FALSE)
  threads_after <- function(counts) {
    for (count in counts) run_core("basis", request, list(threads = count, progress = FALSE))
    list.files("/proc/self/task")
  }
  first <- threads_after(1:2)
  expect_length(setdiff(threads_after(c(2L, 1L, 2L)), first), 0)

  threads_after(c(3:6, 1:2))
  started <- Sys.time()
  while (length(threads_after(NULL)) > length(first) && seconds_since(started) < 10) Sys.sleep(0.01)
  expect_lte(length(threads_after(NULL)), length(first))
})

test_that("a damaged fit gives an R error, not a crash", {
  model <- fit_toy()
  for (part in c("theta", "weights", "basis", "moments")) {
    damaged <- replace(model, part, list(model[[part]][-1]))
    expect_error(confint(damaged), class = "cgdro_error")
  }
  expect_error(predict(replace(model, "theta", list(1:7 / 2))), class = "cgdro_error_core")
})

test_that("threads follow the option, and stay at two under R CMD check", {
  withr::local_envvar(`_R_CHECK_LIMIT_CORES_` = NA, `_R_CHECK_PACKAGE_NAME_` = NA)
  withr::local_options(cgdro.threads = 7)
  expect_identical(new_runtime()$threads, 7L)
  expect_identical(withr::with_options(list(cgdro.threads = NULL, mc.cores = 1), new_runtime()$threads), 1L)
  expect_identical(withr::with_envvar(c(`_R_CHECK_LIMIT_CORES_` = "TRUE"), new_runtime()$threads), 2L)
})
