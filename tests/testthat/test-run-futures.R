# Each plan, as a function that runs code under it.
plans <- list(
  multisession = function(code) with_plan(future::multisession, code, workers = 2),
  multicore = function(code) {
    skip_if_not(future::supportsMulticore())
    withCallingHandlers(with_plan(future::multicore, code, workers = 2), warning = function(cause) {
      if (grepl("did not deliver", conditionMessage(cause))) invokeRestart("muffleWarning")
    })
  },
  batchtools = function(code) {
    skip_if_not_installed("future.batchtools")
    withr::local_options(future.cache.path = withr::local_tempdir())
    with_plan(future.batchtools::batchtools_local, code)
  }
)

# Squares a number. On a worker, the number 2 kills it, the first time only if there is a `marker`.
# Windows has no SIGKILL, and `pskill()` does nothing there when given it.
square_or_die <- function(number, parent, marker = NULL) {
  stopifnot(Sys.getpid() != parent)
  if (number == 2 && (is.null(marker) || dir.create(marker, FALSE))) tools::pskill(Sys.getpid(), tools::SIGTERM)
  number^2
}
environment(square_or_die) <- baseenv()

for (name in names(plans)) {
  test_that(paste("a", name, "plan finishes its tasks in order after a worker dies, and draws no random number"), {
    withr::local_seed(1)
    before <- .Random.seed
    shared <- list(parent = Sys.getpid(), marker = withr::local_tempfile())
    expect_identical(plans[[name]](map_plan(as.list(1:3), square_or_die, shared, FALSE, "")), list(1, 4, 9))
    expect_true(dir.exists(shared$marker))
    expect_identical(.Random.seed, before)
  })

  test_that(paste("a", name, "plan gives the sequential fit, and a learner's own error"), {
    noisy <- learner(function(x, y) stats::runif(1, 0.4, 0.6), function(p, x) cbind(no = rep(p, nrow(x)), yes = 1 - p))
    broken <- learner(function(x, y) stop("out of ink"), predict)
    run <- function(learner) fit_toy(toy()$data[1:150, ], outcome_learner = learner, folds = 2)
    plans[[name]]({
      found <- run(noisy)
      expect_error(run(broken), "out of ink", class = "cgdro_error_learner")
    })
    expect_identical(nuisance(found), nuisance(run(noisy)))
  })
}

test_that("a task that always kills its worker is an error, and the plan still works", {
  plans$multicore({
    shared <- list(parent = Sys.getpid())
    expect_error(map_plan(as.list(1:3), square_or_die, shared, FALSE, ""), "four times", class = "cgdro_error_workers")
    expect_identical(map_plan(list(3), square_or_die, shared, FALSE, ""), list(9))
  })
})

test_that("new workers keep the plans nested in the user's", {
  skip_on_cran()
  old <- future::plan(list(future::sequential, future::tweak(future::multisession, workers = 2)))
  withr::defer(future::plan(old))
  replace_workers()
  expect_s3_class(future::plan("list")[[2]], "multisession")
})

test_that("Ctrl-C cancels the busy workers", {
  skip_if_not_installed("future", "1.49.0")
  skip_on_os("windows")
  folder <- withr::local_tempdir()
  dawdle <- function(number, parent, folder) {
    if (number == 2) {
      Sys.sleep(1)
      tools::pskill(parent, tools::SIGINT)
    }
    Sys.sleep(3)
    file.create(file.path(folder, number))
  }
  environment(dawdle) <- baseenv()
  plans$multisession({
    shared <- list(parent = Sys.getpid(), folder = folder)
    outcome <- tryCatch(map_plan(list(1, 2), dawdle, shared, FALSE, ""), interrupt = function(cause) "stopped")
    expect_identical(outcome, "stopped")
    Sys.sleep(4)
    expect_length(list.files(folder), 0)
    expect_identical(map_plan(list(1, 3), square_or_die, shared["parent"], FALSE, ""), list(1, 9))
  })
})
