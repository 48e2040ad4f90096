wide_sources <- function(links, sizes = c(60, 30, 40), columns = 150, target_rows = 25, seed = 1) {
  withr::local_seed(seed)
  data <- drawn_sources(sizes, links, normal_rows(target_rows, columns), spreads = c(0.3, 0.02))
  replace(data, "target", list(normal_rows(target_rows, columns)))
}

test_that("a penalised ERM is the ridge regression on the standardised columns", {
  for (links in 1:2) {
    data <- wide_sources(links, columns = 20, target_rows = 10)
    model <- fit_drawn(data, method = "erm", penalty = 30)
    columns <- plain_columns(data$x, data$target, penalised = TRUE)
    z <- columns(do.call(rbind, data$x))
    moment <- -colMeans(plain_scores(plain_indicators(as.integer(unlist(data$y)), links + 1), z))
    ridge <- solve((diag(links) + 1) / 2) %x% diag(c(0, rep(30, 20))) / nrow(z)
    expected <- columns(data$target) %*% matrix(plain_minimum(moment, z, ridge = ridge)$theta, 21)
    expect_within(predict(model, type = "link"), expected, 1e-7)
  }
})

test_that("with weights, a penalised ERM is the weighted ridge regression on Kish's effective rows", {
  withr::local_seed(1)
  x <- lapply(c(150, 60), normal_rows, 6)
  y <- lapply(x, logit_outcomes, rep(0.5, 6))
  weights <- Map(function(x, unit) unit * exp(x[, 1] / 2), x, c(1, 3))
  # The target's spread is the larger, so it sets the columns' scale.
  target <- normal_rows(100, 6, 0, 2)
  model <- fit(x, y, target, method = "erm", penalty = 10, weights = weights)
  columns <- function(rows) cbind(1, scale(rows, FALSE, apply(target, 2, sd)))
  z <- columns(do.call(rbind, x))
  w <- unlist(weights) / mean(unlist(weights))
  ridge <- diag(c(0, rep(10, 6))) / (sum(w)^2 / sum(w^2))
  expected <- plain_minimum(-colMeans(w * unlist(y) * z), z, ridge = ridge, weights = w)$theta
  expect_within(predict(model, type = "link"), columns(target) %*% expected, 1e-7)
})

test_that("copies of a row in one cluster do not weaken a penalty, as they do when they pass for new rows", {
  withr::local_seed(1)
  data <- data.frame(site = rep(c("a", "b"), c(250, 150)), normal_rows(400, 6), person = 1:400)
  data$y <- logit_outcomes(as.matrix(data[2:7]), rep(0.4, 6))
  data$w <- exp(data$X1 / 3)
  copies <- data[rep(1:400, 4), ]
  for (method in c("cgdro", "group_dro", "erm")) {
    slopes <- function(rows, ...) {
      model <- fit_toy(rows, data[2:7], reformulate(names(data)[2:7], "y"), method = method, estimator = "partial",
                       penalty = 100, weights = w, ...)
      coef(model)[-1]
    }
    once <- slopes(data)
    distance <- function(found) sqrt(sum((found - once)^2) / sum(once^2))
    expect_lt(distance(slopes(copies, cluster = person)), min(0.15, distance(slopes(copies)) / 2))
  }
})

test_that("for a number, the automatic ridge maximises the marginal likelihood with the noise", {
  data <- wide_sources(0, columns = 40)
  columns <- plain_columns(data$x, data$target, penalised = TRUE)
  z <- columns(do.call(rbind, data$x))
  y <- c(scale(unlist(data$y)))
  covariance <- function(logs) exp(logs[1]) * tcrossprod(z[, -1]) + 100 + diag(exp(logs[2]), nrow(z))
  deviance <- function(logs) c(determinant(covariance(logs))$modulus) + sum(y * solve(covariance(logs), y))
  best <- optim(c(-3, -1), deviance, method = "L-BFGS-B", lower = -8, upper = 1)$par
  model <- fit_drawn(data, method = "erm", penalty = "auto")
  expect_within(log(model$penalty), -best[1], 0.01)
  standard <- columns(data$target) %*% solve(crossprod(z) + diag(c(0, rep(exp(diff(best)), 40))), crossprod(z, y))
  expect_within(predict(model), mean(unlist(data$y)) + sd(unlist(data$y)) * standard, 0.01)
})

