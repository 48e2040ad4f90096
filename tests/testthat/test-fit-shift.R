test_that("a target in other units is named under every estimator and method", {
  factors <- c(pressure = 1 / 7.5, age = 12, pounds = 1 / 2.2, income = 1 / 1000)
  for (name in names(factors)) {
    given <- clinic(function(rows) replace(rows, name, rows[name] * factors[[name]]))
    found <- shift_warnings(fit_clinic(given, estimator = "partial"))
    is_named <- vapply(sprintf("`%s`", names(factors)), grepl, TRUE, found, USE.NAMES = FALSE)
    expect_identical(is_named, names(factors) == name)
  }
  given <- clinic(function(rows) transform(rows, pressure = pressure / 7.5))
  options <- list(list(), list(estimator = "dml"), list(estimator = "mean"), list(method = "erm"),
                  list(method = "group_dro"), list(estimator = "partial", penalty = 1), list(predictor = "flexible"))
  for (option in options) expect_match(shift_warnings(rlang::exec(fit_clinic, given, !!!option)), "`pressure`")
  expect_match(shift_warnings(fit_clinic(given, y ~ poly(pressure, 2), method = "erm")), "pressure")
  expect_match(shift_warnings(fit(list(given$data[1:2]), list(given$data$y), given$target[1:2], method = "erm")),
               "`pressure`")
  model <- fit_toy(given$data, NULL, y ~ pressure, estimator = "partial")
  expect_match(shift_warnings(adapt(model, target = given$target)), "`pressure`")
  sites <- lapply(split(given$data, given$data$site), function(rows) {
    quietly(site_summary(y ~ pressure, rows, given$target, 0:1, estimator = "partial"))
  })
  expect_match(shift_warnings(fit(y ~ pressure, sites, target = given$target)), "`pressure`")
  expect_notice(fit_clinic(given, method = "erm"), "shift")
})

test_that("a target in other units is not blamed on separation", {
  given <- clinic(function(rows) transform(rows, age = 12 * age))
  error <- expect_error(quietly(fit_clinic(given, y ~ age, estimator = "mean")), class = "cgdro_error_no_solution")
  expect_match(conditionMessage(error), "`age`")
  expect_no_match(conditionMessage(error), "separat")
})

test_that("shifts, subgroups, indicators, rare levels and a few rows raise no alarm", {
  targets <- list(function(rows) transform(rows, age = 75 + 1.6 * (age - 65)), function(rows) rows[1:3, ],
                  function(rows) transform(rows, age = 70 + (age - 65) / 10))
  for (target in targets) {
    expect_length(shift_warnings(fit_clinic(clinic(target), y ~ age + I(age^2), method = "erm")), 0)
  }
  given <- clinic(function(rows) transform(rows, coma = seq_along(age) %% 4 > 0))
  given$data$coma <- seq_len(600) <= 9
  for (formula in c(y ~ coma * age, y ~ as.numeric(coma) * age, y ~ I(coma + 1), y ~ C(factor(coma), sum))) {
    expect_length(shift_warnings(fit_clinic(given, formula, method = "erm")), 0)
  }
})

test_that("under partial pooling, the imbalance is the plain gap in a mean or a standard deviation", {
  given <- clinic(function(rows) transform(rows, age = age + 5))
  spread <- function(x) sqrt(mean((x - mean(x))^2))
  gap <- function(own, target) max(abs(mean(own) - mean(target)), abs(spread(own) - spread(target))) / spread(target)
  expected <- sapply(split(given$data[1:4], given$data$site), function(own) max(mapply(gap, own, given$target)))
  expect_equal(diagnose(fit_clinic(given, estimator = "partial"))$imbalance, unname(expected))
})

test_that("one source or summary in other units is named, in a covariate or in the outcome", {
  sites <- split(clinic()$data, clinic()$data$site)
  in_second <- function(change) replace(sites, 2, list(change(sites[[2]])))
  months <- in_second(function(rows) transform(rows, age = 12 * age))
  kilopascals <- in_second(function(rows) transform(rows, pressure = pressure / 7.5))
  linear <- function(data, ...) fit(pressure ~ age, data, target = clinic()$target, family = "gaussian", ...)
  expect_notice(linear(months, estimator = "partial"), "shift")
  expect_match(shift_warnings(linear(kilopascals, method = "erm")), '`pressure`.*source "2"')
  expect_match(shift_warnings(linear(in_second(function(rows) within(rows, age[1] <- 999)))), '`age`.*source "2"')
  for (estimator in c("mean", "partial")) {
    summarise <- function(rows) {
      quietly(site_summary(pressure ~ age, rows, clinic()$target, family = "gaussian", estimator = estimator))
    }
    expect_match(shift_warnings(linear(lapply(months, summarise))), '`age`.*source "2"')
    expect_match(shift_warnings(linear(lapply(kilopascals, summarise))), '`pressure`.*source "2"')
  }
  expect_length(shift_warnings(linear(in_second(function(rows) transform(rows, age = 40 + (age - 65) / 3)))), 0)
})
