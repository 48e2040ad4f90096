# Time and peak memory of a fit by a horizon as the rows grow, beside the fit to a plain class of the same rows, and
# beside sorting their times. There are 20 sources, 10 covariates and untied times, and a third of the people are lost.
# Each case has its own R process, on two threads. Peak memory is read from /proc, so it is NA outside Linux.

run_case <- function(rows, estimator, outcome) {
  set.seed(1)
  covariates <- function(n) as.data.frame(replicate(10, rnorm(n), simplify = FALSE), col.names = paste0("x", 1:10))
  data <- transform(covariates(rows), site = sample(20, rows, TRUE))
  event <- rexp(rows, 0.4 * exp(0.5 * data$x1 - 0.3 * data$x2))
  leaves <- runif(rows, 0, 2.5)
  data <- transform(data, time = pmin(event, leaves), status = event <= leaves, class = event <= 1)
  target <- covariates(5000)
  formula <- reformulate(names(target), str2lang(outcome))
  horizon <- if (outcome != "class") 1
  run <- function() cgdro::fit(formula, data, "site", target, estimator = estimator, horizon = horizon, threads = 2)
  seconds <- function(run) apply(replicate(3, summary(system.time(run()))), 1, median)
  run()
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  peak_mb <- round(as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024)
  fit <- seconds(run)
  data.frame(estimator, outcome, rows, fit = fit[["elapsed"]], processor = fit[["user"]] + fit[["system"]],
             sort = seconds(function() order(data$time))[["elapsed"]], peak_mb)
}

cases <- expand.grid(rows = c(1e4, 1e5, 1e6), outcome = c("Surv(time, status)", "class"),
                     estimator = c("partial", "targeted"), stringsAsFactors = FALSE)
found <- lapply(seq_len(nrow(cases)), function(at) callr::r(run_case, as.list(cases[at, ])))
print(do.call(rbind, found), digits = 3, row.names = FALSE)
