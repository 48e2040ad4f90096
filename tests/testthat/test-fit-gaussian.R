losses <- c("regret", "reward", "squared")

# The weights on the best linear fits in the columns of `fits`, whose squared errors are `residuals`.
plain_mixture <- function(fits, target, loss, residuals) {
  fitted <- target %*% fits
  if (loss == "reward") fitted <- sweep(fitted, 2, colMeans(fitted))
  gram <- crossprod(fitted) / nrow(target)
  plain_programme(gram, ((loss != "reward") * diag(gram) + (loss == "squared") * residuals) / 2)
}

test_that("with large samples, each loss agrees with its formula", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  fits <- cbind(c(1, 1, 0), c(0.5, 0, 1), c(0, 1, 1.2))
  noise <- c(1, 1.2, 1.1)
  x <- lapply(c(4e4, 6e4, 8e4), normal_rows, 2)
  y <- lapply(1:3, function(l) c(cbind(1, x[[l]]) %*% fits[, l]) + rnorm(nrow(x[[l]]), 0, noise[l]))
  target <- normal_rows(2e4, 2, 0.3)
  for (loss in losses) {
    weights <- plain_mixture(fits, cbind(1, target), loss, noise^2)
    model <- fit(x, y, target, family = "gaussian", loss = loss)
    expect_within(coef(model), fits %*% weights, 0.03)
    expect_within(source_weights(model), weights, 0.03)
  }
})

test_that("the moments, weights and errors follow the formulas", {
  skip_if_not_installed("quadprog")
  model <- fit_numbers()
  target <- cbind(1, model$target$x)
  gram <- crossprod(target) / nrow(target)
  parts <- Map(function(source, given) {
    x <- cbind(1, source$x)
    errors <- x * given$ratio * (source$y - given$mean)
    hessian <- crossprod(x, given$ratio * x)
    tilted <- given$mean_target + target %*% solve(hessian + 0.1 * gram, colSums(errors))
    bread <- solve(hessian / nrow(x) + 1e-6 * gram)
    list(tilted = tilted, fit = qr.coef(qr(target), tilted), covariance = plain_mean_covariance(errors %*% bread))
  }, model$sources, nuisance(model))
  fits <- vapply(parts, `[[`, numeric(5), "fit")
  for (loss in losses) {
    model <- fit_numbers(loss = loss)
    weights <- plain_mixture(fits, target, loss, vapply(model$moments, `[[`, 0, "residual"))
    expect_within(coef(model), fits %*% weights, 1e-6)
    mixed <- function(part, by) Reduce(`+`, Map(function(source, by) by * source[[part]], parts, by))
    shared <- plain_mean_covariance((target * c(mixed("tilted", weights) - predict(model))) %*% solve(gram))
    expect_within(vcov(model, method = "wald"), mixed("covariance", weights^2) + shared, 1e-7)
    expect_within(coef(fit_numbers(loss = loss, solver = solver_mirror_prox())), coef(model), 2e-3)
  }
})

test_that("the estimate is consistent when either nuisance is right", {
  withr::local_seed(1)
  curve <- function(x) x[, 1] + x[, 1]^2 / 2
  x <- list(a = normal_rows(1e5, 1))
  y <- list(a = curve(x$a) + rnorm(1e5))
  target <- normal_rows(1e5, 1, 0.6)
  error <- function(right_mean, right_ratio, estimator) {
    given <- list(mean = right_mean * curve(x$a), mean_target = right_mean * curve(target),
                  ratio = exp(right_ratio * (0.6 * x$a[, 1] - 0.18)))
    model <- quietly(fit(x, y, target, family = "gaussian", nuisance = list(a = given), estimator = estimator))
    max(abs(coef(model) - c(0.32, 1.6)))
  }
  for (estimator in c("targeted", "dml")) {
    expect_lt(max(error(TRUE, FALSE, estimator), error(FALSE, TRUE, estimator)), 0.05)
    expect_gt(error(FALSE, FALSE, estimator), 0.3)
  }
})

test_that("the outcome's units and origin change the results by just that", {
  options <- c(
    lapply(losses, function(loss) list(loss = loss)),
    list(list(estimator = "mean"), list(estimator = "dml", loss = "squared"), list(prior = prior_shrink()),
         list(outcome_learner = learner_boost(depth = 2)), list(method = "erm"),
         list(method = "group_dro", loss = "reward"))
  )
  results <- function(unit, origin, options) {
    model <- quietly(do.call(fit_numbers, c(list(transform(toy_numbers()$data, y = unit * (y + origin))), options)))
    cbind(coef(model), confint(model, draws = 20)) / unit - c(origin, 0, 0, 0, 0)
  }
  for (own in options) {
    for (unit in c(1e-7, 1e7)) expect_within(results(unit, 2000, own), results(1, 0, own), 1e-5)
  }
})

