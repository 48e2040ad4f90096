survey_rows <- function(data = toy()$data) {
  withr::local_seed(2)
  transform(data, weight = rexp(nrow(data)) + 0.2, home = paste(data$site, sample(40, nrow(data), TRUE)),
            area = sample(50, nrow(data), TRUE))
}

test_that("ERM agrees with svyglm() in coefficients and, up to its factor, in errors", {
  skip_if_not_installed("survey")
  for (family in list(binomial(), gaussian())) {
    data <- survey_rows(if (family$family == "gaussian") toy_numbers()$data else toy()$data)
    data$home <- paste(data$site, rep_len(1:40, 150))
    data$row <- seq_len(450)
    agree <- function(cluster, strata, clusters) {
      design <- survey::svydesign(reformulate(cluster), strata = strata, weights = ~weight, data = data)
      expected <- suppressWarnings(survey::svyglm(y ~ x + z + g, design, family = family, epsilon = 1e-14))
      model <- fit(y ~ x + z + g, data, "site", weights = weight, cluster = if (cluster != "row") data[[cluster]],
                   method = "erm", family = family)
      expect_equal(coef(model), coef(expected), tolerance = 1e-8)
      expect_within(vcov(model) * clusters / (clusters - 1), vcov(expected), 1e-7)
    }
    agree("row", ~site, 150)
    agree("home", ~site, 40)
    agree("area", NULL, 50)
  }
})

test_that("only the ratios of weights within a source matter", {
  data <- survey_rows()
  for (method in c("cgdro", "group_dro")) {
    inflated <- transform(data, weight = weight * ifelse(site == "a", 1e6, 1))
    scaled <- fit_toy(inflated, weights = weight, method = method)
    expect_equal(confint(scaled, draws = 10), confint(fit_toy(data, weights = weight, method = method), draws = 10))
  }
  expect_equal(confint(fit_toy(transform(data, weight = 7), weights = weight)), confint(fit_toy()))
})

test_that("whole weights on the target are copies of its rows", {
  target <- transform(toy()$target, weight = rep_len(1:3, 400))
  data <- transform(toy()$data, weight = 1)
  weighted <- fit_toy(data, weights = weight, target = target, shift = FALSE)
  expect_equal(coef(weighted), coef(fit_toy(data, target = target[rep(1:400, target$weight), ], shift = FALSE)))
})

test_that("four copies of every row, as one cluster, leave the errors as they were", {
  for (options in list(list(method = "erm"), list(method = "group_dro"), list(estimator = "mean"), list())) {
    data <- transform(toy(n = 600)$data, id = 1:1800)
    target <- transform(toy()$target, id = 2001:2400)
    errors <- function(copies, ...) {
      copied <- list(data[rep(1:1800, copies), ], target = target[rep(1:400, copies), ], ...)
      model <- quietly(do.call(fit_toy, c(copied, options)))
      sqrt(diag(vcov(model, method = "wald")))
    }
    # The learners' penalties count for less among more rows.
    expect_each_within(errors(4, cluster = quote(id)) / errors(1), 1, if (length(options) == 0) 0.03 else 1e-6)
  }
})

test_that("weights undo a case-control sample, with every built-in learner", {
  withr::local_seed(1)
  x <- normal_rows(40000, 1)
  y <- logit_outcomes(cbind(1, x), c(-2.5, 1))
  kept <- y == 1 | runif(40000) < 0.1
  at <- function(...) coef(fit(list(x[kept, , drop = FALSE]), list(y[kept]), normal_rows(4000, 1, 0.2), ...))
  weights <- list(ifelse(y[kept] == 1, 1, 10))
  expect_gt(at()[[1]], -1)
  for (learner in list(learner_logit(), learner_logit(c(0.1, 10)), learner_boost(depth = 1))) {
    expect_within(at(weights = weights, outcome_learner = learner, ratio_learner = learner), c(-2.5, 1), 0.1)
  }
  for (method in c("erm", "group_dro")) expect_within(at(weights = weights, method = method), c(-2.5, 1), 0.1)
})

test_that("folds and the bootstrap keep a cluster whole", {
  data <- survey_rows()
  model <- fit_toy(data, cluster = home)
  source <- learner_job(model, 5, 1)$sources$a
  expect_true(all(tapply(source$fold, source$cluster, var) %in% c(0, NA)))

  copied <- transform(toy()$data, id = 1:450)[rep(1:450, each = 4), ]
  errors <- function(...) sqrt(diag(vcov(fit_toy(..., method = "erm"), method = "bootstrap", draws = 20)))
  expect_equal(errors(copied, cluster = id), errors(toy()$data))
})

test_that("a source that is entered twice, with its clusters, has the errors of one", {
  once <- transform(toy()$data[1:150, ], id = 1:150)
  twice <- rbind(once, transform(once, site = "b"))
  halves <- prior_box(0.5, 0.5)
  for (method in c("wald", "perturbation")) {
    expect_equal(confint(fit_toy(twice, cluster = id, prior = halves), method = method), confint(fit_toy(once)))
  }
  expect_equal(confint(fit_toy(twice, cluster = id, prior = halves), debias = FALSE, draws = 5),
               confint(fit_toy(once), debias = FALSE, draws = 5))
  expect_lt(vcov(fit_toy(twice, prior = halves))[2, 2], 0.6 * vcov(fit_toy(once))[2, 2])
})

test_that("one source as its own target has a ratio of one, and the pooled fit's errors", {
  data <- survey_rows()[1:150, ]
  expect_identical(nuisance(fit_toy(data, target = NULL))$a$ratio, rep(1, 150))
  for (options in list(list(), list(weights = quote(weight), cluster = quote(home)))) {
    at <- function(...) do.call(fit_toy, c(list(data, target = NULL, ...), options))
    expect_equal(confint(at(estimator = "mean")), confint(at(method = "erm")), tolerance = 1e-6)
  }
})

test_that("a held-out row does not reach the ratio model through the target", {
  withr::local_seed(1)
  x <- lapply(c(200, 300), normal_rows, 8)
  y <- lapply(x, logit_outcomes, numeric(8))
  model <- fit(x, y, ratio_learner = learner_boost(depth = 6))
  expect_each_within(diagnose(model)$mean_ratio, 1, 0.1)
  expect_gte(min(nuisance(model)[[1]]$ratio), 0.4)
  expect_true(all(is.finite(confint(model, method = "bootstrap", draws = 3))))
})

test_that("a target that is the data itself shares its rows, even if some lack an outcome", {
  data <- transform(toy(n = 400)$data, id = seq_along(x))
  data$y[seq(1, 1200, 7)] <- NA
  data$x[seq(2, 1200, 11)] <- NA
  errors <- function(...) sqrt(diag(vcov(fit_toy(data, estimator = "mean", subset = z > 1, ...), method = "wald")))
  by_id <- errors(target = data[1200:1, ], cluster = id)
  expect_equal(errors(target = data), by_id)
  expect_gt(max(errors(target = data[1200:1, ]) / by_id), 1.05)
})
