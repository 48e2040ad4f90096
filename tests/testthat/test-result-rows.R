test_that("the rows of a pooled fit are those of glm() and lm()", {
  data <- toy_survey()[order(1:450 %% 7), ]
  data$x[c(3, 200)] <- NA
  pairs <- list(
    list(fit(y ~ x * g + log1p(z), data, "site", method = "erm", weights = w),
         glm(y ~ x * g + log1p(z), binomial, data, weights = w, epsilon = 1e-12)),
    list(fit(v ~ 0 + g + x, data, "site", method = "erm", family = "gaussian", weights = w),
         lm(v ~ 0 + g + x, data, weights = w))
  )
  for (pair in pairs) {
    model <- pair[[1]]
    plain <- pair[[2]]
    expect_within(fitted(model), fitted(plain), 1e-6)
    for (type in c("response", "pearson", "deviance")) {
      expect_within(residuals(model, type), residuals(plain, type), 1e-5)
    }
    expect_equal(weights(model), unname(weights(plain)))
    expect_identical(df.residual(model), df.residual(plain))
    expect_equal(family(model)$link, family(plain)$link)
    expect_equal(model.matrix(model), model.matrix(plain), ignore_attr = c("dimnames", "contrasts"))
    expect_identical(colnames(model.matrix(model)), names(coef(plain)))
    frame <- model.frame(model)
    expect_equal(frame[names(model.frame(plain))], model.frame(plain), ignore_attr = TRUE)
    expect_identical(as.character(frame$`(source)`), data$site[-c(3, 200)])
    expect_equal(model.matrix(terms(model), frame), model.matrix(model), ignore_attr = "dimnames")
    for (part in c("variables", "factors", "response", "intercept", "predvars")) {
      expect_identical(attr(terms(model), part), attr(terms(plain), part))
    }
  }
})

test_that("more classes have a column each, as in multinom()", {
  skip_if_not_installed("nnet")
  data <- toy(classes = 3)$data
  model <- fit_erm(y ~ x + g, data)
  plain <- exact_multinom(y ~ x + g, data)
  expect_within(fitted(model), fitted(plain), 1e-5)
  expect_within(residuals(model), residuals(plain), 1e-5)
  expect_identical(colnames(residuals(model)), levels(data$y))
  expect_equal(df.residual(model), 450 - plain$edf)
  expect_error(residuals(model, "deviance"), "type", class = "cgdro_error")
})

test_that("a robust fit's rows are the labelled ones that it used, on the target's bases", {
  data <- toy()$data
  data$site[1:4] <- "tiny"
  model <- quietly(fit_toy(data, formula = y ~ poly(x, 2) + g))
  used <- data[-(1:4), ]
  expect_equal(fitted(model), predict(model, used)[, "yes"])
  expect_equal(c(plogis(model.matrix(model) %*% coef(model))), fitted(model))
  expect_equal(model.matrix(model, used), model.matrix(model))
  expect_equal(model.frame(terms(model), used)[[2]], model.frame(model)[[2]], ignore_attr = TRUE)
  expect_identical(weights(model), rep(1, nobs(model)))
})

test_that("what a fit does not hold is refused by name", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_identical(dim(residuals(saved$fit)), c(nobs(saved$fit), 3L))
  expect_identical(colnames(model.matrix(saved$fit)), rownames(coef(saved$fit, matrix = TRUE)))
  expect_s3_class(terms(saved$fit), "terms")
  expect_error(model.frame(saved$fit), "Fit it again", class = "cgdro_error_format")

  federated <- fit(formula(saved$fit), list(clinic = saved$summary), target = saved$target)
  for (rows in c(fitted, residuals, model.frame, model.matrix, weights)) {
    expect_error(rows(federated), "clinic", class = "cgdro_error")
  }
  data <- toy()$data
  from_matrices <- fit(list(cbind(x = data$x)), list(data$y))
  expect_equal(model.matrix(from_matrices), cbind(`(Intercept)` = 1, x = data$x))
  expect_error(model.frame(from_matrices), "matrices", class = "cgdro_error")
})

test_that("deviance() and sigma() are those of lm(), glm() and multinom()", {
  skip_if_not_installed("nnet")
  data <- transform(toy_survey(), w = (z + 1) / mean(z + 1), twice = 2 * x)
  model <- quietly(fit(v ~ x + twice + g, data, "site", family = "gaussian", method = "erm", weights = w))
  plain <- lm(v ~ x + twice + g, data, weights = w)
  expect_equal(c(deviance(model), sigma(model)), c(deviance(plain), sigma(plain)))
  expect_equal(sigma(quietly(update(model, weights = 1000 * w))), sigma(model))
  expect_equal(deviance(fit_erm(y ~ x + g, data)), deviance(glm(y ~ x + g, binomial, data)))
  three <- toy(classes = 3)$data
  expect_equal(deviance(fit_erm(y ~ x + g, three)), deviance(exact_multinom(y ~ x + g, three)), tolerance = 1e-6)
  expect_identical(sigma(fit_erm(y ~ x + g, data)), 1)
})

test_that("a basis keeps its class in the model frame", {
  model <- fit_toy(formula = y ~ poly(x, 2), target = NULL, method = "erm")
  expect_equal(model.frame(model)[[2]], poly(toy()$data$x, 2))
})