test_that("there may be more columns than any table has rows, with every method, loss and solver", {
  for (links in c(0, 1)) {
    data <- wide_sources(links)
    data$x <- lapply(data$x, cbind, 5)
    data$target <- cbind(data$target, 5)
    losses <- if (links == 0) c("regret", "reward", "squared") else c("cross_entropy", "regret")
    pooled <- fit_drawn(data, method = "erm", penalty = "auto")
    for (loss in losses) for (method in c("cgdro", "group_dro")) {
      model <- fit_drawn(data, method = method, loss = loss, penalty = "auto")
      expect_true(model$converged && all(is.finite(coef(model))))
      expect_each_within(coef(model)[[152]], 0, 1e-10)
      if (method == "group_dro") expect_identical(model$penalty, pooled$penalty)
    }
    strong <- function(...) coef(fit_drawn(data, method = "group_dro", penalty = 100, ...))
    expect_within(strong(solver = solver_mirror_prox()), strong(), 1e-3)
  }
})

test_that("where the target leaves a direction open, a source's own slopes settle it", {
  model <- fit_drawn(wide_sources(1), penalty = 50, prior = prior_box(c(0, 1, 0)))
  expect_within(coef(model), source_coef(model)$estimate[151 + 1:151], 1e-6)
  expect_true(all(is.na(source_coef(model)$std.error)))
})

test_that("the automatic penalty predicts about as well as cross-validated glmnet", {
  skip_if_not_installed("glmnet")
  data <- wide_sources(0, c(150, 100, 80), 120, 2000)
  means <- cbind(1, data$target) %*% rowMeans(data$own)
  ridge <- withr::with_seed(1, glmnet::cv.glmnet(do.call(rbind, data$x), unlist(data$y), alpha = 0, nfolds = 5))
  error <- function(predicted) 1 + mean((predicted - means)^2)
  expect_lt(error(predict(fit_drawn(data, penalty = "auto"))) / error(predict(ridge, data$target, "lambda.min")), 1.05)
})

test_that("hold_out() gives its other methods the fit's penalty", {
  data <- wide_sources(1, columns = 50)
  found <- hold_out(fit_drawn(data, penalty = 40), "source2")
  expect_identical(found$method, c("own", "group_dro", "pooled", "partial", "partial_regret"))
  rest <- list(x = data$x[-2], y = data$y[-2], target = data$x[[2]], family = data$family)
  by_hand <- function(...) -mean(log(predict(fit_drawn(rest, penalty = 40, ...))[cbind(1:30, data$y[[2]])]))
  expected <- c(by_hand(), by_hand(method = "group_dro"), by_hand(method = "erm"), by_hand(), by_hand(loss = "regret"))
  expect_within(found$log_loss, expected, 1e-5)
})

test_that("a penalty is refused where it has no meaning, and is suggested where it would help", {
  model <- fit_toy(estimator = "partial", penalty = 2)
  expect_refusal(fit_toy(penalty = "auto"))
  expect_refusal(fit_toy(method = "erm", penalty = 0))
  expect_refusal(confint(model))
  expect_refusal(hold_out(model, methods = "shrunk"))
  for (interval in list(infer, vcov, function(model) predict(model, interval = TRUE))) {
    expect_error(interval(model), class = "cgdro_error_penalty")
  }
  expect_error(fit_drawn(wide_sources(1)), "penalty")
  expect_error(fit_drawn(wide_sources(1, columns = 100, target_rows = 200), method = "erm"), "penalty")
})
