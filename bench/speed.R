# The package on two threads beside the plain-R version on one, with the same data.
# Run from the project's root with OPENBLAS_NUM_THREADS=1, as `make bench` does.
source("tests/testthat/helper-plain.R")
cat("BLAS:", extSoftVersion()[["BLAS"]], "\n")

# The runs take turns, so that a slow spell of the machine falls on them all.
seconds <- function(times, runs) {
  apply(replicate(times, vapply(runs, function(run) system.time(run())[["elapsed"]], 0)), 1, median)
}

compare <- function(setting) {
  set.seed(1)
  data <- cgdro::sim_data(setting)
  classes <- max(unlist(data$y)) + 1
  ours <- function() cgdro::fit(data$x, data$y, data$target, intercept = FALSE, threads = 2)
  plain <- function() {
    moments <- Map(function(x, y) plain_moments(x, y + 1, data$target, plain_nuisance(x, y + 1, data$target, classes)),
                   data$x, data$y)
    plain_fit(moments, data$target)
  }
  model <- ours()
  baseline <- plain()
  intervals <- function(threads) function() confint(model, threads = threads)
  fits <- seconds(5, c(plain, ours))
  unions <- seconds(3, c(function() plain_intervals(baseline), intervals(2)))
  threads <- seconds(15, c(intervals(1), intervals(2)))
  data.frame(
    setting = setting$name, step = c("fit", "intervals"), plain = c(fits[1], unions[1]), cgdro = c(fits[2], unions[2]),
    two_threads_gain = c(NA, threads[1] / threads[2])
  )
}

times <- rbind(compare(cgdro::sim_setting("S3", delta = 2)), compare(cgdro::sim_setting("S4", sigma = 0.3)))
print(transform(times, ratio = plain / cgdro), digits = 3, row.names = FALSE)
