test_that("odds ratios say when they are flatter than every source's own, and only then", {
  withr::local_seed(1)
  data <- data.frame(site = rep(1:6, each = 1000), x = rnorm(6000), z = rnorm(6000))
  with_levels <- function(levels) transform(data, y = rbinom(6000, 1, plogis(levels[site] + x)))
  apart <- with_levels(seq(-1.5, 1.5, length.out = 6))
  said <- function(model) gsub("\\s+", " ", capture_output(print(infer(model, exponentiate = TRUE, draws = 50))))
  for (estimator in c("partial", "targeted")) {
    model <- fit(y ~ x + z, apart, "site", estimator = estimator, loss = "regret")
    expect_match(said(model), "flatter than each source's own in x. across_sources()", fixed = TRUE)
  }
  expect_match(attr(tidy(model, exponentiate = TRUE), "plan")$reading, "flatter")
  alike <- said(fit(y ~ x + z, with_levels(numeric(6)), "site", estimator = "partial"))
  expect_no_match(alike, "flatter")
  expect_match(alike, "across_sources()", fixed = TRUE)
  expect_no_match(said(adapt(model)), "flatter")
})

test_that("an average says that it is not the target's own, unless the model is", {
  model <- fit_toy()
  expect_output(print(target_average(model)), "not the target's own")
  expect_no_match(capture_output(print(target_average(adapt(model)))), "not the target's own")
})
