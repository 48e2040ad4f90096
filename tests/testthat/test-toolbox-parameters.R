skip_if_not_installed("parameters", "0.24.0")

parameters_of <- function(model, ...) as.data.frame(parameters::model_parameters(model, ..., verbose = FALSE))

test_that("parameters reads a pooled fit as it reads glm() and lm() with the same covariance", {
  data <- transform(toy_survey(), twice = 2 * x)
  data$`a count` <- data$z
  pairs <- list(list(fit_erm(y ~ x * g + `a count`, data), glm(y ~ x * g + `a count`, binomial, data, epsilon = 1e-12)),
                list(fit_erm(v ~ x + g, data, family = "gaussian"), lm(v ~ x + g, data)))
  options <- list(list(), list(exponentiate = TRUE), list(ci = c(0.8, 0.9)), list(keep = "^g"), list(drop = "Int"))
  for (pair in pairs) {
    covariance <- insight::get_varcov(pair[[1]])
    for (option in options) {
      found <- rlang::exec(parameters_of, pair[[1]], !!!option)
      expected <- rlang::exec(parameters_of, pair[[2]], vcov = covariance, ci_method = "normal", !!!option)
      columns <- grep("Parameter|Coefficient|SE|CI_", names(expected), value = TRUE)
      expect_equal(found[columns], expected[columns], tolerance = 1e-5, ignore_attr = TRUE)
    }
  }
  collinear <- quietly(fit_erm(y ~ x + twice + g, data))
  expect_equal(suppressMessages(parameters_of(collinear))[1:8], parameters_of(fit_erm(y ~ x + g, data))[1:8],
               tolerance = 1e-6, ignore_attr = TRUE)
})

test_that("its intervals and p-values are those of infer(), unless normal ones are asked for", {
  model <- fit_toy()
  figures <- function(table) unname(as.matrix(table[c("CI_low", "CI_high", "p")]))
  reference <- function(...) unname(as.matrix(as.data.frame(infer(model, ...))[3:5]))
  errors <- unname(sqrt(diag(vcov(model))))
  expect_equal(parameters::standard_error(model)$SE, errors)
  expect_equal(figures(parameters_of(model, ci = 0.9)), reference(level = 0.9))
  expect_equal(figures(cbind(parameters::ci(model), parameters::p_value(model))), reference())
  expect_equal(figures(parameters_of(model, ci_method = "mixture", draws = 50)),
               reference(method = "mixture", draws = 50))
  expect_equal(parameters_of(model, p_adjust = "holm")$p, p.adjust(infer(model)$p.value, "holm"))
  expect_equal(parameters_of(model, ci_method = "wald")$CI_low, unname(confint.default(model)[, 1]))
  doubled <- parameters_of(model, vcov = function(object, times) times * vcov(object), vcov_args = list(times = 4))
  expect_equal(doubled$z, unname(coef(model)) / (2 * errors))
  expect_equal(doubled$p, 2 * pnorm(-abs(doubled$z)))
  expect_output(suppressMessages(print(parameters::model_parameters(model))), "95% perturbation intervals")
})

test_that("with more classes the table is laid out as for multinom()", {
  skip_if_not_installed("nnet")
  data <- toy(classes = 3)$data
  model <- fit_erm(y ~ x + g, data)
  columns <- c("Parameter", "Response", "Coefficient")
  expect_equal(parameters_of(model, keep = "^g")[columns],
               parameters_of(exact_multinom(y ~ x + g, data), keep = "^g")[columns], tolerance = 1e-4,
               ignore_attr = TRUE)
  errors <- parameters::standard_error(model)
  expect_equal(setNames(errors$SE, paste0(errors$Response, ":", errors$Parameter)), sqrt(diag(vcov(model))))
})

test_that("what parameters cannot do for a fit is refused", {
  model <- fit_toy()
  expect_error(parameters::model_parameters(model, standardize = "refit"), "standardize", class = "cgdro_error")
  expect_error(parameters::standardize_parameters(model), "standardize", class = "cgdro_error")
  expect_error(parameters::model_parameters(model, bootstrap = TRUE), "ci_method", class = "cgdro_error")
  expect_error(parameters::model_parameters(model, ci_method = "profile"), "ci_method", class = "cgdro_error")
  expect_error(parameters::standard_error(model, vcov = "HC3"), "vcov", class = "cgdro_error")
})

test_that("modelsummary shows the figures of infer() and glance()", {
  skip_if_not_installed("modelsummary")
  model <- fit_toy()
  cells <- function(table, statistic) as.numeric(gsub("[()]", "", table[table$statistic == statistic, "(1)"]))
  table <- modelsummary::modelsummary(model, "data.frame", fmt = 6, exponentiate = TRUE, conf_level = 0.9,
                                      statistic = c("conf.low", "p.value"))
  expect_within(cells(table, "estimate"), exp(coef(model)), 1e-6)
  expect_within(cells(table, "conf.low"), exp(confint(model, level = 0.9)[, 1]), 1e-6)
  expect_identical(table[match(c("Num.Obs.", "risk"), table$term), "(1)"], c("450", format(model$risk, digits = 4)))
  three <- fit_toy(toy(classes = 3)$data)
  table <- modelsummary::modelsummary(three, "data.frame", fmt = 6, shape = response + term ~ model, gof_map = NA)
  expect_within(sort(cells(table, "std.error")), sort(sqrt(diag(vcov(three)))), 1e-6)
})

test_that("modelsummary takes an adapted fit and the average effects, and a published fit is refused by name", {
  skip_if_not_installed("modelsummary")
  model <- fit_toy(estimator = "partial")
  lows <- function(x) {
    table <- modelsummary::modelsummary(x, "data.frame", fmt = 6, statistic = "conf.low")
    as.numeric(gsub("[()]", "", table[table$statistic == "conf.low", "(1)"]))
  }
  adapted <- adapt(model, toy()$data[1:40, ])
  expect_within(lows(adapted), confint(adapted)[, 1], 1e-6)
  ratios <- across_sources(model, exponentiate = TRUE)
  expect_within(lows(list(ratios)), ratios$conf.low, 1e-6)
  expect_error(parameters::model_parameters(ratios, ci = 0.5), "across_sources", class = "cgdro_error")
  expect_error(lows(without_rows(model)), "without_rows", class = "cgdro_error")
})
