test_that("predictions follow the coefficients", {
  model <- fit_toy(toy(classes = 3)$data)
  links <- unname(model.matrix(~ x + z + g, toy()$target) %*% coef(model, matrix = TRUE))
  expect_equal(unname(predict(model, type = "link")), links)
  expect_equal(unname(predict(model)), cbind(1, exp(links)) / (1 + rowSums(exp(links))))
  classes <- c("no", "yes", "often")
  expect_identical(predict(model, type = "class"), factor(classes[max.col(cbind(0, links), "first")], classes))
  expect_equal(rowSums(quietly(predict(model, data.frame(x = c(-1e9, 1e9), z = 1, g = "u")))), c(1, 1))
})

test_that("one row, no rows, text and missing values keep the shape", {
  model <- fit_toy()
  rows <- transform(toy()$target[1:3, ], g = as.character(g), x = replace(x, 2, NA))
  expect_equal(predict(model, rows), replace(predict(model)[1:3, ], c(2, 5), NA))
  expect_identical(predict(model, rows[1, ]), predict(model, rows)[1, , drop = FALSE])
  expect_identical(predict(model, rows[0, ]), predict(model)[0, ])
  expect_identical(predict(model, rows[0, ], "class"), factor(character(), c("no", "yes")))
  expect_identical(which(is.na(predict(model, rows, interval = TRUE)$conf.low)), c(2L, 5L))
  expect_identical(nrow(predict(model, rows[0, ], interval = TRUE)), 0L)
})

test_that("new data that does not fit is refused", {
  z <- 1
  model <- fit_toy(formula = y ~ x + z + g)
  expect_refusal(predict(model, data.frame(x = z, g = "u")))
  expect_refusal(predict(model, data.frame(x = 0, z = 1, g = "t")))
  expect_refusal(predict(model, data.frame(x = "1,5", z = 1, g = "u")))
  expect_refusal(predict(model, data.frame(x = Inf, z = 1, g = "u")))
  expect_refusal(predict(model, new_data = toy()$target))
  expect_refusal(predict(model, type = "class", interval = TRUE))
})

test_that("intervals are unions over the draws of infer()", {
  model <- fit_fixture()
  row <- data.frame(x1 = 0.5, x2 = -1)
  expected <- infer(model, kronecker(diag(2), t(c(1, 0.5, -1))), level = 0.9)
  expect_equal(predict(model, row, "link", TRUE, level = 0.9)[3:5], as.data.frame(expected)[2:4], ignore_attr = TRUE)

  plain <- plain_fixture("targeted")
  logits <- function(theta) qlogis(proportions(exp(c(0, c(1, 0.5, -1) %*% matrix(theta, 3)))))
  for (debias in c(TRUE, FALSE)) {
    laws <- apply(attr(infer(model, draws = 20, debias = debias), "draws")$weights, 1, function(weights) {
      at <- plain_sandwich(plain, weights, "joint", refit = !debias)
      slopes <- apply(diag(1e-6, 6), 2, function(h) (logits(at$estimate + h) - logits(at$estimate - h)) / 2e-6)
      c(logits(at$estimate), sqrt(diag(slopes %*% at$covariance %*% t(slopes))))
    })
    # Among countless sources, nothing is trimmed.
    expected <- plain_trimmed_union(t(laws[1:3, ]), t(laws[4:6, ]), if (debias) 3 else Inf, if (debias) 0.05 else 0.04)
    found <- predict(model, row, interval = TRUE, draws = 20, debias = debias)
    expect_equal(cbind(found$conf.low, found$conf.high), plogis(expected), tolerance = 1e-6)
  }
})
