# The prior of partial pooling must not overrule the data, however the columns are coded.

like_sources <- function(n = 4000, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(site = rep_len(letters[1:4], n), x = rnorm(n), z = rnorm(n), arm = rbinom(n, 1, 0.5),
                     year = sample(2010:2020, n, TRUE), g = factor(sample(c("u", "v", "w"), n, TRUE)))
  data$y <- rbinom(n, 1, plogis(data$x - 0.5 * data$z + 0.5 * (data$g == "v")))
  data$v <- data$x + 0.2 * data$arm * (data$year - 2015) + (data$g == "v") + rnorm(n)
  data
}

pooled <- function(formula, data, ...) fit(formula, data, "site", ..., estimator = "partial", loss = "regret")

test_that("with ample rows and like sources, any invertible recoding of the columns gives glm()'s predictions", {
  withr::local_seed(1)
  for (case in 1:12) {
    x <- normal_rows(12000, 4)
    y <- rbinom(12000, 1, plogis(x %*% c(1, -0.7, 0.4, 0) - 0.5))
    turn <- function() qr.Q(qr(normal_rows(4, 4)))
    recoded <- sweep(x %*% turn() %*% diag(10^runif(4, -2, 1.5)) %*% turn(), 2, 10^runif(4, 0, 3), "+")
    rows <- split(seq_along(y), 1:3)
    model <- fit(lapply(rows, function(own) recoded[own, ]), lapply(rows, function(own) y[own]), recoded[1:2000, ],
                 estimator = "partial", loss = "regret")
    gaps <- predict(model)[, 2] - fitted(glm(y ~ x, binomial))[1:2000]
    expect_lt(max(abs(gaps)), 0.02)
    expect_lt(mean(abs(gaps)), 0.004)
  }
})

test_that("products, powers and near copies of a column get the coefficients of lm()", {
  data <- transform(like_sources(), age = 50 + 5 * x, before = 140 + 20 * z)
  data$after <- data$before + data$x
  data$curved <- data$v + data$x^2
  for (formula in list(v ~ arm * year, curved ~ age + I(age^2), v ~ before + after)) {
    plain <- lm(formula, data)
    expect_no_warning(model <- pooled(formula, data, family = "gaussian"))
    errors <- sqrt(diag(vcov(plain)))
    expect_each_within((coef(model) - coef(plain)) / errors, 0, 0.6)
    ends <- confint(model, draws = 100)
    expect_true(all(ends[, 1] < coef(plain) & coef(plain) < ends[, 2] & ends[, 2] - ends[, 1] < 12 * errors))
  }
})

test_that("a wild value in the target changes no source's coefficients", {
  data <- like_sources(2000)
  wild <- transform(data, x = replace(x, 1, 1e6))
  for (penalty in list(NULL, 30)) {
    slopes <- function(target) source_coef(quietly(pooled(y ~ x + z, data, target, penalty = penalty)))$estimate
    expect_within(slopes(wild), slopes(data), 0.01)
  }
})

test_that("a level that only the target's farthest rows hold keeps its column, and a wide interval", {
  data <- transform(like_sources(1000), flag = 0)
  model <- quietly(pooled(y ~ x + flag, data, transform(data, flag = seq_along(x) <= 3) |> transform(flag = +flag)))
  expect_gt(diff(confint(model, draws = 50)["flag", ]), 10)
})

test_that("columns that span the constant are the model with an intercept", {
  data <- transform(like_sources(600), one = 1, high = v + 1000)
  for (penalty in list(NULL, 20)) for (outcome in c("y", "high")) {
    family <- if (outcome == "y") "binomial" else "gaussian"
    with_terms <- function(terms) pooled(reformulate(terms, outcome), data, family = family, penalty = penalty)
    usual <- with_terms(c("x", "g"))
    for (terms in list(c("0", "x", "g"), c("0", "x", "one", "I(+(g == 'v'))", "I(+(g == 'w'))"))) {
      expect_within(predict(with_terms(terms)), predict(usual), 1e-6)
      expect_within(source_spread(with_terms(terms)), source_spread(usual), 1e-6)
    }
  }
  expect_identical(is.na(source_spread(pooled(y ~ 0 + x, data))), c(level = TRUE, slopes = FALSE))
})

test_that("a larger penalty shrinks every source's slopes further, and at last to zero", {
  data <- like_sources(600)
  for (formula in list(y ~ x + z, v ~ x + z)) {
    family <- if (formula[[2]] == "y") "binomial" else "gaussian"
    sizes <- sapply(c(1, 100, 1e4, 1e12), function(penalty) {
      model <- pooled(formula, data, family = family, penalty = penalty)
      own <- source_coef(model)
      max(abs(c(coef(model)[-1], own$estimate[own$term != "(Intercept)"])))
    })
    expect_true(all(diff(sizes) < 0))
    expect_lt(sizes[4], 1e-8)
  }
})

test_that("a term that is constant within every source has one coefficient for them all", {
  data <- transform(like_sources(), site = rep_len(1:8, 4000))
  data$teaching <- data$site <= 3
  data$x <- data$x + data$teaching
  for (penalty in list(NULL, "auto")) {
    model <- pooled(y ~ teaching + x, data, penalty = penalty)
    own <- split(source_coef(model)$estimate, source_coef(model)$term)
    expect_lt(sd(own$teachingTRUE), 1e-12)
    expect_gt(sd(own$x), 1e-4)
  }
  expect_identical(is.na(source_spread(pooled(y ~ teaching + x, data), terms = TRUE)$estimate), c(FALSE, TRUE, FALSE))
})

test_that("a source that clearly differs is reliable, and sources that are alike are not", {
  withr::local_seed(1)
  data <- data.frame(site = rep(1:10, each = 500), normal_rows(5000, 12))
  with_odd <- function(link) diagnose(pooled(y ~ ., transform(data, y = rbinom(5000, 1, plogis(link)))))$reliability
  first <- data$site == 1
  for (link in list(data$X1 - 2 * first, data$X1 + data$X2 * first, data$X1 + 0.3 * rowSums(data[-1]) * first)) {
    expect_gt(with_odd(link)[1], 0.5)
  }
  expect_lt(max(with_odd(data$X1)), 0.5)
})
