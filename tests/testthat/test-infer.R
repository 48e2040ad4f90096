for (estimator in c("targeted", "dml", "mean")) {
  test_that(paste("each draw's estimate and standard error match the formulas for", estimator), {
    plain <- plain_fixture(estimator)
    for (variance in c("joint", "paper")) {
      draws <- attr(quietly(infer(fit_fixture(estimator = estimator), variance = variance, draws = 40)), "draws")
      # Next to an infinite draw, errors are vast and only agree in their leading digits.
      tame <- which(apply(draws$std.error, 1, max) < 30)
      expect_gt(length(tame), 10)
      for (draw in tame) {
        expected <- plain_sandwich(plain, draws$weights[draw, ], variance)
        expect_within(draws$estimate[draw, ], expected$estimate, 1e-8)
        expect_within(draws$std.error[draw, ] / expected$std.error, 1, 1e-8)
      }
    }
  })
}

test_that("the draws and the union agree with plain R up to Monte Carlo error", {
  withr::local_seed(1)
  plain <- plain_fixture("targeted")
  for (variance in c("joint", "paper")) {
    ours <- attr(infer(fit_fixture(), variance = variance, draws = 4000), "draws")$weights
    theirs <- plain_draws(plain, variance, 4000)
    expect_within(colMeans(ours), colMeans(theirs), 0.012)
    expect_within(apply(ours, 2, sd), apply(theirs, 2, sd), 0.01)
  }
  ours <- confint(fit_fixture())
  expect_within((ours - plain_intervals(plain)) / (ours[, 2] - ours[, 1]), 0, 0.2)
})

test_that("an interval is the union of its draws, and a p-value is where it touches zero", {
  model <- fit_toy()
  found <- infer(model)
  draws <- attr(found, "draws")
  expect_equal(found$conf.low, unname(apply(draws$estimate - qnorm(0.98) * draws$std.error, 2, min)))
  expect_equal(draws$estimate[1, ], coef(model), tolerance = 1e-8)
  expect_true(all(found$p.value >= 0.01 & found$p.value <= 1))
  found <- infer(model, contrasts = c(x = 1))
  expect_true(found$p.value > 0.011 && found$p.value < 1)
  edge <- infer(model, c(x = 1), level = 1 - found$p.value, alpha0 = 0.01)
  expect_equal(min(abs(c(edge$conf.low, edge$conf.high))), 0, tolerance = 1e-8)
})

test_that("the filter drops a draw as often as alpha0 implies", {
  single <- fit_toy(list(toy()$data), formula = y ~ 1, source = NULL)
  kept <- length(attr(infer(single, level = 0.5, alpha0 = 0.2, draws = 20000), "draws")$number) - 1
  expect_equal(kept / 20000, 1 - 2 * pnorm(1.1 * qnorm(0.2)), tolerance = 0.02)
})

test_that("confint(), summary() and tidy() agree, and leave the generator alone", {
  model <- fit_toy()
  withr::local_seed(5)
  before <- .Random.seed
  ends <- confint(model)
  expect_identical(dimnames(ends), list(names(coef(model)), c("2.5 %", "97.5 %")))
  expect_identical(summary(model)$coefficients$conf.low, unname(ends[, 1]))
  expect_identical(tidy(model, conf.int = TRUE)$conf.high, unname(ends[, 2]))
  expect_identical(confint(model, c("z", "x")), ends[c(3, 2), ])
  expect_identical(confint(model, -1), ends[-1, ])
  confint(model, method = "bootstrap", draws = 5)
  expect_identical(.Random.seed, before)
  expect_false(identical(confint(model, seed = 2), ends))
})

test_that("Wald intervals and contrasts follow the sandwich", {
  plain <- plain_fixture("targeted")
  model <- fit_fixture()
  expected <- plain_sandwich(plain, source_weights(model), "joint")
  contrasts <- rbind(gap = c(0, 1, 0, 0, -1, 0), total = 1)
  found <- infer(model, contrasts, method = "wald")
  expect_identical(found$term, c("gap", "total"))
  reach <- qnorm(0.975) * sqrt(diag(contrasts %*% expected$covariance %*% t(contrasts)))
  expect_equal(found$conf.high, unname(c(contrasts %*% expected$estimate) + reach), tolerance = 1e-8)
  expect_equal(infer(model, c("c:x1" = -2))$conf.low, -2 * confint(model)[["c:x1", 2]])
})

test_that("a draw with no finite coefficients makes the intervals infinite", {
  problem <- public_problems()$relapse
  outcomes <- vapply(1:8, function(seed) {
    ends <- tryCatch(quietly(confint(fit_public(problem, seed, estimator = "dml", folds = 2), variance = "paper")),
                     cgdro_error_no_solution = function(cause) Inf)
    expect_true(all(is.infinite(ends)) || max(abs(ends)) < 200)
    all(is.infinite(ends))
  }, TRUE)
  expect_gt(sum(outcomes), 3)
  model <- fit_public(problem, which(outcomes)[1], estimator = "dml", folds = 2)
  expect_warning(found <- infer(model, variance = "paper"), "targeted", class = "cgdro_warning_infinite")
  expect_identical(unique(found$p.value), 1)
  expect_identical(attr(found, "failed"), sum(is.na(attr(found, "draws")$estimate[, 1])) + 0)
})

test_that("wrong arguments are refused", {
  model <- fit_toy()
  expect_refusal(infer(model, level = 95))
  expect_refusal(infer(model, alpha0 = 0.05))
  expect_refusal(infer(model, draws = 1e6 + 1))
  expect_refusal(confint(model, drws = 10))
  expect_refusal(confint(model, "age"))
  expect_refusal(infer(model, contrasts = diag(2)))
  expect_refusal(infer(fit_toy(method = "erm"), method = "perturbation"))
  expect_refusal(infer(lm(x ~ z, toy()$data)))
})
