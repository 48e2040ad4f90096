# Sources of unequal sizes whose coefficients vary about a known `average`, with correlated covariates. The deviations
# have heavy tails and are independent on the user's columns, neither of which the model assumes.
varied_sources <- function(sizes, spreads, average = c(-1, 0.8, -0.4, 0.5), number = FALSE) {
  stray <- function() average + spreads * rt(4, 6) * sqrt(4 / 6)
  one <- function(site, n) {
    x1 <- rnorm(n, rnorm(1, 0, 0.3))
    x2 <- 0.6 * x1 + 0.8 * rnorm(n)
    x3 <- rbinom(n, 1, plogis(x1 - 0.5))
    link <- c(cbind(1, x1, x2, x3) %*% stray())
    y <- if (number) link + (rexp(n) - 1) * (1 + x3) else rbinom(n, 1, plogis(link))
    data.frame(site, x1, x2, x3, y)
  }
  list(data = do.call(rbind, Map(one, seq_along(sizes), sizes)), average = average, new = stray())
}

average_of <- function(data, ...) {
  quietly(across_sources(cgdro::fit(y ~ x1 + x2 + x3, data, "site", estimator = "partial", ...)))
}

# A matrix with a row for each term: whether each interval of the table `found` holds its truth, and its length.
judge_effects <- function(found, problem) {
  cbind(average = found$conf.low <= problem$average & problem$average <= found$conf.high,
        new = found$pred.low <= problem$new & problem$new <= found$pred.high,
        length = found$conf.high - found$conf.low)
}

mean_over <- function(times, simulate) Reduce(`+`, lapply(seq_len(times), function(i) simulate())) / times
