test_that("fit() works when the generic of generics masks it", {
  data <- assorted()
  expected <- coef(fit_pooled(y ~ x, data, weights = z))
  # Code outside the package cannot see its methods by name.
  outside <- rlang::new_environment(list(fit = generics::fit, data = data, power = 1), baseenv())
  calls <- expression(
    fit(y ~ x, data, "s", "t", method = "erm", weights = z^power),
    fit("y ~ x", data, "s", "t", method = "erm", weights = z),
    fit(data = data, formula = y ~ x, source = "s", target = "t", method = "erm", weights = z),
    data |> fit(formula = y ~ x, source = "s", target = "t", method = "erm", weights = z)
  )
  for (call in calls) expect_equal(coef(eval(call, outside)), expected)
  matrices <- eval(quote(fit(x = list(cbind(x = data$x)), y = list(data$y), method = "erm")), outside)
  expect_equal(coef(matrices), coef(glm(y ~ x, binomial, data)), tolerance = 1e-6)
  expect_error(eval(quote(fit(data)), outside), class = "cgdro_error_argument")
})
