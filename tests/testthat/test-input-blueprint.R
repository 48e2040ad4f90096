test_that("one basis, built on the target, serves sources and new data", {
  data <- toy()
  knots <- 6
  formulas <- c(y ~ poly(x, 2), y ~ poly(x, z, degree = 2),
                y ~ scale(x) * g, y ~ splines::ns(z, knots = knots), y ~ g + x - 1,
                y ~ ordered(g) + (x > 0))
  for (formula in formulas) {
    frame <- model.frame(formula[-2], data$target)
    expand <- function(rows) model.matrix(terms(frame), model.frame(terms(frame), rows))
    intercept <- attr(terms(frame), "intercept") == 1
    without <- function(x) x[, setdiff(colnames(x), "(Intercept)")]
    sources <- split(data$data, data$data$site)
    x <- lapply(sources, function(rows) without(expand(rows)))
    by_hand <- withr::with_seed(1, fit(x, lapply(sources, `[[`, "y"), without(expand(data$target)), intercept))
    model <- fit_toy(formula = formula)
    expect_equal(coef(model), coef(by_hand))
    expect_equal(predict(model, data$target[7, ]), predict(model)[7, , drop = FALSE])
    expect_identical(dim(predict(model, data$target[0, ])), c(0L, 2L))
    expect_true(all(is.na(predict(model, data.frame(x = NA, z = NA, g = NA)))))
  }
})

test_that("the dot leaves out the source column", {
  expect_same_fit(fit_toy(formula = y ~ .))
  frames <- split(toy()$data, toy()$data$site)
  expect_same_fit(expect_silent(fit_toy(frames, cbind(toy()$target, site = "t"), y ~ ., source = NULL)))
  expect_message(summary <- site_summary(y ~ ., frames$a, toy()$target, c("no", "yes")), class = "cgdro_message_dot")
  expect_identical(summary$formula, "y ~ x + z + g")
})

test_that("the dot says when it leaves out a column that may be a site's covariate", {
  frames <- Map(cbind, split(toy()$data, toy()$data$site), beds = 100 * seq_along(unique(toy()$data$site)))
  target <- transform(toy()$target, beds = rep_len(c(150, 250), length(x)))
  expect_same_fit(expect_notice(fit_toy(frames, target, y ~ ., source = NULL), "dot"))
  expect_same_fit(expect_silent(fit_toy(frames, target, y ~ . - beds, source = NULL)))
  expect_true("beds" %in% problem_from_frames(y ~ . + beds, frames, NULL, target, new_settings())$columns)
})

test_that("formulas that cannot be honoured are refused", {
  elsewhere <- rnorm(450)
  expect_refusal(fit_toy(formula = y ~ x + offset(z)))
  expect_refusal(fit_toy(formula = y ~ x + (1 | g)))
  expect_refusal(fit_toy(formula = y ~ x + site))
  expect_refusal(fit_toy(formula = y ~ x + y:z))
  expect_refusal(fit_toy(formula = ~x))
  expect_refusal(fit_toy(formula = y ~ 0))
  expect_refusal(fit_toy(formula = y ~ I(x - mean(x))))
  expect_refusal(fit_toy(formula = y ~ abs(elsewhere)))
  expect_refusal(fit_toy(formula = y ~ factor(x):factor(-x):factor(2 * x)))
})

test_that("a formula may have very many terms", {
  wide <- data.frame(withr::with_seed(1, matrix(rnorm(1600 * 1200), 1600)), y = 0:1)
  expect_length(problem_from_frames(y ~ ., list(wide), NULL, NULL, new_settings())$columns, 1201)
})

test_that("a formula may make missing values a category", {
  data <- lapply(toy(), transform, g = factor(g, c("u", "v")))
  expect_same_fit(fit_toy(data$data, data$target, y ~ x + z + addNA(g)))
})

test_that("a formula without products has the columns of model.matrix(), though it does not call that", {
  rows <- transform(toy()$data, grade = ordered(g), flag = x > 0, day = as.Date("2020-01-01") + z, check.names = FALSE)
  rows$`odd name` <- rows$g
  rows$pair <- cbind(rows$x, rows$z)
  formulas <- c(y ~ x + g + flag + day, y ~ grade + poly(x, 1), y ~ `odd name` + pair, y ~ C(g, sum) + scale(x),
                y ~ C(g, helmert, 1) + splines::ns(z, knots = 6, Boundary.knots = c(0, 20)), y ~ cbind(a = x, b = z))
  for (formula in formulas) {
    model <- fit(formula, rows, "site", method = "erm")
    expected <- model.matrix(formula, rows)
    expect_false(is.null(model$blueprint$encoding))
    expect_identical(model$columns, colnames(expected))
    expect_identical(model$blueprint$effects, attr(expected, "assign"))
    expect_equal(model.matrix(model, rows), expected, ignore_attr = TRUE)
  }
})
