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
