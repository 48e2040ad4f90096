expect_near_exact <- function(x, y, target, ...) {
  force(target)
  at <- function(exact) withr::with_seed(1, quietly(fit(x, y, target, exact = exact, ...)))
  quick <- at(FALSE)
  exact <- at(TRUE)
  expect_lt(quick$gap, 1e-10)
  expect_null(exact$basis$sketch)
  expect_each_within((coef(quick) - coef(exact)) / sqrt(diag(vcov(exact, method = "wald"))), 0, 0.1)
  ends <- confint(exact)
  expect_each_within((confint(quick) - ends) / (ends[, 2] - ends[, 1]), 0, 0.02)
  quick
}

test_that("a sketch of a large target moves no result that matters, sorted or with a rare level", {
  withr::local_seed(1)
  rows <- function(n, shift, rare) cbind(normal_rows(n, 3, shift), runif(n) < rare)
  x <- lapply(c(2000, 20000), rows, 0, 0.05)
  scores <- Map(function(x, slope) slope * x[, 1] + x[, 2]^2 / 2 + x[, 4] + rlogis(nrow(x)), x, c(1, 0.6))
  classes <- lapply(scores, findInterval, c(0, 2))
  target <- rows(150000, 0.3, 2e-4)
  target <- target[order(target[, 1]), ]
  model <- expect_near_exact(x, classes, target)
  expect_each_within(length(model$basis$sketch$rows), 50000, 10000)
  expect_near_exact(x, classes, target, weights = list(target = rexp(150000)), prior = prior_shrink())
  expect_near_exact(x, scores, target, family = "gaussian", loss = "squared")
  expect_near_exact(lapply(x, `[`, , -4), classes, target[seq(1, 150000, 15), -4], estimator = "dml")
})

test_that("many coefficients and sources alike keep the shortcuts well within that bound", {
  withr::local_seed(1)
  data <- sim_data(sim_setting("regular"), n_target = 2e5)
  at <- function(exact) withr::with_seed(1, quietly(fit(data$x, data$y, data$target, exact = exact)))
  ends <- confint(at(TRUE))
  quick <- at(FALSE)
  expect_gt(length(quick$basis$sketch$rows), 0)
  expect_each_within((confint(quick) - ends) / (ends[, 2] - ends[, 1]), 0, 0.005)
})

test_that("a rare class with strong effects is not left to a sketch", {
  withr::local_seed(1)
  x <- lapply(c(20000, 30000), normal_rows, 2)
  y <- lapply(x, function(x) logit_outcomes(cbind(1, x), c(-11, 3, 0.5)))
  expect_near_exact(x, y, normal_rows(150000, 2))
})

test_that("a target that is read without being stored gives the same results on any number of threads", {
  withr::local_seed(1)
  x <- lapply(c(500, 800), normal_rows, 30)
  y <- lapply(x, logit_outcomes, rep(0.2, 30))
  target <- normal_rows(140000, 30, 0.1)
  on <- function(threads) confint(withr::with_seed(1, fit(x, y, target, threads = threads)), threads = threads)
  expect_identical(on(1), on(3))
  model <- expect_near_exact(x, y, target)
  expect_equal(predict(model)[, 2], plogis(c(cbind(1, target) %*% coef(model))))
})
