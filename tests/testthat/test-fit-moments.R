test_that("the estimate is doubly robust", {
  setting <- sim_setting("shift")
  truth <- sim_truth(setting, n_target = 2e5)$coefficients
  error <- function(n, right_outcome, right_ratio, estimator) {
    data <- sim_data(setting, n, n_target = n, seed = 1)
    nuisance <- Map(function(law, x) {
      # The wrong outcome model is not a logit in the covariates, so no tilt can mend it.
      model <- function(x) {
        p <- if (right_outcome) plogis(x %*% law$slopes) else 0.1 + 0.8 * (x[, 1] * x[, 3] > 0.3)
        cbind(`0` = 1 - c(p), `1` = c(p))
      }
      list(prob = model(x), prob_target = model(data$target), ratio = exp(right_ratio * (rowSums(x) / 2 - 0.5)))
    }, setting$laws, data$x)
    model <- quietly(fit(data$x, data$y, data$target, intercept = FALSE, nuisance = nuisance, estimator = estimator))
    sqrt(sum((coef(model) - truth)^2))
  }
  for (estimator in c("targeted", "dml")) {
    for (right_outcome in c(TRUE, FALSE)) {
      errors <- vapply(c(1000, 2e5), error, 0, right_outcome, !right_outcome, estimator)
      expect_lt(errors[2], min(0.04, errors[1] / 2))
    }
    expect_gt(error(2e5, FALSE, FALSE, estimator), 0.1)
  }
})

test_that("shift = FALSE is a density ratio of one", {
  model <- fit_toy(shift = FALSE)
  ones <- lapply(nuisance(fit_toy()), function(parts) replace(parts, "ratio", list(rep(1, 150))))
  expect_same_fit(model, fit_toy(nuisance = ones))
  expect_same_fit(model, fit_toy(nuisance = lapply(ones, `[`, 1:2), shift = FALSE))
})

test_that("repeats average the moments, and steady the answer across seeds", {
  data <- toy(n = 60)
  at <- function(seed, ...) withr::with_seed(seed, fit(y ~ x + z, data$data, "site", data$target, ...))
  spread <- function(repeats) apply(vapply(1:12, function(seed) coef(at(seed, repeats = repeats)), numeric(3)), 1, sd)
  expect_lt(max(spread(10) / spread(1)), 0.5)

  twice <- at(1, repeats = 2)
  settings <- c(at(1)$settings, list(runtime = new_runtime()))
  splits <- lapply(c(twice$seed, derive_seeds(twice$seed, 2)[2]), function(seed) {
    reduce_to_moments(twice, twice$basis, settings, seed)$moments$b
  })
  for (part in c("moment", "covariance", "on_target")) {
    expect_equal(twice$moments$b[[part]], (splits[[1]][[part]] + splits[[2]][[part]]) / 2)
  }
  expect_refusal(at(1, repeats = 2, nuisance = nuisance(twice)))
})

test_that("a source's effective size is Kish's, over the design effect of its clusters", {
  data <- transform(toy()$data, home = (seq_along(x) - 1) %/% 3, w = exp(x / 3))
  data$y <- data$y[3 * data$home + 1]
  model <- withr::with_seed(1, fit(y ~ x + z, data, "site", toy()$target, weights = w, cluster = home))
  target <- cbind(1, model$target$x)
  to_orthonormal <- solve(chol(crossprod(target) / nrow(target)))
  expected <- mapply(function(rows, given) {
    scores <- cbind(1, rows$x, rows$z) %*% to_orthonormal * given$ratio * ((rows$y == "yes") - given$prob[, "yes"])
    centred <- rows$w * sweep(scores, 2, colSums(rows$w * scores) / sum(rows$w))
    effect <- sum(rowsum(centred, rows$home)^2) / sum(centred^2)
    expect_gt(effect, 1.2)
    sum(rows$w * given$ratio)^2 / sum((rows$w * given$ratio)^2) / effect
  }, split(data, data$site), nuisance(model))
  expect_within(diagnose(model)$ess, expected, 1e-6)
})
