for (estimator in c("targeted", "dml", "mean")) {
  test_that(paste("each draw's estimate and standard error match the formulas for", estimator), {
    plain <- plain_fixture(estimator)
    for (variance in c("joint", "paper")) {
      for (debias in c(TRUE, FALSE)) {
        found <- quietly(infer(fit_fixture(estimator = estimator), variance = variance, draws = 25, debias = debias))
        draws <- attr(found, "draws")
        # Next to an infinite draw, errors are vast and only agree in their leading digits.
        tame <- which(apply(draws$std.error, 1, max) < 30)
        expect_gt(length(tame), 8)
        expected <- lapply(tame, function(draw) plain_sandwich(plain, draws$weights[draw, ], variance, !debias))
        expect_within(t(draws$estimate[tame, ]), sapply(expected, `[[`, "estimate"), 1e-6)
        expect_each_within(t(draws$std.error[tame, ]) / sapply(expected, `[[`, "std.error"), 1, 1e-6)
      }
    }
  })
}

test_that("the paper's draws and union agree with plain R up to Monte Carlo error", {
  withr::local_seed(1)
  plain <- plain_fixture("targeted")
  for (variance in c("joint", "paper")) {
    ours <- attr(infer(fit_fixture(), variance = variance, draws = 4000, debias = FALSE), "draws")$weights
    theirs <- plain_draws(plain, variance, 4000)
    expect_within(colMeans(ours), colMeans(theirs), 0.012)
    expect_within(apply(ours, 2, sd), apply(theirs, 2, sd), 0.01)
  }
  ours <- confint(fit_fixture(), debias = FALSE)
  expect_each_within((ours - plain_paper_intervals(plain)) / (ours[, 2] - ours[, 1]), 0, 0.2)
})

test_that("the corrected draws and their union agree with plain R up to Monte Carlo error", {
  withr::local_seed(1)
  plain <- plain_fixture("targeted")
  ours <- infer(fit_fixture(), draws = 4000)
  theirs <- plain_corrected_draws(plain, 4000)
  expect_within(colMeans(attr(ours, "draws")$weights), colMeans(theirs), 0.02)
  expect_within(apply(attr(ours, "draws")$weights, 2, sd), apply(theirs, 2, sd), 0.015)
  gaps <- cbind(ours$conf.low, ours$conf.high) - plain_intervals(plain, 2000)
  expect_each_within(gaps / (ours$conf.high - ours$conf.low), 0, 0.05)
})

test_that("each method reads its draws by its own rule", {
  model <- fit_toy()
  found <- infer(model, level = 0.9)
  draws <- attr(found, "draws")
  expect_equal(draws$estimate[1, ], coef(model))
  expect_identical(draws$number, as.double(0:500))
  expect_equal(cbind(found$conf.low, found$conf.high), plain_trimmed_union(draws$estimate, draws$std.error, 3, 0.1))

  found <- infer(model, level = 0.9, method = "mixture")
  expect_identical(attr(found, "draws"), draws)
  below <- function(ends) unname(rowMeans(pnorm(ends, t(draws$estimate), t(draws$std.error))))
  expect_equal(c(below(found$conf.low), below(found$conf.high)), rep(c(0.05, 0.95), each = 5))
  expect_equal(found$p.value, 2 * pmin(below(0), 1 - below(0)))

  found <- infer(model, debias = FALSE)
  draws <- attr(found, "draws")
  expect_equal(found$conf.low, unname(apply(draws$estimate - qnorm(0.98) * draws$std.error, 2, min)))
  expect_true(all(found$p.value >= 0.01))
})

test_that("a p-value is the level at which the interval touches zero", {
  model <- fit_toy()
  for (options in list(list(), list(method = "mixture"), list(alpha0 = 0.001), list(debias = FALSE, alpha0 = 0.001))) {
    at <- function(...) do.call(infer, c(list(model, ...), options))
    p <- at()$p.value
    inside <- which(p > 0.002 & p < 1)
    expect_gt(length(inside), 0)
    for (term in inside) {
      edge <- at(level = 1 - p[term])[term, ]
      expect_each_within(min(abs(c(edge$conf.low, edge$conf.high))), 0, 1e-8)
    }
  }
})

test_that("the paper's variance brings the paper's draws, unless they are asked otherwise", {
  plan <- function(...) attr(infer(fit_toy(), draws = 5, ...), "plan")[c("debias", "alpha0")]
  expect_identical(plan(), list(debias = TRUE, alpha0 = 0))
  expect_identical(plan(variance = "paper"), list(debias = FALSE, alpha0 = 0.01))
  expect_identical(plan(variance = "paper", debias = TRUE, alpha0 = 0.02), list(debias = TRUE, alpha0 = 0.02))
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
  expect_true(all(is.finite(confint(model))))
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
