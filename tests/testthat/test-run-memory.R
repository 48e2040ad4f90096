# Each case runs in a new R session, which an abort would end.

test_that("memory that runs out in the core is an error, on any thread, and the next call works", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  skip_if_not_installed("callr")
  squeeze <- function(model) {
    within <- function(megabytes, code) {
      invisible(gc())
      used <- as.numeric(gsub("\\D", "", grep("^VmSize", readLines("/proc/self/status"), value = TRUE))) * 1024
      # A helper started beforehand moves the limit, as none could be started under it.
      helper <- pipe(sprintf("while read limit; do prlimit --pid %d --as=$limit:; done", Sys.getpid()), "w")
      on.exit({
        writeLines("unlimited", helper)
        close(helper)
      })
      writeLines(sprintf("%.0f", used + megabytes * 2^20), helper)
      flush(helper)
      Sys.sleep(0.2)
      class(tryCatch(code, error = identity))[1]
    }
    rows <- function(n, columns) matrix(stats::runif(n * columns), n)
    run <- function(task, request, threads) cgdro:::run_core(task, request, list(threads = threads, progress = FALSE))
    wide <- list(tables = list(list(x = rows(2, 6000))), intercept = TRUE, sketch = FALSE)
    x <- replicate(10, rows(200, 2), simplify = FALSE)
    y <- replicate(10, factor(rep_len(1:20, 200)), simplify = FALSE)
    target <- rows(4e5, 2)
    loadNamespace("cgdro")
    stats::confint(model, draws = 5)
    list(
      tables = within(100, cgdro::fit(x, y, target, shift = FALSE, folds = 2, threads = 2)),
      many_small = within(30, stats::confint(model, draws = 1e6, threads = 2)),
      threads = within(30, stats::confint(model, threads = 200)),
      unforeseen = within(30, run("basis", wide, 1L)),
      after = stats::confint(model, draws = 5)
    )
  }
  model <- fit_toy()
  unlimited <- c(callr::rcmd_safe_env(), `_R_CHECK_LIMIT_CORES_` = "", `_R_CHECK_PACKAGE_NAME_` = "")
  found <- callr::r(squeeze, list(model), env = unlimited, timeout = 120)
  expect_identical(unlist(found[1:4]), setNames(rep("cgdro_error_memory", 4), names(found)[1:4]))
  expect_equal(found$after, confint(model, draws = 5))
})

test_that("a result that R cannot hold is an error, and the next call works", {
  skip_on_cran()
  skip_if_not_installed("callr")
  overflow <- function(model) {
    basis <- list(intercept = FALSE, centre = 0, transform = diag(1))
    request <- list(x = matrix(0, 3e5), type = "link", basis = basis, theta = numeric(99), family = "multinomial",
                    classes = 100)
    loadNamespace("cgdro")
    mem.maxVSize(150)
    failure <- tryCatch(cgdro:::run_core("predict", request, list(threads = 1L, progress = FALSE)), error = identity)
    list(class(failure)[1], stats::confint(model, draws = 5))
  }
  model <- fit_toy()
  expect_equal(callr::r(overflow, list(model), timeout = 120), list("cgdro_error_memory", confint(model, draws = 5)))
})
