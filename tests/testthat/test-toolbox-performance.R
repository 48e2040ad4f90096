skip_if_not_installed("performance", "0.15.0")

test_that("performance's measures are those of the labelled rows, whatever the target", {
  data <- toy()$data
  numbers <- fit_toy(formula = z ~ x + g, method = "erm", family = "gaussian")
  for (measure in c(performance::r2_efron, performance::performance_mae, performance::performance_rmse)) {
    expect_equal(measure(numbers), measure(lm(z ~ x + g, data)))
  }
  expect_equal(unname(performance::r2(numbers)$R2), summary(lm(z ~ x + g, data))$r.squared)
  for (measure in c(performance::r2_efron, performance::r2_tjur, performance::r2_mckelvey)) {
    expect_equal(measure(fit_toy(method = "erm")), measure(glm(y ~ x + z + g, binomial, data)), tolerance = 1e-6)
  }
  expect_error(performance::r2(fit_toy(toy(classes = 3)$data)), "two classes", class = "cgdro_error")
  expect_error(performance::r2_tjur(adapt(fit_toy())), "labelled rows", class = "cgdro_error")
})
