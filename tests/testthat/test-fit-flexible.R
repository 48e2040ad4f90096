fit_flexible <- function(..., outcome_learner = learner_boost(depth = 2)) {
  quietly(fit_toy(..., predictor = "flexible", outcome_learner = outcome_learner))
}

# Each source's own predictions on the target: those of a fit that may weigh no other.
own_laws <- function(...) {
  lapply(1:3, function(l) as.matrix(predict(fit_flexible(..., prior = prior_box(lower = as.double(1:3 == l))))))
}

test_that("for classes it is the mixture of the sources' laws whose weights close the duality gap", {
  for (classes in 2:3) for (estimator in c("targeted", "partial")) {
    data <- toy(classes = classes)$data
    laws <- own_laws(data, estimator = estimator)
    for (loss in c("cross_entropy", "regret")) {
      model <- fit_flexible(data, estimator = estimator, loss = loss)
      mixture <- Reduce(`+`, Map(`*`, laws, source_weights(model)))
      risks <- sapply(laws, function(law) sum(law * ((loss == "regret") * log(law) - log(mixture))) / 400)
      expect_within(predict(model), mixture, 1e-9)
      expect_within(diagnose(model)$risk, risks, 1e-9)
      expect_within(c(glance(model)$risk, sum(source_weights(model) * risks)), max(risks), 1e-8)
    }
  }
})

test_that("for a number the weights follow each loss's formula", {
  skip_if_not_installed("quadprog")
  data <- toy_numbers(seed = 2)$data
  data$y <- data$y + withr::with_seed(3, rnorm(450, 0, rep(c(2, 3, 1), each = 150)))
  for (estimator in c("targeted", "partial")) {
    means <- do.call(cbind, own_laws(data, family = "gaussian", estimator = estimator))
    for (loss in c("regret", "reward", "squared")) {
      model <- fit_flexible(data, family = "gaussian", estimator = estimator, loss = loss)
      noise <- estimator_of(model$settings)$laws$noise(model)
      expect_within(noise / c(2, 3, 1)^2, 1.3, 0.7)
      gram <- crossprod(scale(means, loss == "reward", FALSE)) / 400
      weights <- plain_programme(gram, ((loss != "reward") * diag(gram) + (loss == "squared") * noise) / 2)
      expect_within(predict(model), means %*% weights, 1e-5)
    }
  }
})

test_that("boxes and balls hold the weights, which no allowed mixture beats, and an early stop has a true gap", {
  boxed <- fit_flexible(prior = prior_box(0.2))
  risks <- diagnose(boxed)$risk
  expect_within(c(min(boxed$weights), boxed$risk), c(0.2, 0.2 * sum(risks) + 0.4 * max(risks)), 1e-8)
  in_ball <- fit_flexible(prior = prior_ball(radius = 0.05), loss = "regret")
  risks <- diagnose(in_ball)$risk
  expect_within(in_ball$risk, mean(risks) + 0.05 * sqrt(sum((risks - mean(risks))^2)), 1e-8)
  early <- fit_flexible(loss = "regret", solver = solver_newton(max_iter = 1))
  expect_gt(early$gap, 1e-10)
  expect_equal(early$gap, max(early$risks) - sum(early$weights * early$risks))
})

test_that("every learner predicts new rows as it predicted the target, also in a new session", {
  skip_on_cran()
  for (package in c("callr", "glmnet", "nnet", "ranger")) skip_if_not_installed(package)
  learners <- list(learner_logit(), learner_boost(depth = 2), learner_glmnet(nlambda = 5, nfolds = 3),
                   learner_ranger(num.trees = 10), multinom_learner())
  models <- list(fit_flexible(repeats = 2, folds = 2))
  for (learner in learners) for (estimator in c("targeted", "partial")) {
    models <- c(models, list(fit_flexible(outcome_learner = learner, estimator = estimator, folds = 2)))
  }
  for (model in models[c(1, 2, 4, 6, 8, 10)]) {
    on_target <- Map(function(given, weight) weight * given$on_target, model$nuisance, model$weights)
    expect_within(predict(model, toy()$target), Reduce(`+`, on_target), 1e-5)
  }
  file <- withr::local_tempfile()
  saveRDS(models, file)
  predictions <- function(file, rows) {
    loadNamespace("cgdro")
    lapply(readRDS(file), predict, rows)
  }
  rows <- toy(seed = 2)$target[1:20, ]
  expect_identical(callr::r(predictions, list(file, rows)), lapply(models, predict, rows))
})

