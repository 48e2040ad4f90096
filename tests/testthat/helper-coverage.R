# Populations with known truth, for simulations of coverage. Covariates are independent normals.

normal_rows <- function(n, columns, mean = 0, sd = 1) matrix(rnorm(n * columns, mean, sd), n)

logit_outcomes <- function(x, slopes) rbinom(nrow(x), 1, plogis(x %*% slopes))

# For each row of `intervals()`: the share of `replications` in which it holds its entry of `truth`, and its median
# length as a multiple of the length of a 95% normal interval that knows how much its middle varies.
interval_study <- function(replications, truth, intervals) {
  runs <- replicate(replications, without_notices(intervals()), simplify = FALSE)
  low <- do.call(cbind, lapply(runs, function(ends) unname(ends[, 1])))
  high <- do.call(cbind, lapply(runs, function(ends) unname(ends[, 2])))
  needed <- 2 * qnorm(0.975) * apply((low + high) / 2, 1, sd)
  data.frame(coverage = rowMeans(low <= truth & truth <= high), length = apply(high - low, 1, median) / needed)
}

coverage <- function(replications, truth, intervals) interval_study(replications, truth, intervals)$coverage

# Every row of a `study` from `interval_study()` covers often enough, and is short enough.
expect_covers <- function(study, at_least = 0.9, longest = 1.3) {
  testthat::expect_gte(min(study$coverage), at_least)
  testthat::expect_lt(max(study$length), longest)
}

# Three sites with a number as the outcome.
toy_numbers <- function(n = 150, seed = 1) {
  data <- toy(n, seed = seed)
  withr::local_seed(seed)
  by_site <- function(...) rep(c(...), each = n)
  rows <- data$data
  data$data$y <- by_site(5, 6, 4) + by_site(1.5, 0.7, 1) * rows$x + by_site(0, 0.8, -0.5) * (rows$g == "v") +
    by_site(0.1, 0.1, 0.3) * rows$z + rnorm(3 * n, 0, by_site(1, 1.3, 0.8))
  data
}

fit_numbers <- function(data = toy_numbers()$data, ...) fit_toy(data, family = "gaussian", ...)

# Two sources of a number. With two, the regret's coefficients are the mean of theirs.
imputation_laws <- cbind(c(0, 1, 0.5), c(0.5, 0.4, 0.9))
imputation_truth <- rowMeans(imputation_laws)

# `x` with its first column missing where `lost`, and drawn from the posterior of its regression on the rest and on `y`.
impute_first <- function(x, y, lost) {
  known <- cbind(1, x[, -1], y)
  regression <- lm.fit(known[!lost, ], x[!lost, 1])
  noise <- sqrt(sum(regression$residuals^2) / rchisq(1, regression$df.residual))
  slopes <- regression$coefficients + noise * backsolve(qr.R(regression$qr), rnorm(ncol(known)))
  x[lost, 1] <- known[lost, ] %*% slopes + rnorm(sum(lost), 0, noise)
  x
}

# Fits to `count` imputations of one sample from those laws. A third of x1 is missing, more where the outcome is high.
fit_imputations <- function(sizes, count, ...) {
  x <- lapply(sizes, normal_rows, 2)
  y <- lapply(1:2, function(l) c(cbind(1, x[[l]]) %*% imputation_laws[, l]) + rnorm(sizes[l]))
  lost <- lapply(y, function(y) runif(length(y)) < plogis(-0.95 + 0.6 * y))
  target <- normal_rows(500, 2, 0.2)
  lapply(seq_len(count), function(imputation) {
    cgdro::fit(Map(impute_first, x, y, lost), y, target, family = "gaussian", threads = 1, ...)
  })
}

# Three sources of two classes that share a curve, and differ in level and slope.
curved_law <- function(x, l) {
  plogis(2 * sin(2 * x[, 1]) + x[, 2]^2 - 1 + c(0, 0.5, -0.4)[l] + c(0, -0.3, 0.4)[l] * x[, 1])
}

# How far the worst-case cross-entropy of a fit to such sources is above the least that any predictor has on `target`.
curved_excess <- function(sizes, target, ...) {
  laws <- sapply(1:3, curved_law, x = target)
  risks <- function(p) -colMeans(laws * log(p) + (1 - laws) * log1p(-p))
  at_mixture <- function(roots) sum(proportions(roots^2) * risks(c(laws %*% proportions(roots^2))))
  least <- optim(c(1, 1, 1), at_mixture, method = "BFGS", control = list(fnscale = -1, reltol = 1e-12))$value
  x <- lapply(sizes, normal_rows, 2)
  y <- lapply(1:3, function(l) rbinom(sizes[l], 1, curved_law(x[[l]], l)))
  max(risks(predict(quietly(cgdro::fit(x, y, target, ...)))[, 2])) - least
}
