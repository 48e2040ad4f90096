# Time and peak memory as the target, the covariates and the sources grow. Each case has its own R
# process, on two threads. Peak memory is read from /proc, so it is NA outside Linux.

measure <- function(make, ...) {
  callr::r(function(make, ...) {
    set.seed(1)
    data <- make(...)
    fit <- system.time(model <- cgdro::fit(data$x, data$y, data$target, intercept = FALSE, threads = 2))[["elapsed"]]
    intervals <- system.time(confint(model, threads = 2))[["elapsed"]]
    status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
    peak <- as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024
    data.frame(fit, intervals, peak_mb = round(peak))
  }, list(make, ...))
}

setting_s4 <- function(rows) cgdro::sim_data(cgdro::sim_setting("S4"), rows / 100, rows)

three_classes <- function(sources, covariates, n) {
  rows <- function(n, shift) matrix(rnorm(n * covariates, shift / sqrt(covariates)), n)
  x <- replicate(sources, rows(n, 0), simplify = FALSE)
  y <- lapply(x, function(x) max.col(cbind(0, x[, 1:5] %*% matrix(rnorm(10, 0.5, 0.2), 5)) - log(rexp(3 * n))))
  list(x = x, y = y, target = rows(10000, 0.5))
}

grow <- function(what, sizes, run) {
  found <- cbind(what, size = sizes, do.call(rbind, lapply(sizes, run)))
  total <- found$fit + found$intervals
  cbind(found, time_ratio = total / total[1])
}

print(digits = 3, row.names = FALSE, rbind(
  grow("target rows", c(1e5, 1e6), function(rows) measure(setting_s4, rows)),
  grow("covariates", c(50, 200), function(covariates) measure(three_classes, 4, covariates, 4000)),
  grow("sources", c(50, 200), function(sources) measure(three_classes, sources, 10, 500))
))
