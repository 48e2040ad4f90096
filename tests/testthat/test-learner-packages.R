test_that("glmnet takes a value per column, in order or by name", {
  skip_if_not_installed("glmnet")
  prob <- function(...) {
    model <- fit_toy(toy()$data[1:150, ], outcome_learner = learner_glmnet(lambda = c(100, 50), ...), folds = 2)
    list(found = nuisance(model)$a$prob[, "yes"], fold = learner_job(model, 2, model$seed)$sources$a$fold)
  }
  # A heavy penalty leaves the plain logit in the one column that is spared.
  in_order <- prob(penalty.factor = c(0, 1, 1, 1), thresh = 1e-12)
  rows <- split(toy()$data[1:150, ], in_order$fold)
  expected <- predict(glm(y ~ x, binomial, rows[[2]]), rows[[1]], type = "response")
  expect_within(in_order$found[in_order$fold == 1], expected, 1e-4)
  expect_identical(prob(penalty.factor = c(x = 0), thresh = 1e-12), in_order)
  expect_length(unique(signif(prob(penalty.factor = c(x = 0), exclude = "x")$found)), 2)
  expect_error(prob(penalty.factor = c(0, 1)), "gv", class = "cgdro_error_learner")
  expect_error(prob(penalty.factor = c(age = 0)), "age", class = "cgdro_error_learner")
  expect_error(learner_glmnet(weights = 1:3), "each fold", class = "cgdro_error_argument")
  expect_error(learner_glmnet(offset = 1:3), "offset", class = "cgdro_error_argument")
})

test_that("ranger refuses what would lose the case weights, or has a value per row", {
  skip_if_not_installed("ranger")
  forest <- learner_ranger(num.trees = 5, replace = FALSE)
  expect_error(fit_toy(outcome_learner = forest, weights = z + 1), "replace = FALSE", class = "cgdro_error_learner")
  expect_true(fit_toy(outcome_learner = forest, folds = 2)$converged)
  expect_error(learner_ranger(inbag = list(1:3)), "each fold", class = "cgdro_error_argument")
})

test_that("glmnet spares a column among three classes", {
  for (package in c("glmnet", "nnet")) skip_if_not_installed(package)
  data <- toy(classes = 3)$data
  lasso <- learner_glmnet(penalty.factor = c(x = 0), lambda = c(100, 50), thresh = 1e-12)
  expect_equal(nuisance(fit_toy(data, outcome_learner = lasso, shift = FALSE)),
               nuisance(fit_toy(data, formula = y ~ x, outcome_learner = multinom_learner(), shift = FALSE)),
               tolerance = 1e-3)
})

test_that("ranger knows the columns' names, whatever they hold", {
  skip_if_not_installed("ranger")
  data <- toy()$data
  data$`dose (mg)` <- data$x
  loss <- function(...) {
    forest <- learner_ranger(num.trees = 20, min.node.size = 40, ...)
    mean(diagnose(fit_toy(data, NULL, y ~ `dose (mg)` + log(z + 1), outcome_learner = forest, folds = 2))$log_loss)
  }
  without_dose <- loss(split.select.weights = c("dose (mg)" = 0))
  expect_gt(without_dose, log(2))
  expect_lt(loss(always.split.variables = "dose (mg)"), without_dose - 0.02)
  expect_error(loss(always.split.variables = "dose"), "no such column", class = "cgdro_error_learner")
})

test_that("every R learner sees constant and collinear columns, or gets by without them", {
  for (package in c("ranger", "glmnet")) skip_if_not_installed(package)
  data <- transform(toy()$data, one = 1, twice = 2 * x)
  run <- function(learner) quietly(fit_toy(data, NULL, y ~ one + x + twice, outcome_learner = learner, folds = 2))
  expect_true(run(learner_glmnet(penalty.factor = c(1, 0, 1), nlambda = 5))$converged)
  expect_true(run(learner_ranger(always.split.variables = "twice", num.trees = 5))$converged)
  seen <- list()
  fussy <- learner(function(x, y) {
    seen <<- c(seen, list(colnames(x)))
    coef(glm.fit(cbind(1, x), y, family = binomial()))
  }, function(slopes, x) {
    p <- plogis(drop(cbind(1, x) %*% slopes))
    cbind(no = 1 - p, yes = p)
  })
  expect_equal(nuisance(run(fussy)), nuisance(run(learner_logit(1e-8))), tolerance = 1e-4)
  expect_identical(unique(seen), list(c("one", "x", "twice"), "x"))
})
