# The package on two threads beside the plain-R version on one, with the same data.
# Run from the project's root with OPENBLAS_NUM_THREADS=1, as `make bench` does.
source("tests/testthat/helper-plain.R")
cat("BLAS:", basename(extSoftVersion()[["BLAS"]]), "\n")

seconds <- function(times, run) median(replicate(times, system.time(run())[["elapsed"]]))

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
  intervals <- function(threads) seconds(7, function() confint(model, threads = threads))
  data.frame(
    setting = setting$name, step = c("fit", "intervals"),
    plain = c(seconds(3, plain), seconds(1, function() plain_intervals(baseline))),
    cgdro = c(seconds(15, ours), intervals(2)), one_thread = c(NA, intervals(1))
  )
}

times <- rbind(compare(cgdro::sim_setting("S3", delta = 2)), compare(cgdro::sim_setting("S4", sigma = 0.3)))
print(transform(times, ratio = plain / cgdro, two_threads_gain = one_thread / cgdro), digits = 3, row.names = FALSE)
