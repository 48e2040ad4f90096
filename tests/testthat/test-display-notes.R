# A source, and its mirror image.
opposed <- local({
  data <- toy_survey()[1:150, ]
  rbind(data, transform(data, site = "b", y = factor(y, c("yes", "no"), c("no", "yes")), v = -v))
})

test_that("a fit is said to be zero only when it is", {
  zero <- fit_toy(opposed, formula = y ~ x, estimator = "mean", target = NULL)
  expect_each_within(coef(zero), 0, 1e-6)
  expect_match(printed(zero), "every coefficient is zero. If the sources disagree, a `prior`")
  expect_match(printed(fit_toy(opposed, method = "group_dro")), "every coefficient is zero")
  expect_match(printed(fit_toy(opposed, method = "group_dro", prior = prior_box(0.1))), "a narrower `prior`")
  expect_false(grepl("is zero", printed(fit_toy(opposed, method = "erm"))))
  expect_false(grepl("is zero", printed(fit_toy())))

  # Both are worse than equal probabilities, and one of them counts as converged.
  for (tol in c(1e-8, 1e6)) {
    astray <- quietly(fit_toy(solver = solver_mirror_prox(step = 50, adaptive = FALSE, max_iter = 20, tol = tol)))
    expect_gte(astray$risk, log(2) - 1e-8)
    expect_false(grepl("is zero", printed(astray)))
  }
})

test_that("an unconverged fit says so, and draws no conclusion", {
  model <- quietly(fit_toy(solver = solver_mirror_prox(max_iter = 2)))
  expect_match(printed(model), "NOT CONVERGED after 2 iterations.*The solver stopped")
  expect_false(grepl("marks an effect|Consider", printed(quietly(summary(model)))))
})

test_that("a maximin fit is said to be flat only when it is, in any units", {
  for (unit in c(1e-6, 1e6)) {
    flat <- fit_survey(transform(opposed, v = v * unit), v ~ x, loss = "reward")
    expect_each_within(coef(flat)[["x"]] / unit, 0, 1e-6)
    expect_match(printed(flat), "every slope is zero")
    expect_false(grepl("is zero", printed(fit_survey(transform(toy_survey(), v = v * unit), loss = "reward"))))
  }
  expect_match(printed(fit_survey(opposed, v ~ x, loss = "reward", method = "group_dro")), "every slope is zero")
})

test_that("partial pooling is suggested for noisy sources without a prior", {
  alike <- transform(toy()$data, site = seq_along(x) %% 6)
  suggests <- function(model) grepl('Consider `estimator = "partial"`', printed(model), fixed = TRUE)
  noisy <- quietly(fit_toy(alike))
  expect_lt(with(diagnose(noisy), sum(weight * reliability)), 0.5)
  expect_true(suggests(noisy))
  expect_true(suggests(summary(noisy)))
  expect_false(suggests(fit_survey()))
  expect_false(suggests(quietly(fit_toy(alike, prior = prior_shrink()))))
  expect_false(suggests(quietly(fit_toy(alike, prior = prior_box(0.01)))))
  expect_false(suggests(fit_toy(alike, method = "group_dro")))
  expect_false(suggests(fit_toy(transform(alike, site = "one"))))
})

test_that("a summary's reading fits its sources, prior and interval", {
  expect_match(printed(summary(fit_toy(prior = prior_box(0.2)))), "mixtures that the prior allows")
  expect_match(printed(summary(fit_toy(toy()$data[1:150, ]))), "this one source")
  expect_match(printed(summary(fit_toy(), method = "wald")), "may be too short")
})
