clinic <- function(target = identity) {
  withr::local_seed(1)
  rows <- function(n) {
    data.frame(pressure = rnorm(n, 150, 25), age = rnorm(n, 65, 10), pounds = rnorm(n, 170, 35),
               income = rlnorm(n, 10, 0.8))
  }
  data <- cbind(rows(600), site = 1:3)
  data$y <- rbinom(600, 1, plogis((data$age - 65) / 10))
  list(data = data, target = target(rows(300)))
}

fit_clinic <- function(given, formula = y ~ pressure + age + pounds + income, ...) {
  fit_toy(given$data, given$target, formula, ...)
}

shift_warnings <- function(code) {
  seen <- character()
  keep <- function(warning) seen <<- c(seen, conditionMessage(warning))
  tryCatch(quietly(withCallingHandlers(code, cgdro_warning_shift = keep)), cgdro_error_no_solution = nothing)
  seen
}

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
