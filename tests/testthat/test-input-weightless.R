test_that("nothing of a row of weight zero is checked or used", {
  data <- transform(assorted(), v = z + x^2, wt = z)
  zero <- c(1:3, 4, 8)
  spoilt <- transform(data, wt = replace(wt, zero, 0), v = replace(v, 1, 0), x = replace(x, c(2, 8), Inf),
                      z = replace(z, 3, -1), y = replace(y, 1, 0.37))
  run <- function(data, formula, family) fit(formula, data, "s", "t", method = "erm", family = family, weights = wt)
  for (formula in c(log(v) ~ x + log(z), scale(v) ~ poly(x, 2), y ~ x)) {
    family <- if (identical(formula[[2]], quote(y))) "binomial" else "gaussian"
    model <- expect_silent(run(spoilt, formula, family))
    expect_equal(coef(model), coef(run(data[-zero, ], formula, family)))
    expect_identical(model$sources$a$dropped, c(missing = 0L, level = 0L, weight = 1L))
  }
  frames <- split(spoilt, spoilt$s)[1:3]
  part <- function(name) lapply(frames, `[[`, name)
  expect_equal(unname(coef(fit(part("x"), part("y"), weights = part("wt"), method = "erm"))), unname(coef(model)))
})

test_that("a target row of weight zero can be predicted, if it could as new data", {
  data <- transform(assorted(), wt = replace(z, c(4, 8, 12, 16), 0), x = replace(x, c(8, 20), c(Inf, NA)),
                    w = replace(w, 12, "pink"))
  model <- fit(y ~ splines::ns(x, 2) + w, data, "s", "t", method = "erm", weights = wt)
  rows <- predictable_rows(model$target)
  expect_identical(which(!rows$kept), c(2L, 3L, 5L))
  expect_equal(rows$x, encode_new_rows(model$blueprint, subset(data, s == "t")[rows$kept, ])$x)

  x <- list(a = cbind(data$z[1:50]), b = cbind(data$z[51:100]))
  model <- fit(x, list(data$y[1:50], data$y[51:100]), weights = list(data$wt[1:50], rep(1:0, 25)), method = "erm")
  expect_equal(predictable_rows(model$target), list(x = cbind(data$z[1:100]), kept = rep(TRUE, 100)))
})
