all_learners <- function() {
  for (package in c("ranger", "glmnet", "nnet")) testthat::skip_if_not_installed(package)
  list(learner_logit("cv"), learner_boost(), learner_ranger(num.trees = 30),
       learner_glmnet(nlambda = 10, nfolds = 3), multinom_learner())
}

test_that("the logit learner matches its formula", {
  data <- toy(classes = 3)
  model <- fit_toy(data$data, data$target)
  fold <- learner_job(model, 5, model$seed)$sources$b$fold
  expected <- plain_nuisance(model$sources$b$x, model$sources$b$y, model$target$x, 3, fold)
  found <- nuisance(model)$b
  expect_within(found$prob[, -1], expected$prob, 1e-6)
  expect_within(found$prob_target[, -1], expected$prob_target, 1e-6)
  expect_within(found$ratio, expected$ratio, 1e-6)
})

test_that("cross-validation shrinks noise away, and boosting finds a curve", {
  withr::local_seed(1)
  x <- list(matrix(rnorm(400 * 40), 400))
  loss <- function(y, learner) diagnose(fit(x, list(y), outcome_learner = learner, shift = FALSE))$log_loss
  noise <- rbinom(400, 1, 0.5)
  expect_lt(loss(noise, learner_logit("cv")), loss(noise, learner_logit()) - 0.03)
  curve <- rbinom(400, 1, plogis(3 * x[[1]][, 1]^2 - 3))
  expect_lt(loss(curve, learner_boost()), loss(curve, learner_logit("cv")) - 0.15)
})

test_that("every learner copes with one covariate, none, an absent class and a rare one", {
  data <- toy(n = 60, classes = 3)$data
  data$y[data$y == "often" & data$site != "c"] <- "yes"
  data$y[1] <- "often"
  data$y[data$site == "b"] <- "no"
  for (learner in all_learners()) {
    for (formula in c(y ~ x, y ~ 1)) {
      run <- function() quietly(fit_toy(data, formula = formula, outcome_learner = learner, ratio_learner = learner))
      model <- run()
      expect_true(all(is.finite(confint(model, draws = 50))))
      expect_lt(max(nuisance(model)$b$prob[, "often"]), 0.01)
      expect_equal(diagnose(model)$mean_ratio, rep(1, 3), tolerance = 0.6)
    }
    expect_identical(coef(run()), coef(model))
  }
})

test_that("every learner runs on the public problems", {
  skip_on_cran()
  for (learner in all_learners()) {
    for (problem in public_problems()) {
      expect_true(glance(fit_public(problem, outcome_learner = learner, ratio_learner = learner, folds = 2))$converged)
    }
  }
})

test_that("an R learner's ratios and probabilities land on the right rows and classes", {
  skip_if_not_installed("nnet")
  plain <- multinom_learner()
  reversed <- learner(plain$fit, function(model, x) plain$predict(model, x)[, rev(model$lev)])
  data <- toy(classes = 3)$data
  ours <- nuisance(fit_toy(data, outcome_learner = learner_logit(1e-8), ratio_learner = learner_logit(1e-8)))
  expect_equal(nuisance(fit_toy(data, outcome_learner = reversed, ratio_learner = reversed)), ours, tolerance = 1e-3)
})

test_that("R learners give the same result on every plan", {
  skip_on_cran()
  skip_if_not_installed("ranger")
  spread <- 0.05
  jitter <- function(n) runif(n, 0.5 - spread, 0.5 + spread)
  noisy <- learner(function(x, y) levels(y), function(model, x) {
    p <- jitter(nrow(x))
    structure(cbind(p, 1 - p), dimnames = list(NULL, model))
  })
  run <- function() {
    withr::local_seed(1)
    model <- quietly(fit(y ~ x, toy()$data, "site", outcome_learner = noisy,
                         ratio_learner = learner_ranger(num.trees = 20)))
    list(nuisance(model), runif(1))
  }
  alone <- run()
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(run(), alone)
})

