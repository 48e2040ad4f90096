test_that("averages are means of the predictions, under the target's weights", {
  target <- transform(toy()$target, weight = rep_len(1:4, 400))
  data <- transform(toy(classes = 3)$data, weight = 1)
  model <- withr::with_seed(1, fit(y ~ poly(x, 2) * g + z, data, "site", target, weights = weight))
  average <- function(...) unname(apply(predict(model, transform(target, ...)), 2, weighted.mean, target$weight))
  expect_equal(target_average(model)$estimate, average(z = z))
  found <- target_average(model, set = list(g = "v", x = 1), from = list(g = "u"))
  expect_equal(found$estimate, c(average(g = "u"), average(g = "v", x = 1), average(g = "v", x = 1) - average(g = "u")))
  expect_identical(as.character(found$class), rep(model$classes, 3))
  expect_identical(is.na(found$p.value), found$quantity != "change")
})

test_that("their intervals are those of infer() for the gradient, with the target's own error", {
  model <- fit_toy()
  x <- cbind(1, model$target$x)
  p <- predict(model)[, 2]
  draws <- attr(infer(model, unname(colMeans(x * p * (1 - p)))), "draws")
  expected <- plain_trimmed_union(draws$estimate - draws$estimate[1] + mean(p),
                                  sqrt(draws$std.error^2 + c(plain_mean_covariance(cbind(p)))), 3)
  expect_equal(unlist(target_average(model)[2, c("conf.low", "conf.high")], use.names = FALSE), c(expected))
})

test_that("a unit change in a linear model is its coefficient", {
  for (method in c("cgdro", "erm")) {
    model <- fit_numbers(method = method)
    found <- target_average(model, list(x = 1), list(x = 0))
    expect_equal(found[3, -1], as.data.frame(infer(model))[2, -1], ignore_attr = TRUE)
  }
})

test_that("values that the model cannot use are refused", {
  model <- fit_toy()
  expect_refusal(target_average(model, list(age = 1)))
  expect_refusal(target_average(model, list(g = "t")))
  expect_refusal(target_average(model, list(x = 1:2)))
  expect_refusal(target_average(model, from = list(x = 1)))
})

test_that("an average that needs a missing coefficient is NA, and one that does not is known", {
  add <- function(rows, treated) transform(rows, treated = treated, twice = 2 * x + 1e6)
  data <- add(toy()$data, 0:1)
  model <- quietly(fit_toy(data, add(toy()$target, 0), y ~ x + twice + treated))
  found <- expect_notice(target_average(model, list(treated = 1)), "collinear")
  expect_identical(unname(is.na(as.matrix(found[3:5]))), matrix(found$quantity != "from", 6, 3))
  expect_true(all(is.na(quietly(target_average(model, list(x = 1)))$estimate[3:6])))
  expect_no_warning(known <- target_average(model, list(x = 1, twice = 1e6 + 2, treated = 0)))
  expect_false(anyNA(known$estimate))

  pooled <- quietly(fit_toy(add(toy()$data, 0), add(toy()$target, 1), y ~ x + treated, method = "erm"))
  expect_true(all(is.na(quietly(target_average(pooled))$estimate)))
})
