test_that("the population coefficients are the known ones", {
  settings <- list(sim_setting("S3"), sim_setting("S3", 2), sim_setting("nonregular"), sim_setting("regular"))
  first <- vapply(settings, function(setting) sim_truth(setting, 4e5)$coefficients[[1]], 0)
  expect_within(first, c(0.151, 0.228, 0.5, 0.236), 0.002)
})

test_that("the small site has most of the weight, as a plain search on a grid of the target finds", {
  x <- as.matrix(expand.grid(qnorm(ppoints(100)), qnorm(ppoints(100))))
  mixed <- function(weight) {
    prob <- weight * plogis(x %*% c(0, 1)) + (1 - weight) * plogis(x %*% c(0.4, 1))
    glm.fit(x, c(prob), family = quasibinomial(), intercept = FALSE)[c("coefficients", "fitted.values")]
  }
  entropy <- function(weight) with(mixed(weight), -mean(fitted.values * qlogis(fitted.values) + log1p(-fitted.values)))
  weight <- optimize(entropy, 0:1, maximum = TRUE)$maximum
  truth <- sim_truth(sim_setting("small_site"), 1e5)
  expect_gt(weight, 0.8)
  expect_within(truth$weights[[1]], weight, 0.02)
  expect_within(truth$coefficients, c(mixed(weight)$coefficients, numeric(18)), 0.01)
  expect_equal(unname(lengths(sim_data(sim_setting("small_site"), seed = 1)$y)), c(150, 3000))
})

test_that("in a wide target the weaker source is the worst, so the truth is its own slopes", {
  setting <- sim_setting("wide_target", spread = 2)
  expect_within(sim_truth(setting, 1e5)$coefficients, c(0.6, -0.4, 0.3, 0), 1e-4)
  expect_each_within(apply(sim_data(setting, seed = 1)$target, 2, sd), 2, 0.1)
})

test_that("the true density ratio carries a source to the target", {
  setting <- sim_setting("S5")
  data <- sim_data(setting, n = c(1e5, 10, 10), n_target = 10, seed = 1)
  ratio <- true_nuisance(data, setting)[[1]]$ratio
  expect_each_within(mean(ratio), 1, 0.03)
  expect_each_within(colMeans(ratio * data$x[[1]]), 0.2, 0.02)
  expect_each_within(colMeans(ratio * (data$x[[1]] - 0.2)^2), 0.25, 0.02)
})

test_that("random parameters are drawn once", {
  slopes <- function(...) sim_setting("S4", ...)$laws[[2]]$slopes[1:5, ] - c(1, 1, 0, 0, 0)
  expect_equal(slopes(sigma = 0.5), 5 * slopes(sigma = 0.1))
  expect_false(identical(slopes(seed = 2), slopes()))
  expect_identical(sim_setting("S5", delta = 1)$laws[-1], sim_setting("S5")$laws[-1])
})

test_that("samples follow their law", {
  setting <- sim_setting("S5", delta = 1)
  data <- sim_data(setting, n = c(40000, 10, 10), seed = 1)
  prob <- true_probabilities(setting$laws[[1]], data$x[[1]])
  expect_each_within(crossprod(cbind(1, data$x[[1]]), diag(4)[data$y[[1]] + 1, ] - prob) / 40000, 0, 0.008)
  expect_each_within(c(colMeans(data$target) - 0.2, apply(data$target, 2, sd) - 0.5), 0, 0.02)
})

test_that("no fit has less true risk than the truth, and a large sample comes close", {
  setting <- sim_setting("shift")
  data <- sim_data(setting, 50000, 50000, seed = 1)
  excess <- sim_risk(fit(data$x, data$y, data$target, intercept = FALSE), setting) - sim_truth(setting, 1e5)$risk
  expect_true(excess > 0 && excess < 0.003)
})

test_that("wrong settings are refused", {
  expect_refusal(sim_setting("S6"))
  expect_refusal(sim_setting("S4", 0.2))
  expect_refusal(sim_data(sim_setting("S3"), n = 1:3))
  expect_refusal(sim_setting("S3", spread = 2))
  expect_refusal(sim_setting("wide_target", spread = 0))
  expect_snapshot(sim_setting("S3", 2))
  expect_snapshot(sim_setting("wide_target"))
})