test_that("a learner's failure or faulty output names its source and fold", {
  returning <- function(value) learner(function(x, y) NULL, function(model, x) value(nrow(x)))
  error <- expect_error(fit_toy(ratio_learner = learner(function(x, y) stop("100% {broken}"), predict)),
                        class = "cgdro_error_learner")
  expect_match(conditionMessage(error), "ratio_learner. on fold 1 of source \"a\"")
  expect_identical(conditionMessage(error$parent), "100% {broken}")
  expect_refusal(fit_toy(outcome_learner = returning(function(n) rep(0.5, 2 * n))))
  expect_refusal(fit_toy(outcome_learner = returning(function(n) cbind(no = rep(0.5, n), yes = 0.7))))
  expect_refusal(fit_toy(outcome_learner = returning(function(n) cbind(`0` = rep(0.5, n), `1` = 0.5))))
  expect_refusal(learner(mean, 3))
  expect_refusal(learner_logit(0))
  expect_refusal(learner_boost(depth = 40))
  skip_if_not_installed("ranger")
  expect_refusal(learner_ranger(num.tres = 5))
})

test_that("probabilities may come in the forms that other packages give", {
  run <- function(shape) {
    logit <- learner(function(x, y) list(levels(y), coef(glm.fit(cbind(1, x), y, family = binomial()))),
                     function(model, x) shape(plogis(drop(cbind(1, x) %*% model[[2]])), model[[1]]))
    nuisance(fit_toy(toy()$data[1:150, ], outcome_learner = logit, ratio_learner = logit, folds = 2))
  }
  expected <- run(function(p, classes) structure(cbind(1 - p, p), dimnames = list(NULL, classes)))
  shapes <- list(
    function(p, classes) p,
    function(p, classes) cbind(s0 = p),
    function(p, classes) setNames(data.frame(1 - p), classes[1]),
    function(p, classes) setNames(tibble::tibble(factor(p > 0.5), p, 1 - p), paste0(".pred_", c("class", rev(classes))))
  )
  for (shape in shapes) expect_equal(run(shape), expected)
  halves <- learner(function(x, y) NULL, function(model, x) rep(0.5, nrow(x)))
  expect_error(fit_toy(toy(classes = 3)$data, outcome_learner = halves), "a column per class")
})

test_that("xgboost, parsnip and mlr3 plug in as the manual shows", {
  for (package in c("parsnip", "mlr3", "rpart")) skip_if_not_installed(package)
  skip_if_not_installed("xgboost", "3.0.0")
  by_xgboost <- learner(
    function(x, y, weights) xgboost::xgboost(x, y, weights = weights, nrounds = 20, max_depth = 2, nthreads = 1),
    function(model, x) predict(model, x)
  )
  specification <- parsnip::decision_tree(mode = "classification", tree_depth = 3)
  by_parsnip <- learner(function(x, y) parsnip::fit_xy(specification, data.frame(x), y),
                        function(model, x) predict(model, data.frame(x), type = "prob"))
  prototype <- mlr3::lrn("classif.rpart", predict_type = "prob", maxdepth = 3)
  by_mlr3 <- learner(
    function(x, y) prototype$clone()$train(mlr3::as_task_classif(data.frame(x, .class = y), target = ".class")),
    function(model, x) model$predict_newdata(data.frame(x))$prob
  )
  for (classes in 2:3) {
    data <- subset(toy(classes = classes)$data, site == "a")
    run <- function(learner) quietly(fit_toy(data, outcome_learner = learner, ratio_learner = learner, folds = 2))
    # Both grow the same trees, and the last class is the likelier the larger x is.
    trees <- nuisance(run(by_parsnip))
    expect_equal(nuisance(run(by_mlr3)), trees)
    for (found in list(trees, nuisance(run(by_xgboost)))) expect_gt(cor(found$a$prob[, classes], data$x), 0.4)
  }
  expect_equal(nuisance(with_plan(future::multisession, run(by_mlr3), workers = 2)), trees)
})
