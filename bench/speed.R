# The package on two threads beside plain R on one, with the same data.
# Run from the project's root with OPENBLAS_NUM_THREADS=1, as `make bench` does.
source("tests/testthat/helper-plain.R")
source("bench/seconds.R")
source("bench/tables.R")
cat("BLAS:", extSoftVersion()[["BLAS"]], "\n")

fit_on <- function(data, threads = 2) cgdro::fit(data$x, data$y, data$target, intercept = FALSE, threads = threads)

compare <- function(setting) {
  set.seed(1)
  data <- cgdro::sim_data(setting)
  classes <- max(unlist(data$y)) + 1
  plain <- function() {
    moments <- Map(function(x, y) plain_moments(x, y + 1, data$target, plain_nuisance(x, y + 1, data$target, classes)),
                   data$x, data$y)
    plain_fit(moments, data$target)
  }
  model <- fit_on(data)
  baseline <- plain()
  on_threads <- function(run) list(function() run(2), function() run(1))
  intervals <- function(...) on_threads(function(threads) confint(model, threads = threads, ...))
  times <- rbind(
    seconds(5, c(plain, on_threads(function(threads) fit_on(data, threads))), c(1, 10, 10)),
    seconds(5, c(function() plain_intervals(baseline), intervals()), c(1, 30, 30)),
    seconds(1, c(function() plain_paper_intervals(baseline), intervals(debias = FALSE)), c(1, 3, 3))
  )
  data.frame(setting = setting$name, step = c("fit", "intervals", "the paper's intervals"), baseline = times[, 1],
             cgdro = times[, 2], second_thread = times[, 3] / times[, 2])
}

# A fit and its intervals on a million target rows, beside one two-class glm.fit() on as many.
million <- function() {
  set.seed(1)
  data <- cgdro::sim_data(cgdro::sim_setting("S4", sigma = 0.3), 1e4, 1e6)
  y <- rbinom(1e6, 1, plogis(data$target[, 1] + data$target[, 2]))
  ours <- function(threads) function() confint(fit_on(data, threads), threads = threads)
  times <- seconds(3, c(function() glm.fit(data$target, y, family = binomial()), ours(2), ours(1)))
  data.frame(setting = "S4", step = "both, a million target rows", baseline = times[1], cgdro = times[2],
             second_thread = times[3] / times[2])
}

times <- rbind(compare(cgdro::sim_setting("S3", delta = 2)), compare(cgdro::sim_setting("S4", sigma = 0.3)), million())
write_table("plain", with(times, data.frame(
  setting, step, `baseline (s)` = baseline, `cgdro (s)` = cgdro, ratio = baseline / cgdro,
  `two threads against one` = second_thread, check.names = FALSE
)))
