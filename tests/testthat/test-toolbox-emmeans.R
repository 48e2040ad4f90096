skip_if_not_installed("emmeans")

# The estimates and errors of a result of emmeans.
figures <- function(means, ...) {
  table <- summary(means, ...)
  cbind(table[[attr(table, "estName")]], table$SE)
}

test_that("emmeans agrees with glm() and lm()", {
  data <- transform(toy_survey(), high = z > 6, code = as.integer(g), name = as.character(g))
  degree <- 2
  compare <- function(model, plain, specs, ...) {
    means <- emmeans::emmeans(model, specs, ...)
    expected <- emmeans::emmeans(plain, specs, vcov. = vcov(model), data = data, params = "degree", ...)
    expect_equal(figures(means), figures(expected), tolerance = 1e-5)
    expect_equal(figures(pairs(means)), figures(pairs(expected)), tolerance = 1e-5)
    expect_equal(figures(means, type = "response"), figures(expected, type = "response"), tolerance = 1e-5)
  }
  for (formula in c(y ~ x + g + high, y ~ poly(x, degree) + factor(code) + high, y ~ 0 + name + high + log1p(z))) {
    compare(fit_erm(formula, data), glm(formula, binomial, data), "high", weights = "proportional")
  }
  compare(fit_erm(log(v + 10) ~ x + g, data, family = "gaussian"), lm(log(v + 10) ~ x + g, data), ~ g | x,
          at = list(x = c(-1, 1)))
  model <- fit_erm(v ~ x * g, data, family = "gaussian")
  expect_equal(figures(emmeans::emtrends(model, "g", "x")),
               figures(emmeans::emtrends(lm(v ~ x * g, data), "g", "x", vcov. = vcov(model))))
})

test_that("emmeans agrees with multinom()", {
  skip_if_not_installed("nnet")
  data <- toy(classes = 3)$data
  model <- fit_erm(y ~ x + g, data)
  plain <- exact_multinom(y ~ x + g, data)
  for (mode in c("prob", "latent")) {
    expect_equal(figures(emmeans::emmeans(model, ~ y | g, mode = mode)),
                 figures(emmeans::emmeans(plain, ~ y | g, mode = mode, vcov. = vcov(model))), tolerance = 1e-4)
  }
  expect_error(emmeans::emmeans(model, ~ y, at = list(y = c("no", "yes"))), "classes", class = "cgdro_error")
})

test_that("the grid is the target's, with its weights", {
  target <- transform(toy()$target, w = 1 + 4 * (g == "v"))
  model <- fit(y == "yes" ~ x + g, toy_survey(), "site", target, weights = w)
  links <- predict(model, data.frame(x = mean(target$x), g = c("u", "v", "w")), "link")
  expect_equal(figures(emmeans::emmeans(model, "g"), type = "response")[, 1], c(plogis(links)))
  expect_equal(figures(emmeans::emmeans(model, "1", weights = "proportional"))[, 1],
               weighted.mean(c(links), tapply(target$w, target$g, sum)))
  constant <- fit_toy(formula = y ~ 1)
  expect_equal(c(figures(emmeans::emmeans(constant, "1"))), unname(c(coef(constant), sqrt(vcov(constant)))))
})

test_that("a cell that the target lacks has no mean", {
  target <- subset(transform(toy()$target, high = z > 6), !(high & g == "w"))
  for (classes in 2:3) {
    model <- quietly(fit_toy(transform(toy(classes = classes)$data, high = z > 6), target, y ~ g * high))
    grid <- summary(emmeans::ref_grid(model), type = "response")
    expect_identical(is.na(grid$prob), grid$high & grid$g == "w")
    expect_equal(grid$prob[1], predict(model, data.frame(g = "u", high = FALSE))[[if (classes == 2) 2 else 1]])
  }
})

test_that("emmeans reads a fit of format 1, and refuses one from matrices", {
  old <- readRDS(test_path("fixtures", "format-1.rds"))$fit
  grid <- summary(emmeans::ref_grid(old))
  expect_equal(grid$prob, c(predict(old, grid[grid$y == "no", ])))
  from_matrices <- fit(list(cbind(x = toy()$data$x)), list(toy()$data$y))
  expect_error(emmeans::emmeans(from_matrices, "x"), "needs a fit from a formula")
})

test_that("emmeans takes dates, times and durations, in the units of the data that it is given", {
  data <- toy_survey()
  columns <- list(as.Date("2020-01-01") + 30 * data$z, .POSIXct(1e6 * data$z, "UTC"),
                  as.difftime(data$z, units = "days"))
  for (column in columns) {
    data$when <- column
    model <- fit_erm(v ~ g + when, data, family = "gaussian")
    plain <- lm(v ~ g + when, data)
    expect_equal(figures(emmeans::emmeans(model, "g"))[, 1], figures(emmeans::emmeans(plain, "g"))[, 1])
    expect_equal(figures(emmeans::ref_grid(model, at = list(when = column[1])))[, 1],
                 figures(emmeans::ref_grid(plain, at = list(when = column[1])))[, 1])
  }
  units(data$when) <- "hours"
  expect_equal(figures(emmeans::ref_grid(model, data = data)), figures(emmeans::ref_grid(model)))
})

test_that("bias adjustments, prediction intervals and effect sizes have a sigma", {
  data <- transform(toy_survey(), v = v + 10)
  model <- fit_erm(log(v) ~ g, data, family = "gaussian")
  plain <- lm(log(v) ~ g, data)
  means <- emmeans::emmeans(model, "g")
  expected <- emmeans::emmeans(plain, "g", vcov. = vcov(model), df = Inf)
  expect_equal(figures(means, type = "response", bias.adjust = TRUE),
               figures(expected, type = "response", bias.adjust = TRUE))
  expect_equal(predict(means, interval = "prediction")[-1], predict(expected, interval = "prediction")[-1])
  expect_equal(figures(emmeans::eff_size(means, sigma(model), df.residual(model))),
               figures(emmeans::eff_size(expected, sigma(plain), df.residual(plain))))
})

test_that("emmeans hands a vcov. function the arguments that it takes", {
  model <- fit_toy()
  errors <- function(...) figures(emmeans::emmeans(model, "g", ...))[, 2]
  wald <- errors(vcov. = vcov(model, method = "wald"))
  expect_gt(max(abs(errors() / wald - 1)), 0.01)
  expect_equal(errors(vcov. = vcov, method = "wald", level = 0.9), wald)
  expect_equal(errors(method = "wald"), wald)
  expect_equal(errors(vcov. = function(object, times) times * vcov(object), times = 4), 2 * errors())
  expect_equal(errors(vcov. = vcov(model)[5:1, 5:1]), errors())
})

test_that("a mode is ignored where there is one link, as for glm()", {
  model <- fit_toy(method = "erm")
  expect_equal(summary(emmeans::emmeans(model, "g", mode = "link")), summary(emmeans::emmeans(model, "g")))
})

test_that("a model without the target's rows is refused by name", {
  published <- without_rows(fit_toy(estimator = "partial"))
  expect_error(emmeans::emmeans(published, "g"), "without_rows")
  expect_error(emmeans::emmeans(adapt(published, toy()$data[1:40, ]), "g"), "Give `adapt\\(\\)` a `target`")
})
