small <- list(sim_setting("unstable", n = 60, n_target = 200), sim_setting("shift", n = 80, n_target = 200))

test_that("a study resumes from its saved replications", {
  path <- withr::local_tempdir()
  calls <- withr::local_tempfile()
  analysis <- function(data, setting) {
    cat("call\n", file = calls, append = TRUE)
    if (length(readLines(calls)) == 4) stop("power cut")
    data.frame(mean = mean(data$target))
  }
  expect_error(sim_study(small, analysis, 3, path = path), "power cut", class = "cgdro_error_study")
  resumed <- sim_study(small, analysis, 3, path = path)
  expect_length(readLines(calls), 7)
  expect_identical(resumed, sim_study(small, analysis, 3))
  expect_error(sim_study(small, analysis, 3, seed = 2, path = path), "another seed", class = "cgdro_error_study")
})

test_that("replications with no finite solution keep a row", {
  analysis <- function(data, setting) {
    if (data$target[1] > 0) data$y <- lapply(data$x, function(x) x[, 1] > 0)
    glance(fit(data$x, data$y, method = "erm"))
  }
  found <- sim_study(small[[1]], analysis, 10)
  expect_identical(found$replication, 1:10)
  expect_setequal(found$status, c("ok", "no_solution"))
  expect_identical(is.na(found$risk), found$status == "no_solution")
})

test_that("a cluster gives the same numbers, even if a worker is killed", {
  skip_on_cran()
  marker <- withr::local_tempfile()
  parent <- Sys.getpid()
  analysis <- function(data, setting) {
    if (Sys.getpid() != parent) {
      if (setting$name == "shift" && dir.create(marker, FALSE)) tools::pskill(Sys.getpid(), tools::SIGTERM)
    }
    first_interval(data, setting)
  }
  alone <- sim_study(small, analysis, 4)
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(sim_study(small, analysis, 4), alone)
  expect_true(dir.exists(marker))
})

test_that("a worker uses one thread, and the main process the user's number", {
  analysis <- function(data, setting) data.frame(threads = getOption("cgdro.threads", NA))
  withr::local_options(cgdro.threads = 3)
  expect_equal(sim_study(small[[1]], analysis, 2)$threads, c(3, 3))
  expect_equal(with_plan(future::multisession, sim_study(small[[1]], analysis, 2), workers = 2)$threads, c(1, 1))
})
