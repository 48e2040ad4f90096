# Coverage of 95% intervals pooled over ten imputations, with a third of the first covariate missing at random in two
# sources of 100 and 400 rows. The argument is the number of replications.
for (helper in c("coverage", "data")) source(sprintf("tests/testthat/helper-%s.R", helper))
replications <- as.numeric(c(commandArgs(TRUE), 1000)[1])
options(cgdro.noise_limit = Inf)

truth <- c(imputation_truth, sum(imputation_truth * c(1, 0.2, 0.2)))
found <- sapply(c("targeted", "partial"), function(estimator) {
  set.seed(1)
  coverage(replications, c(truth, truth[2]), function() {
    fits <- fit_imputations(c(100, 400), 10, estimator = estimator)
    rbind(confint(fits), unlist(cgdro::target_average(fits)[c("conf.low", "conf.high")]), confint(fits[[1]], 2))
  })
})
print(data.frame(100 * found, row.names = c("intercept", "x1", "x2", "target average", "x1, from one imputation")))