test_that("the reward ignores the sources' levels", {
  model <- fit_numbers(loss = "reward")
  raised <- quietly(fit_numbers(transform(toy_numbers()$data, y = y + 100 * (site == "b")), loss = "reward"))
  expect_equal(confint(raised)[-1, ], confint(model)[-1, ], tolerance = 1e-6)
  expect_equal(coef(raised)[[1]], coef(model)[[1]] + 100 * source_weights(model)[["b"]])
  expect_equal(unname(source_weights(fit_numbers(formula = y ~ 1, loss = "reward"))), rep(1 / 3, 3))
})

test_that("ERM is lm(), and Group DRO has the least worst error", {
  data <- toy_numbers()$data
  pooled <- lm(y ~ x + z + g, data)
  model <- fit_numbers(method = "erm")
  expect_equal(coef(model), coef(pooled))
  expect_equal(predict(model, data), unname(fitted(pooled)))
  errors <- function(theta) c(tapply((data$y - model.matrix(pooled) %*% theta)^2, data$site, mean))
  expect_equal(diagnose(model)$risk, unname(errors(coef(pooled))))

  model <- fit_numbers(method = "group_dro")
  expect_equal(coef(model), coef(lm(y ~ x + z + g, data, weights = source_weights(model)[site] + 1e-14)))
  expect_equal(max(errors(coef(model))), sum(source_weights(model) * errors(coef(model))))
})

test_that("a draw's one step is its refit", {
  model <- fit_numbers()
  refits <- attr(infer(model, debias = FALSE, draws = 10), "draws")
  fits <- vapply(names(model$sources), function(name) {
    coef(fit_numbers(prior = prior_box(lower = setNames(1, name))))
  }, numeric(5))
  for (draws in list(refits, attr(infer(model, draws = 10), "draws"))) {
    expect_within(draws$estimate, draws$weights %*% t(fits), 1e-8)
  }
})

test_that("predictions, nuisances and site summaries work, and what has no meaning is refused", {
  data <- toy_numbers()
  model <- fit_numbers()
  found <- predict(model, data$target[1, ], interval = TRUE)
  expect_named(found, c("row", "estimate", "conf.low", "conf.high"))
  expect_equal(found[-1], as.data.frame(infer(model, c(1, model$target$x[1, ], use.names = FALSE)))[2:4],
               ignore_attr = TRUE)
  expect_same_fit(fit_numbers(nuisance = nuisance(model)), model)
  sites <- lapply(split(data$data, data$data$site), function(rows) {
    withr::with_seed(1, site_summary(y ~ x + z + g, rows, data$target, family = "gaussian"))
  })
  expect_equal(confint(fit_numbers(sites, source = NULL, loss = "squared")), confint(fit_numbers(loss = "squared")))
  expect_refusal(predict(model, type = "class"))
  expect_refusal(infer(model, variance = "paper"))
  expect_refusal(fit_toy(loss = "reward"))
})

test_that("a source that must extrapolate far has wide errors, and is shrunk", {
  withr::local_seed(1)
  x <- list(narrow = normal_rows(15, 1, 0, 0.02), a = normal_rows(500, 1), b = normal_rows(500, 1))
  y <- lapply(x, function(x) x[, 1] + rnorm(nrow(x)))
  target <- normal_rows(500, 1)
  at <- function(sources, ...) quietly(fit(x[sources], y[sources], target, family = "gaussian", shift = FALSE, ...))
  expect_gt(vcov(at("narrow"))[2, 2], 0.5 * vcov(lm(y$narrow ~ x$narrow))[2, 2])
  expect_within(coef(at(1:3, prior = prior_shrink())), c(0, 1), 0.15)
})

test_that("draws under the squared loss give back what a small source's fit took from its error", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  x <- lapply(c(60, 3000), normal_rows, 10)
  y <- Map(function(x, slope) slope * x[, 1] + rnorm(nrow(x)), x, c(0, 1.2))
  model <- quietly(fit(x, y, normal_rows(20000, 10), family = "gaussian", loss = "squared", shift = FALSE))
  # The working columns are orthonormal, and the target is too large for its own error to matter.
  part <- function(name) lapply(model$moments, `[[`, name)
  noise <- vapply(part("covariance"), function(covariance) sum(diag(covariance)), 0)
  first_weight <- function(optimism) {
    fits <- mapply(function(moment, covariance) moment + c(rnorm(11) %*% chol(covariance)), part("moment"),
                   part("covariance"))
    apart <- max(sum((fits[, 1] - fits[, 2])^2) - 2 * sum(noise), 1e-9)
    errors <- rnorm(2, unlist(part("residual")), sqrt(unlist(part("residual_variance")))) + optimism
    min(max(0.5 + (errors[1] - errors[2]) / (2 * apart), 0), 1)
  }
  found <- mean(attr(infer(model, draws = 4000), "draws")$weights[, 1])
  expect_within(found, mean(replicate(4000, first_weight(noise))), 0.01)
  expect_gt(found - mean(replicate(4000, first_weight(0))), 0.04)
})
