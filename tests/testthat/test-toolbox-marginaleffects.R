skip_if_not_installed("marginaleffects", "0.25.0")

effects_of <- function(table) cbind(table$estimate, table$std.error)

test_that("marginaleffects agrees with glm(), lm() and multinom()", {
  skip_if_not_installed("nnet")
  two <- toy_survey()
  three <- toy_survey(classes = 3)
  pairs <- list(
    list(fit_erm(y ~ x * g + log1p(z + 1), two), glm(y ~ x * g + log1p(z + 1), binomial, two)),
    list(fit_erm(v ~ 0 + g + x + I(x^2), two, family = "gaussian"), lm(v ~ 0 + g + x + I(x^2), two)),
    list(fit_erm(y ~ x + g, three), exact_multinom(y ~ x + g, three))
  )
  for (pair in pairs) {
    for (effect in c(marginaleffects::avg_slopes, marginaleffects::avg_comparisons)) {
      expect_equal(effects_of(effect(pair[[1]])), effects_of(effect(pair[[2]], vcov = vcov(pair[[1]]))),
                   tolerance = 1e-3)
    }
  }
})

test_that("averages are over the target, as target_average() has them", {
  target <- transform(toy()$target, w = 1 + 4 * (g == "v"))
  model <- fit(y ~ x + g, toy_survey(classes = 3), "site", target, weights = w)
  expect_equal(marginaleffects::avg_predictions(model, wts = TRUE)$estimate, target_average(model)$estimate)
  change <- marginaleffects::avg_comparisons(model, variables = list(x = c(0, 1)), wts = TRUE)
  expect_equal(change$estimate, tail(target_average(model, list(x = 1), list(x = 0))$estimate, 3))
  expect_error(marginaleffects::avg_predictions(model, vcov = "HC3"), "vcov", class = "cgdro_error")
})

test_that("set_coef() changes the predictions, with collinear columns and in any units", {
  widen <- function(rows) transform(rows, big = 1e9 * z + 2e10, twice = 2 * x)
  models <- list(quietly(fit_toy(widen(toy(classes = 3)$data), widen(toy()$target), y ~ x + twice + big)),
                 readRDS(test_path("fixtures", "format-1.rds"))$fit)
  for (model in models) {
    old <- marginaleffects::get_coef(model)
    changed <- marginaleffects::set_coef(model, old * seq_along(old))
    expect_equal(marginaleffects::get_coef(changed), old * seq_along(old))
    coefficients <- coef(changed, matrix = TRUE)
    rows <- insight::get_data(model)
    expect_equal(predict(changed, rows, "link"),
                 model.matrix(model, rows) %*% replace(coefficients, is.na(coefficients), 0))
    expect_true(all(marginaleffects::avg_predictions(model)$std.error > 0))
  }
})

test_that("a probability's limits are those of glm(), under every option that changes them", {
  data <- toy_survey()
  model <- fit_erm(y ~ x + g, data)
  plain <- glm(y ~ x + g, binomial, data, epsilon = 1e-12)
  rows <- data.frame(x = c(-6, 0, 6), g = factor("v", levels(data$g)))
  limits <- function(...) as.data.frame(marginaleffects::predictions(..., newdata = rows))[c("conf.low", "conf.high")]
  expect_equal(limits(model), limits(plain, vcov = vcov(model)), tolerance = 1e-4)
  options <- list(list(), list(conf_level = 0.8), list(type = "response"), list(type = "link"), list(by = "g"),
                  list(transform = sqrt), list(hypothesis = c(1, -1, 0), type = "response"), list(variables = "g"))
  for (option in options) {
    expect_equal(rlang::exec(limits, model, vcov = 4 * vcov(model), !!!option),
                 rlang::exec(limits, plain, vcov = 4 * vcov(model), !!!option), tolerance = 1e-4)
  }
  expect_null(marginaleffects::predictions(model, rows, vcov = FALSE)$conf.low)
})

test_that("with more classes they are on the logit scale too", {
  model <- quietly(fit_erm(y ~ x + I(2 * x) + g, toy_survey(classes = 3)))
  rows <- data.frame(x = c(-6, 0, 6), g = "v")
  found <- marginaleffects::predictions(model, rows, conf_level = 0.9)
  expected <- predict(model, rows, interval = TRUE, level = 0.9)
  expect_equal(cbind(found$conf.low, found$conf.high), cbind(expected$conf.low, expected$conf.high))
  expect_error(marginaleffects::predictions(model, rows, type = "invlink(link)"), "two classes")
})

test_that("a flexible fit of classes has predictions", {
  model <- quietly(fit_toy(predictor = "flexible", outcome_learner = learner_boost(1, 20)))
  expect_equal(marginaleffects::avg_predictions(model, vcov = FALSE)$estimate, mean(predict(model)[, 2]))
})
