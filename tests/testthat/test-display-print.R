steady <- function(lines) sub("in \\d+ iterations?", "in <some> iterations", lines)

test_that("fits and summaries print", {
  expect_snapshot(fit_toy(toy(classes = 3)$data), transform = steady)
  expect_snapshot(summary(fit_toy()), transform = steady)
  expect_snapshot(summary(fit_toy(method = "erm"), level = 0.9), transform = steady)
  expect_snapshot(infer(fit_toy(method = "group_dro"), draws = 10))
})

test_that("a fit with many sources and coefficients fits one screen", {
  model <- quietly(fit_toy(transform(toy(n = 500)$data, site = seq_along(x) %% 50), formula = y ~ x * z * g))
  expect_lte(length(capture.output(model)), 24)
})

test_that("a continuous outcome prints with its loss", {
  expect_snapshot(summary(fit_survey()), transform = steady)
  expect_match(printed(fit_survey(loss = "reward")), "negative explained variance on the target")
  expect_match(printed(fit_survey(method = "group_dro")), "worst-case squared error over the sources")
  expect_match(printed(fit_survey(method = "erm")), "Pooled linear regression.*in units of v")
})

test_that("a summary of contrasts does not call them coefficients", {
  expect_match(printed(summary(fit_toy(), contrasts = c(gv = 1, gw = -1))), "Contrasts (log-odds", fixed = TRUE)
})

test_that("a partially pooled fit prints its spread, and a penalised one its estimates alone", {
  expect_snapshot(summary(fit_toy(estimator = "partial", loss = "regret")), transform = steady)
  penalised <- fit_toy(estimator = "partial", penalty = 5)
  expect_snapshot(summary(penalised), transform = steady)
  expect_named(tidy(penalised), c("term", "estimate"))
  expect_error(tidy(penalised, conf.int = TRUE), class = "cgdro_error_penalty")
})
