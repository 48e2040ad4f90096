skip_if_not_installed("texreg")

test_that("texreg shows the intervals of infer(), or a pooled fit's errors", {
  model <- fit_toy()
  found <- texreg::extract(model)
  expect_equal(cbind(found@ci.low, found@ci.up), confint(model), ignore_attr = TRUE)
  pooled <- fit_toy(method = "erm")
  expect_equal(texreg::extract(pooled)@se, unname(sqrt(diag(vcov(pooled)))))
  penalised <- fit_toy(method = "erm", penalty = 1)
  expect_match(texreg::screenreg(list(model, pooled, penalised)), "(Intercept)", fixed = TRUE)
})

test_that("texreg follows the level, and takes adapted and published fits", {
  for (model in list(fit_toy(), fit_toy(method = "erm"), adapt(fit_toy(), toy()$data[1:40, ]))) {
    found <- texreg::extract(model, level = 0.5)
    expect_equal(cbind(found@ci.low, found@ci.up), confint(model, level = 0.5), ignore_attr = TRUE)
  }
  published <- without_rows(fit_toy())
  expect_equal(texreg::extract(published)@coef, unname(coef(published)))
  expect_match(texreg::screenreg(published), "450")
})
