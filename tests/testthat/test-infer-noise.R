test_that("the noise share is half the trace of the Hessian times the covariance, over the fit's own loss", {
  for (options in list(list(), list(loss = "regret"), list(estimator = "partial"))) {
    model <- do.call(fit_toy, c(list(toy(classes = 3)$data), options))
    z <- cbind(1, model$target$x)
    links <- predict(model, type = "link")
    outcomes <- -sapply(model$moments, `[[`, "moment") %*% model$weights
    loss <- mean(log1p(rowSums(exp(links)))) - sum(outcomes * model$theta)
    # The share leaves out the small-sample factor of the regret's intervals.
    unwidened <- modifyList(model, list(settings = list(loss = "cross_entropy")))
    covariance <- vcov(unwidened, method = "wald", cautious = FALSE)
    expected <- sum(plain_hessian(plain_probabilities(links), z) * covariance) / 2 / loss
    expect_equal(noise_share(model), expected, tolerance = 1e-6)
  }
  data <- transform(toy()$data, y = x + log1p(z))
  model <- fit_toy(data, family = "gaussian", method = "erm")
  plain <- lm(y ~ x + z + g, data)
  expected <- sum(crossprod(model.matrix(plain)) * vcov(model)) / sum(residuals(plain)^2)
  expect_equal(noise_share(model), expected, tolerance = 1e-6)
  expect_identical(noise_share(fit_toy(method = "erm", penalty = 1)), NA_real_)
})

test_that("a noisy fit names its remedy, and one with enough rows, a remedy or a refit is quiet", {
  withr::local_options(cgdro.noise_limit = NULL)
  few <- toy(n = 40)$data
  model <- expect_notice(fit_toy(few), "noise")
  expect_gt(noise_share(model), 0.05)
  expect_silent(fit_toy(toy(n = 400)$data))
  expect_silent(fit_toy(few, estimator = "partial"))
  expect_silent(hold_out(model, "a", "own"))
  expect_silent(confint(model, method = "bootstrap", draws = 3))
  sites <- lapply(split(few, few$site), site_summary, formula = y ~ x + z + g, target = toy()$target,
                  classes = levels(few$y))
  expect_warning(fit_toy(sites, source = NULL), "prior_shrink", class = "cgdro_warning_noise")
})

test_that("a wide fit that is mostly noise is told of the penalty", {
  withr::local_options(cgdro.noise_limit = NULL)
  data <- withr::with_seed(1, drawn_sources(c(100, 80), 0, normal_rows(300, 40)))
  for (method in c("cgdro", "erm")) {
    expect_warning(fit(data$x, data$y, data$target, family = "gaussian", estimator = "partial", method = method),
                   "penalty", class = "cgdro_warning_noise")
  }
})

test_that("a few rows of a large target clear only the fits whose share is under the limit", {
  target <- toy(n_target = 4000)$target
  for (n in c(40, 70, 100, 140, 400)) {
    model <- quietly(fit_toy(toy(n = n, seed = n)$data, target))
    model$settings$runtime <- new_runtime()
    # The warning is skipped when the quick figure is under 0.8 of the limit.
    ratio <- thinned_noise_share(model) / noise_share(model)
    expect_gte(ratio, 0.8)
    expect_lt(ratio, 1.6)
  }
})

test_that("a fit of an older format has a noise share", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  shares <- vapply(saved$fits, function(model) noise_share(check_saved(model)), 0)
  expect_true(all(shares > 0 & shares < 0.5))
})
