# Time and peak memory as the target, the covariates and the sources grow. Each case has its own R
# process, on two threads. Peak memory is read from /proc, so it is NA outside Linux.
source("bench/tables.R")

# Runs in the new process. The target is filled column by column, so that making it takes no more memory than it.
run_case <- function(sources, classes, covariates, n, rows, more, estimator) {
  set.seed(1)
  normal_rows <- function(n, shift) vapply(seq_len(covariates), function(j) rnorm(n, shift), numeric(n))
  x <- replicate(sources, normal_rows(n, 0), simplify = FALSE)
  y <- lapply(x, function(x) {
    slopes <- matrix(rnorm(5 * (classes - 1), 0.5, 0.2), 5)
    max.col(cbind(0, x[, 1:5] %*% slopes) - log(rexp(classes * n)))
  })
  target <- normal_rows(rows, 0.9 / sqrt(covariates))
  loadNamespace("cgdro")
  options(cgdro.threads = 2)
  seconds <- function(code) system.time(code)[["elapsed"]]
  fit <- seconds(model <- cgdro::fit(x, y, target, intercept = FALSE, estimator = estimator))
  intervals <- seconds(confint(model))
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  peak_mb <- round(as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024)
  predictions <- if (more) seconds(predict(model, interval = TRUE)) else NA
  hold_out <- if (more) seconds(cgdro::hold_out(model, methods = c("own", "pooled"))) else NA
  sizes <- list(sources = sources, `rows of each` = n, `target rows` = rows, classes = classes, covariates = covariates)
  data.frame(estimator = if (estimator == "partial") "partial pooling" else "default", lapply(sizes, as.integer), fit,
             intervals, `peak (MB)` = as.integer(peak_mb), predictions, `hold_out()` = hold_out, check.names = FALSE)
}

measure <- function(sources, classes, covariates, n, rows = 1e4, more = FALSE, estimator = "targeted") {
  callr::r(run_case, list(sources, classes, covariates, n, rows, more, estimator))
}

write_table("scaling", rbind(
  measure(2, 2, 20, 1e4, 1e6),
  measure(2, 2, 20, 1e4, 1e7),
  measure(4, 3, 200, 4000),
  measure(100, 3, 10, 500, more = TRUE),
  measure(16, 2, 20, 2e4, 1e5, estimator = "partial"),
  measure(16, 2, 20, 2e5, 1e6, estimator = "partial"),
  measure(100, 3, 10, 500, more = TRUE, estimator = "partial"),
  measure(1000, 3, 10, 500, estimator = "partial")
))
