matrices <- function() {
  data <- toy()
  sources <- split(data$data, data$data$site)
  list(x = lapply(sources, function(rows) as.matrix(rows[c("x", "z")])), y = lapply(sources, `[[`, "y"),
       target = as.matrix(data$target[c("x", "z")]))
}

fit_matrices <- function(x = matrices()$x, y = matrices()$y, target = matrices()$target, ...) {
  force(list(x, y, target))
  withr::with_seed(1, fit(x = x, y = y, target = target, ...))
}

test_that("the matrix form is the formula form", {
  expect_same_fit(fit_matrices(), fit_toy(formula = y ~ x + z))
  expect_same_fit(fit_matrices(target = NULL, intercept = FALSE), fit_toy(target = NULL, formula = y ~ x + z - 1))
  expect_same_fit(fit_matrices(y = rev(matrices()$y), target = matrices()$target[, 2:1]), fit_matrices())
  expect_named(coef(fit_matrices(lapply(matrices()$x, unname), target = unname(matrices()$target))),
               c("(Intercept)", "x1", "x2"))
})

test_that("missing values drop rows, and come back as NA", {
  x <- matrices()$x
  x$a[1, 1] <- NA
  model <- fit_matrices(x, target = rbind(NA, matrices()$target))
  expect_identical(nobs(model), 449L)
  expect_identical(which(is.na(predict(model, type = "class"))), 1L)
  expect_equal(predict(model, matrices()$target[1, ]), predict(model)[2, , drop = FALSE])
  expect_identical(dim(augment(model)), c(401L, 6L))
})

test_that("wrong shapes and values are refused", {
  given <- matrices()
  expect_refusal(fit_matrices(y = given$y[1:2]))
  expect_refusal(fit_matrices(y = lapply(given$y, `[`, -1)))
  expect_refusal(fit_matrices(y = setNames(given$y, c("a", "b", "d"))))
  expect_refusal(fit_matrices(target = given$target[, 1]))
  expect_refusal(fit_matrices(target = given$target[, 1, drop = FALSE]))
  expect_refusal(fit_matrices(target = replace(given$target, 401, Inf)))
  expect_refusal(fit_matrices(lapply(given$x, format)))
  expect_refusal(fit(list(matrix(0, 10, 2000)), list(rep(0:1, 5))))
  expect_refusal(formula(fit_matrices()))
  expect_refusal(fit(rep(list(matrix(0, 100, 19)), 300), rep(list(factor(0:99)), 300)))
})

test_that("a sparse matrix is a matrix", {
  skip_if_not_installed("Matrix")
  data <- assorted()
  dense <- cbind(a = data$x * (data$z > 3), b = data$k == 1)
  sparse <- Matrix::Matrix(dense, sparse = TRUE)
  model <- fit(list(sparse), list(data$y), sparse, method = "erm")
  expect_equal(unname(coef(model)), unname(coef(glm(data$y ~ dense, binomial))), tolerance = 1e-6)
  expect_identical(predict(model, sparse[1:3, 2:1]), predict(model, dense[1:3, ]))
  expect_identical(predict(model, sparse != 0), predict(model, dense != 0))
  expect_error(predict(model, Matrix::sparseMatrix(1, 1, dims = c(1e7, 1000))), class = "cgdro_error_limit")
})
