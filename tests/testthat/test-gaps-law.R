law_of_tables <- function(..., threads = 1) learn_law(list(...), new_runtime(threads))
filled_by <- function(x, law, ...) fill_table(list(x = x), law, new_runtime(1), ...)$x

test_that("the law is that of plain EM, with weights and however the rows are split", {
  set.seed(1)
  x <- with_holes(sweep(chained_columns(300, 3), 2, c(1, 10, 0.1), "*") + 5)
  weights <- rep(c(0.5, 1.5), 150)
  expected <- plain_law(x, weights)
  whole <- law_of_tables(list(x = x, weights = weights))
  parts <- law_of_tables(list(x = x[1:100, ], weights = 7 * weights[1:100]),
                         list(x = x[-(1:100), ], weights = weights[-(1:100)]))
  expect_equal(whole$mean, expected$mean, tolerance = 1e-4)
  expect_equal(whole$covariance, expected$covariance, tolerance = 1e-3)
  expect_equal(parts, whole, tolerance = 1e-10)
})

test_that("with nothing missing it is the sample's moments, from rows or from their sums", {
  set.seed(2)
  x <- chained_columns(400, 4) + rep(0:1, each = 200)
  expected <- list(rows = 400, mean = colMeans(x), covariance = cov(x) * 399 / 400)
  first <- x[1:150, ]
  summary <- list(evidence = list(rows = 150, means = colMeans(first), products = cov(first) * 149 / 150))
  expect_equal(law_of_tables(list(x = x)), expected, tolerance = 1e-12)
  expect_equal(law_of_tables(summary, list(x = x[-(1:150), ])), expected, tolerance = 1e-12)
})

test_that("a column that only a twentieth of the rows have gets the regression of those rows", {
  set.seed(3)
  x <- chained_columns(4000, 3)
  x[-(1:200), 1] <- NA
  expected <- cbind(1, x[-(1:200), -1]) %*% coef(lm(x[, 1] ~ x[, -1]))
  expect_within(filled_by(x, law_of_tables(list(x = x)))[-(1:200), 1], c(expected), 0.02)
})

test_that("fills are regressions on the seen columns, in any units and on any number of threads", {
  set.seed(4)
  x <- with_holes(chained_columns(3000, 8))
  x[1, ] <- NA
  law <- law_of_tables(list(x = x))
  filled <- filled_by(x, law)
  expect_within(c(filled[1:200, ]), c(plain_fill(x[1:200, ], law)), 1e-6)
  expect_identical(filled[!is.na(x)], x[!is.na(x)])
  expect_identical(law_of_tables(list(x = x), threads = 2), law)
  expect_identical(filled_by(x[7, , drop = FALSE], law), filled[7, , drop = FALSE])
  other <- x * 1e6 + 2e9
  expect_within(c(filled_by(other, law_of_tables(list(x = other))) - 2e9) / 1e6, c(filled), 1e-6)
})

test_that("collinear columns keep their relation, and rare and constant ones get their usual value", {
  set.seed(5)
  z <- chained_columns(1000, 2)
  dummies <- diag(3)[cut(z[, 1] + rnorm(1000), 3), ]
  dummies[runif(1000) < 0.2, ] <- NA
  x <- cbind(with_holes(cbind(z, 2 * z[, 1] + 1, 7, rep(1:0, c(15, 985)))), dummies)
  filled <- filled_by(x, law_of_tables(list(x = x)))
  expect_within(filled[, 3], 2 * filled[, 1] + 1, 1e-5)
  expect_each_within(rowSums(filled[, 6:8]), 1, 1e-6)
  expect_identical(unique(filled[, 4]), 7)
  expect_identical(unique(filled[is.na(x[, 5]), 5]), 0)
})

test_that("with about as many columns as rows, fills still beat the columns' means", {
  set.seed(6)
  law <- law_of_tables(list(x = with_holes(chained_columns(80, 70), 0.05)))
  truth <- chained_columns(500, 70)
  x <- with_holes(truth, 0.1)
  expect_lt(mean((filled_by(x, law) - truth)[is.na(x)]^2), 0.9)
})

test_that("scattered rows vary as the law says, and only a thin table is scattered", {
  set.seed(7)
  x <- chained_columns(20000, 3)
  law <- law_of_tables(list(x = x))
  some <- with_holes(x)
  expect_identical(filled_by(some, law, scatter = "thin"), filled_by(some, law))
  x[, 1:2] <- NA
  expect_within(c(cov(filled_by(x, law, scatter = "thin"))), c(law$covariance), 0.03)
})
