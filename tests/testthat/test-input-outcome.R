test_that("every form of outcome gives the same fit", {
  data <- toy()$data
  yes <- data$y == "yes"
  forms <- list(as.ordered(data$y), as.character(data$y), yes, as.integer(yes), 1e5 * yes + 9,
                factor(data$y, c("never", "no", "yes")))
  for (form in forms) expect_same_fit(fit_toy(replace(data, "y", list(form))))
  expect_same_fit(fit_toy(formula = y == "yes" ~ x + z + g))
  expect_same_fit(fit_toy(formula = factor(y, labels = 1:2) ~ .))
  expect_equal(coef(fit_toy(transform(data, y = relevel(y, "yes")))), -coef(fit_toy()), tolerance = 1e-6)

  skip_if_not_installed("haven")
  data$y <- haven::labelled_spss(yes + 1, c(Zero = 1, Any = 2, Refused = 9), na_values = 9)
  data <- data[c(seq_along(yes), 1), ]
  data$y[451] <- 9
  model <- fit_toy(data)
  expect_same_fit(model)
  expect_identical(colnames(predict(model)), c("Zero", "Any"))
})

test_that("an outcome that is not classes is refused", {
  data <- toy()$data
  expect_refusal(fit_toy(transform(data, y = round(x, 2))))
  expect_refusal(fit_toy(transform(data, y = round(10 * x))))
  expect_refusal(fit_toy(transform(data, y = "no")))
  expect_refusal(fit_toy(transform(data, y = factor(seq_along(x) %% 101))))
  expect_refusal(fit_toy(transform(data, y = replace(as.integer(y), 3, "n/a"))))
  expect_refusal(fit_toy(formula = cbind(z, z) ~ x))
  expect_refusal(fit_toy(list(a = transform(data, y = y == "yes"), b = transform(data, y = as.integer(y)))))
})

test_that("classes that one source spells in its own way are named", {
  respell <- function(labels) transform(toy()$data, y = ifelse(site == "b", labels[y], as.character(y)))
  expect_notice(fit_toy(respell(c("N", "Y")), method = "erm"), "classes")
  expect_notice(fit_toy(respell(c("no", "Y")), method = "erm"), "classes")
  expect_no_warning(fit_toy(respell(c("no", "no")), method = "erm"))
})

test_that("a padded NA is not silently a class or a level", {
  pad <- function(x) paste0(" ", replace(as.character(x), seq(1, length(x), 9), NA))
  expect_notice(fit_toy(transform(toy()$data, y = pad(y))), "spelt_na")
  expect_notice(fit_toy(transform(toy()$data, g = pad(g)), NULL), "spelt_na")
  expect_no_warning(fit_toy(transform(toy()$data, g = sub("u", "NA", g)), NULL))
})

test_that("a continuous outcome is numbers in one unit", {
  outcome <- function(data, formula = y ~ x) {
    problem <- problem_from_frames(formula, data, "site", NULL, new_settings(family = "gaussian"))
    unlist(lapply(problem$sources, `[[`, "y"), use.names = FALSE)
  }
  data <- toy()$data
  expect_identical(outcome(data, log1p(z) ~ x), log1p(data$z))
  frames <- split(transform(data, y = as.difftime(z, units = "days")), data$site)
  units(frames$b$y) <- "hours"
  expect_equal(outcome(frames), data$z)
  expect_refusal(outcome(data))
  expect_refusal(fit_toy(transform(data, y = 3), family = "gaussian"))
  expect_refusal(outcome(transform(data, y = replace(x, 9, Inf))))
  expect_refusal(outcome(transform(data, y = paste0(z, "%"))))
})

test_that("codes of classes sort as numbers, even beside a source with no outcome at all", {
  frames <- split(transform(toy()$data, y = ifelse(y == "no", 2, 10)), toy()$data$site)
  frames$b$y <- NA
  expect_identical(quietly(fit_toy(frames))$classes, c("2", "10"))
})

test_that("a date as the outcome gets advice that works", {
  for (family in c("gaussian", "binomial")) {
    expect_error(fit_pooled(day ~ x, family = family), "as.numeric", class = "cgdro_error_outcome")
  }
  expect_equal(coef(fit_pooled(as.numeric(day) ~ x, family = "gaussian")),
               coef(lm(as.numeric(day) ~ x, assorted(), subset = s != "t")))
})

test_that("the binomial family refuses a third class by name", {
  data <- transform(toy()$data, y = replace(as.integer(y) - 1, 1:3, 9))
  expect_refusal(fit_toy(data, family = binomial))
  expect_error(fit(list(data["x"]), list(data$y), family = "binomial"), "\"9\"", class = "cgdro_error")
  expect_warning(fit_toy(toy(classes = 3)$data, family = binomial), "binomial", class = "cgdro_warning_outcome")
})

test_that("grouped outcomes are refused with code that gives glm()'s fit", {
  withr::local_seed(1)
  data <- transform(toy()$data, size = z + 1, events = rbinom(450, z + 1, plogis(x)))
  expected <- coef(glm(cbind(events, size - events) ~ x, binomial, data))
  for (formula in c(cbind(events, size - events) ~ x, events / size ~ x)) {
    message <- conditionMessage(expect_error(fit(formula, data, "site", family = binomial), "row for each"))
    eval(str2expression(regmatches(message, regexpr("(?s)n <- with.*== 1,\\s+n\\)\\)", message, perl = TRUE))))
    expect_equal(coef(fit(event ~ x, trials, "site", method = "erm")), expected, tolerance = 1e-6)
  }
})

test_that("a target with some outcomes is pointed to adapt(), and the fit does not change", {
  with_outcomes <- function(y) fit_toy(target = cbind(toy()$target, y), method = "erm")
  model <- expect_notice(with_outcomes(rep(c("yes", NA, " "), c(30, 300, 70))), "labelled")
  expect_identical(coef(model), coef(fit_toy(method = "erm")))
  for (y in list(NA, "yes")) expect_silent(with_outcomes(y))
})
