test_that("a formula may be text, a call or a terms object", {
  data <- assorted()
  expected <- coef(fit_pooled(y ~ x + I(z > 2)))
  for (formula in list("y ~ x + I(z > 2)", quote(y ~ x + I(z > 2)), terms(y ~ x + I(z > 2)))) {
    expect_equal(coef(fit(formula, data, "s", "t", method = "erm")), expected)
  }
  cut_at <- 2
  expect_equal(unname(coef(fit("y ~ x + I(z > cut_at)", data, "s", "t", method = "erm"))), unname(expected))
  expect_refusal(fit("y ~ x +", data, "s", "t"))
})

test_that("expanding the dot keeps every other term as written", {
  data <- assorted()[c("s", "y", "x", "z", "g")]
  model <- fit_pooled(y ~ (z > 3) + . - z + sapply(x, function(.) .^2), data)
  expect_equal(coef(model), coef(fit_pooled(y ~ (z > 3) + x + g + sapply(x, function(.) .^2))))
  expect_equal(coef(fit_pooled(as.formula(deparse1(formula(model))))), coef(model))
})

test_that("a fit keeps the objects that its formula names, as they were", {
  cap <- 5
  clip <- (function(cap) {
    function(v) {
      if (length(v) < 0) cap <- Inf
      pmin(v, cap)
    }
  })(0)
  shift <- 1
  model <- fit_pooled(y ~ clip(x) + log(z + get("shift")))
  expected <- predict(fit_pooled(y ~ pmin(x, 0) + log(z + 1)), assorted())
  shift <- clip <- NULL
  expect_equal(predict(unserialize(serialize(model, NULL)), assorted()), expected)
})

test_that("update() finds old names where they were, and new ones where it is called", {
  data <- assorted()
  make <- function(low) fit(y ~ I(x > low), data, "s", "t", method = "erm")
  extend <- function(model, high) update(model, . ~ . + I(z > high))
  low <- high <- 2
  model <- extend(make(0.5), 4)
  expected <- unname(coef(fit_pooled(y ~ I(x > 0.5) + I(z > 4))))
  expect_equal(unname(coef(model)), expected)
  expect_equal(unname(coef(update(model, threads = 1))), expected)
  expect_equal(coef(update(model, . ~ x, subset = z > 2)), coef(fit_pooled(y ~ x, subset(data, z > 2))))
})

test_that("a random effect is answered with partial pooling", {
  expect_error(fit_toy(formula = y ~ x + (1 | site)), "estimator = \"partial\"", class = "cgdro_error")
})
