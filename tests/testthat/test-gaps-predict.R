gaps_model <- function(classes, ...) {
  x <- replicate(3, chained_columns(400, 3), simplify = FALSE)
  draw <- function(x) {
    if (classes == 0) return(c(x %*% c(1.5, -1, 0.5)) + rnorm(400))
    odds <- exp(cbind(0, x %*% c(1.5, -1, 0.5) - 0.5, x %*% c(-0.5, 1, 1))[, seq_len(classes)])
    apply(odds, 1, function(odds) sample(letters[seq_len(classes)], 1, prob = odds))
  }
  fit(x, lapply(x, draw), family = if (classes == 0) "gaussian" else "multinomial", estimator = "partial", ...)
}

test_that("a softened probability is the mean over what the gaps may hold", {
  set.seed(1)
  x <- rbind(c(NA, 1, -1), c(NA, NA, 0.5), c(0.3, 0.2, 0.1), c(1, NA, NA), NA)
  for (classes in 2:3) {
    m <- gaps_model(classes)
    found <- predict_table(m, list(x = x), "prob", new_runtime(1))
    law <- column_law(m, new_runtime(1))
    for (i in seq_len(nrow(x))) {
      given <- plain_conditional(x[i, ], law)
      root <- with(eigen(given$covariance), t(vectors) * sqrt(pmax(values, 0)))
      drawn <- sweep(matrix(rnorm(6e4), ncol = 3) %*% root, 2, given$row, "+")
      expect_within(found[i, ], unname(colMeans(predict(m, drawn))), 0.02)
    }
    expect_within(c(predict_table(m, list(x = x), "link", new_runtime(1))), c(log(found[, -1] / found[, 1])), 1e-12)
  }
})

test_that("the doubt of the links is the slopes' form in the gaps' covariance", {
  set.seed(2)
  m <- gaps_model(3)
  x <- with_holes(chained_columns(20, 3), 0.4)
  law <- column_law(m, new_runtime(1))
  slopes <- coef(m, matrix = TRUE)[-1, ]
  expected <- apply(x, 1, function(row) crossprod(slopes, plain_conditional(row, law)$covariance %*% slopes)[-3])
  expect_within(c(link_doubt(m, list(x = x), new_runtime(1))), c(t(expected)), 1e-6)
  expect_null(link_doubt(m, list(x = chained_columns(2, 3)), new_runtime(1)))
})

test_that("a gap in a constant column leaves no doubt, for any kind of outcome", {
  set.seed(3)
  for (classes in c(0, 2, 3)) {
    m <- gaps_model(classes)
    m$column_law <- list(rows = 100, mean = c(0, 0, 1), covariance = diag(c(1, 1, 0)))
    expect_identical(predict_table(m, list(x = cbind(1, 2, NA)), "link", new_runtime(1)),
                     predict_table(m, list(x = cbind(1, 2, 1)), "link", new_runtime(1)))
  }
})
