skip_if_not_installed("insight", "1.1.0")

test_that("insight reads a pooled fit as it reads glm() and lm()", {
  data <- toy_survey()
  pairs <- list(list(fit_erm(y ~ log1p(z) + g, data), glm(y ~ log1p(z) + g, binomial, data)),
                list(fit_erm(v ~ x + g, data, family = "gaussian"), lm(v ~ x + g, data)))
  readers <- c("find_response", "find_predictors", "find_terms", "find_parameters", "get_parameters", "get_response",
               "n_obs", "n_parameters", "has_intercept", "get_weights")
  for (pair in pairs) {
    for (reader in lapply(readers, getExportedValue, ns = "insight")) {
      expect_equal(reader(pair[[1]]), reader(pair[[2]]), tolerance = 1e-6)
    }
    facts <- c("is_binomial", "is_linear", "is_logit", "link_function")
    expect_identical(insight::model_info(pair[[1]])[facts], insight::model_info(pair[[2]])[facts])
    expect_identical(insight::link_inverse(pair[[1]])(1), insight::link_inverse(pair[[2]])(1))
    expect_within(as.vector(insight::get_predicted(pair[[1]])), as.vector(insight::get_predicted(pair[[2]])), 1e-6)
    expect_equal(insight::get_varcov(pair[[1]]), vcov(pair[[1]]))
    expect_equal(insight::get_statistic(pair[[1]])$Statistic, tidy(pair[[1]])$statistic)
    expect_equal(as.data.frame(insight::get_predicted(pair[[1]], ci = 0.9))$CI_low,
                 tail(predict(pair[[1]], interval = TRUE, level = 0.9)$conf.low, 450))
  }
})

test_that("insight's data are the target's usable rows", {
  target <- transform(toy()$target, w = z + 1, x = replace(x, 1, NA))
  model <- fit(y ~ x + g, toy_survey(classes = 3), "site", target, weights = w)
  expect_identical(insight::get_data(model)$x, target$x[-1])
  expect_identical(insight::get_weights(model), target$w[-1])
  found <- as.data.frame(insight::get_predicted(model, ci = 0.9))
  found <- found[order(found$Response, found$Row), ]
  expected <- na.omit(predict(model, interval = TRUE, level = 0.9))
  expect_equal(found[c("Response", "Predicted", "CI_low", "CI_high")], expected[-1], ignore_attr = TRUE)
  expect_true(insight::model_info(model)$is_multinomial)
  expect_identical(insight::find_statistic(model), "z-statistic")
})

test_that("get_predicted() takes the other spellings and options that it takes for glm()", {
  data <- toy_survey()
  model <- fit_erm(y ~ x + g, data)
  plain <- glm(y ~ x + g, binomial, data, epsilon = 1e-12)
  table <- function(...) {
    found <- insight::get_predicted(..., ci = 0.9, vcov = 4 * vcov(model), verbose = FALSE)
    as.data.frame(found)[c("Predicted", "SE", "CI_low", "CI_high")]
  }
  options <- list(list(newdata = data[1:3, ]), list(data = data[1:3, ], predict = "link"),
                  list(data = data[1:3, ], predict = NULL, type = "link"))
  for (option in options) {
    expect_equal(rlang::exec(table, model, !!!option), rlang::exec(table, plain, !!!option), tolerance = 1e-5)
  }
  expect_error(insight::get_predicted(model, ci = 0.9, ci_type = "prediction"), "ci_type", class = "cgdro_error")
  expect_error(insight::get_predicted(model, iterations = 10), "iterations", class = "cgdro_error")
  expect_error(insight::get_varcov(model, vcov = "HC3"), "vcov", class = "cgdro_error")
})

test_that("insight reads collinear columns, transformations and the residuals' spread as for lm()", {
  data <- transform(toy_survey(), twice = 2 * x)
  model <- quietly(fit_erm(log(v + 10) ~ x + twice + g, data, family = "gaussian"))
  plain <- lm(log(v + 10) ~ x + twice + g, data)
  for (reader in c(insight::find_transformation, insight::get_intercept, insight::get_deviance, insight::get_sigma)) {
    expect_equal(reader(model), reader(plain))
  }
  expect_identical(insight::get_statistic(model)$Parameter, insight::get_statistic(plain)$Parameter)
  expect_identical(dimnames(insight::get_varcov(model)), dimnames(insight::get_varcov(plain, verbose = FALSE)))
  expect_equal(insight::get_datagrid(model, by = "g"), insight::get_datagrid(plain, by = "g"), ignore_attr = TRUE)
  expect_true(insight::is_converged(model))
})
