weighted_logit <- function() {
  cgdro::learner(
    function(x, y, weights) {
      list(levels(y), stats::glm.fit(cbind(1, x), y, weights, family = stats::quasibinomial())$coefficients)
    },
    function(model, x) {
      p <- stats::plogis(drop(cbind(1, x) %*% model[[2]]))
      structure(cbind(1 - p, p), dimnames = list(NULL, model[[1]]))
    }
  )
}

test_that("an R learner treats weights, clusters and a pooled target as the built-in one does", {
  data <- transform(toy()$data, w = exp(x / 2), home = rep(1:50, 9))
  target <- transform(toy()$target, w = 1 + z, home = 1:100)
  for (rows in list(target, target[c("x", "z")], NULL)) {
    run <- function(learner) {
      withr::local_seed(1)
      nuisance(quietly(fit(y ~ x + z, data, "site", rows, weights = w, cluster = home, outcome_learner = learner,
                           ratio_learner = learner)))
    }
    expect_equal(run(weighted_logit()), run(learner_logit(1e-8)), tolerance = 1e-3)
  }
})

test_that("a source that is the whole target has a ratio of 1 without a model", {
  unused <- learner(function(x, y) stop("not needed"), predict)
  expect_identical(nuisance(fit_toy(toy()$data[1:150, ], NULL, ratio_learner = unused))$a$ratio, rep(1, 150))
})

test_that("weights undo a case-control sample for glmnet and ranger", {
  for (package in c("ranger", "glmnet")) skip_if_not_installed(package)
  data <- transform(toy(n = 200)$data, site = "all", w = ifelse(y == "yes", 1, 9))
  for (learner in list(learner_glmnet(nlambda = 10), learner_ranger(num.trees = 50, min.node.size = 100))) {
    model <- withr::with_seed(1, fit(y ~ z, data, "site", toy()$target, weights = w, outcome_learner = learner))
    expect_each_within(mean(nuisance(model)$all$prob[, "yes"]), 0.1, 0.03)
  }
})

test_that("the fit says when a learner takes no weights", {
  skip_if_not_installed("nnet")
  data <- transform(toy()$data, w = 1 + z)
  expect_notice(fit(y ~ x, data, "site", weights = w, outcome_learner = multinom_learner()), "weights")
  expect_silent(fit(y ~ x, data, "site", weights = w, outcome_learner = weighted_logit()))
  expect_silent(fit(y ~ x, data, "site", weights = w, ratio_learner = multinom_learner(), shift = FALSE))
  expect_silent(fit(y ~ x, data, "site", outcome_learner = weighted_logit(), ratio_learner = multinom_learner()))
})

test_that("every R learner does regression", {
  for (package in c("ranger", "glmnet")) skip_if_not_installed(package)
  data <- transform(toy()$data, y = 2 * x + sin(100 * x), w = 1 + z)
  run <- function(learner) {
    withr::local_seed(1)
    fit(y ~ x + g, data, "site", toy()$target, weights = w, family = "gaussian", outcome_learner = learner, folds = 3)
  }
  least_squares <- learner(function(x, y, weights) lm.wfit(cbind(1, x), y, weights)$coefficients,
                           function(model, x) cbind(1, x) %*% model)
  expect_equal(nuisance(run(least_squares)), nuisance(run(learner_linear(1e-8))), tolerance = 1e-5)
  for (learner in list(learner_glmnet(nlambda = 20), learner_ranger(num.trees = 50, mtry = 3))) {
    # The wave, of variance a half, is noise to them. The outcome's own variance is nine times that.
    expect_each_within(diagnose(run(learner))$squared_error, 0.7, 0.35)
  }
  expect_refusal(run(learner(function(x, y, weights) 1, function(model, x) 1)))
  expect_refusal(run(learner(function(x, y, weights) 1, function(model, x) rep(NA_real_, nrow(x)))))
})

test_that("a learner that cannot do its role is refused by name", {
  expect_refusal(fit_toy(ratio_learner = learner_linear()))
  expect_refusal(fit_toy(outcome_learner = learner_linear()))
  expect_refusal(fit_toy(formula = x ~ z, family = "gaussian", outcome_learner = learner_logit()))
})

test_that("a learner may predict an array of one dimension, or with a spare one", {
  shaped <- function(shape) {
    learner(function(x, y) stats::glm.fit(cbind(1, x), y, family = stats::binomial())$coefficients,
            function(model, x) shape(stats::plogis(drop(cbind(1, x) %*% model))))
  }
  run <- function(shape) coef(fit_toy(outcome_learner = shaped(shape), ratio_learner = shaped(shape), folds = 2))
  expected <- run(identity)
  expect_identical(run(function(p) array(p, length(p), list(seq_along(p)))), expected)
  expect_identical(run(function(p) array(p, c(length(p), 1, 1))), expected)
})