test_that("the booster's trees are plain numbers, and no result depends on the threads", {
  model <- fit_flexible(threads = 1, estimator = "partial")
  expect_true(all(rapply(model$pooling$trained, is.atomic)))
  expect_identical(predict(fit_flexible(threads = 2, estimator = "partial")), predict(model))
})

test_that("with known non-linear sources it beats the linear predictor, and nears the best possible", {
  withr::local_seed(1)
  target <- normal_rows(2000, 2)
  excess <- function(rows, ...) curved_excess(rows * c(1, 2, 3), target, outcome_learner = learner_boost(3), ...)
  linear <- excess(1000)
  for (estimator in c("targeted", "partial")) {
    flexible <- sapply(c(150, 3000), excess, predictor = "flexible", estimator = estimator)
    expect_lt(flexible[1], linear)
    expect_lt(flexible[2], min(flexible[1] / 2, linear / 5))
  }
})

test_that("what reads a fit works, or refuses by name", {
  model <- fit_flexible(estimator = "partial")
  expect_snapshot(model, transform = function(lines) sub("in \\d+ iterations?", "in <some> iterations", lines))
  data <- toy()$data
  expect_equal(augment(model, newdata = data)$.pred_yes, predict(model, data)[, "yes"])
  expect_equal(plogis(c(predict(model, type = "link"))), predict(model)[, "yes"])
  expect_identical(is.na(predict(model, rbind(data[1, ], NA))[, 1]), c(FALSE, TRUE))
  expect_identical(nrow(predict(model, data[0, ])), 0L)
  held <- assess(fit_flexible(data, "b", estimator = "partial"), data[data$site == "b", ])
  expect_equal(hold_out(model, "b", "own")$log_loss, held$log_loss)
  for (type in c("weights", "overlap", "gap")) expect_no_warning(ggplot2::ggplot_build(plot(model, type)))
  readers <- list(coef, infer, confint, vcov, tidy, target_average, function(model) plot(model, "coefficients"),
                  function(model) predict(model, interval = TRUE))
  for (read in readers) expect_error(read(model), "flexible", class = "cgdro_error_flexible")
})

test_that("what it cannot be fitted with is refused by name", {
  expect_refusal(fit_flexible(method = "erm"))
  expect_refusal(fit_flexible(estimator = "mean"))
  expect_refusal(fit_flexible(nuisance = nuisance(fit_toy())))
  expect_refusal(fit_flexible(prior = prior_shrink()))
  expect_refusal(fit_flexible(solver = solver_mirror_prox()))
  summary <- site_summary(y ~ x, toy()$data, toy()$target, c("no", "yes"))
  expect_refusal(fit_flexible(list(summary), formula = y ~ x, source = NULL))
})

test_that("the linear predictor around a shared learner is the best line through the sources' laws", {
  laws <- own_laws(estimator = "partial")
  model <- fit_toy(estimator = "partial", outcome_learner = learner_boost(depth = 2))
  mixture <- Reduce(`+`, Map(`*`, laws, source_weights(model)))[, "yes"]
  expect_within(coef(model), coef(glm(mixture ~ x + z + g, quasibinomial, toy()$target)), 1e-5)
  expect_error(infer(model), class = "cgdro_error_learner")
  expect_named(tidy(model), c("term", "estimate"))
})
