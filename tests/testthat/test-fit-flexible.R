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
      expect_each_within(c(glance(model)$risk, sum(source_weights(model) * risks)), max(risks), 1e-8)
    }
  }
})

test_that("for a number the weights of the regret and the reward follow their formulas", {
  skip_if_not_installed("quadprog")
  data <- toy_numbers(seed = 2)$data
  data$y <- data$y + withr::with_seed(3, rnorm(450, 0, rep(c(2, 3, 1), each = 150)))
  for (estimator in c("targeted", "partial")) {
    means <- do.call(cbind, own_laws(data, family = "gaussian", estimator = estimator))
    for (loss in c("regret", "reward")) {
      model <- fit_flexible(data, family = "gaussian", estimator = estimator, loss = loss)
      gram <- crossprod(scale(means, loss == "reward", FALSE)) / 400
      weights <- plain_programme(gram, (loss == "regret") * diag(gram) / 2)
      expect_within(predict(model), means %*% weights, 1e-5)
    }
  }
})

test_that("the squared error leans towards the noisier source, as far as the true noise says", {
  withr::local_seed(1)
  noise <- c(1, 3)
  x <- lapply(c(8000, 12000), normal_rows, 1)
  y <- Map(function(x, slope, noise) slope * c(x) + rnorm(length(x), 0, sqrt(noise)), x, c(1, -1), noise)
  target <- normal_rows(2000, 1)
  # At this weight the two sources' risks are equal.
  second <- 0.5 + diff(noise) / (2 * mean((2 * target)^2))
  for (estimator in c("targeted", "partial")) {
    model <- fit(x, y, target, family = "gaussian", predictor = "flexible", estimator = estimator, loss = "squared")
    expect_within(source_weights(model)[[2]], second, 0.02)
  }
})

test_that("with weights and clusters it mixes weighted learners that were trained on whole clusters", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  data <- transform(toy_numbers()$data, w = exp(x / 2), home = rep(1:90, each = 5))
  target <- transform(toy()$target, w = exp(-x / 2))
  trained_on <- list()
  regression <- learner(function(x, y, weights) {
    trained_on[[length(trained_on) + 1]] <<- match(y, data$y)
    lm.wfit(cbind(1, x), y, weights)$coefficients
  }, function(model, x) cbind(1, x) %*% model)
  model <- fit_flexible(data, target, y ~ x + z, family = "gaussian", loss = "squared", outcome_learner = regression,
                        shift = FALSE, folds = 3, weights = w, cluster = home)
  expect_length(trained_on, 9)
  for (rows in trained_on) expect_setequal(table(data$home[rows]), 5)

  means <- matrix(0, nrow(target), 3, dimnames = list(NULL, c("a", "b", "c")))
  errors <- numeric(nrow(data))
  for (rows in trained_on) {
    site <- data$site[rows[1]]
    held <- setdiff(which(data$site == site), rows)
    line <- lm(y ~ x + z, data[rows, ], weights = w)
    means[, site] <- means[, site] + predict(line, target) / 3
    errors[held] <- (data$y[held] - predict(line, data[held, ]))^2
  }
  noise <- c(rowsum(data$w * errors, data$site) / rowsum(data$w, data$site))
  gram <- crossprod(means, proportions(target$w) * means)
  expect_within(predict(model), means %*% plain_programme(gram, (diag(gram) + noise) / 2), 1e-5)
})

test_that("under partial pooling, weights undo a sample that was drawn by its outcome", {
  withr::local_seed(1)
  people <- data.frame(site = rep(c("a", "b"), c(4000, 8000)), x = rnorm(12000), home = rep(1:3000, each = 4))
  people$y <- abs(people$x) + rnorm(3000, 0, 0.5)[people$home] + rnorm(12000)
  people$w <- ifelse(people$y > 1, 1, 4)
  drawn <- people[runif(12000) < 1 / people$w, ]
  target <- data.frame(x = rnorm(500))
  error <- function(...) {
    model <- fit_flexible(drawn, target, y ~ x, family = "gaussian", estimator = "partial", cluster = home, ...)
    sqrt(mean((predict(model) - abs(target$x))^2))
  }
  expect_lt(error(weights = w), 0.2)
  expect_gt(error(), 0.5)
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

test_that("with the default learner, a message says that the sources' models are still linear", {
  expect_message(fit_toy(predictor = "flexible"), "linear", class = "cgdro_message_learner")
})
