test_that("any few rows get the predictions that they get among all", {
  data <- assorted()
  strict <- function(v) vapply(v, function(u) if (u > 3) 1 else u, 0)
  formulas <- c(y ~ relevel(factor(w), "red") + C(factor(k), sum), y ~ paste(w, k > 1), y ~ strict(z),
                y ~ ifelse(x > 0, z, FALSE), y ~ splines::ns(z, 2), y ~ sapply(w, switch, red = 1, green = 3, blue = 4))
  for (formula in formulas) {
    model <- fit_pooled(formula)
    all <- predict(model, data)
    for (rows in list(1, which(data$w == "blue" & data$x < 0)[1:2], c(NA, 5), NA_integer_, integer())) {
      expect_equal(predict(model, data[rows, ]), all[rows, , drop = FALSE])
    }
  }
})

test_that("levels that new data only declare move no code", {
  model <- fit_pooled(y ~ I(nlevels(g) - as.numeric(g)))
  declared <- data.frame(g = factor("hi", c("top", "hi")))
  expect_identical(predict(model, declared), predict(model, data.frame(g = "hi")))
})

test_that("the model frames give the model matrices", {
  model <- quietly(fit_pooled(y ~ poly(x, 2) + C(g, sum) * gappy + w))
  for (table in list(model$target, bind_sources(model$sources))) {
    frame <- structure(table$frame, terms = model$blueprint$terms)
    expect_equal(model.matrix(model$blueprint$terms, frame)[, -1], table$x, ignore_attr = TRUE)
  }
})

test_that("labels given by position never move to other values", {
  model <- fit_pooled(y ~ factor(k, labels = c("A", "B", "C")))
  expect_error(predict(model, data.frame(k = 2:4)), class = "cgdro_error_formula")
})
