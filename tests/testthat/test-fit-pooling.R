test_that("the sources' coefficients are the posterior mode, on the columns that the manual describes", {
  for (links in 0:2) for (penalty in list(NULL, 7, "auto")) {
    data <- uneven(links)
    data$x <- lapply(data$x, function(x) cbind(x[, 1], x[, 2] + x[, 1] * is.null(penalty)))
    model <- fit_drawn(data, penalty = penalty)
    plain <- as_plain(model, data)
    expect_within(plain$columns(data$target), plain_columns(data$x, data$target, !is.null(penalty))(data$target), 1e-10)
    expect_within(source_coef(model)$estimate, c(plain$own), 5e-4)
  }
})

test_that("with a penalty, the common variances maximise the marginal likelihood times their priors", {
  for (links in 0:2) for (penalty in list(7, 500, "auto")) {
    data <- uneven(links)
    model <- fit_drawn(data, penalty = penalty)
    plain <- as_plain(model, data)
    given <- if (is.numeric(penalty)) 1 / penalty
    best <- plain_common(plain$deviance, 3, given, greatest = given %||% Inf)
    expect_within(log(plain$variances), log(best), 0.02)
    expect_within(log(model$penalty), -log(best[4]), 0.02)
  }
})

test_that("each column's typical and cautious spread are those of its posterior in the dense model", {
  deviations <- exp(seq(log(0.002), log(10), length.out = 150))
  for (links in 0:2) {
    data <- uneven(links, c(200, 100, 400, 150, 300), spreads = c(0.4, 0.3))
    model <- fit_drawn(data)
    plain <- as_plain(model, data)
    common <- plain_common(plain$deviance, 3, 4)
    for (j in 1:3) {
      deviances <- sapply(deviations^2, function(variance) plain$deviance(replace(common, j, variance)))
      posterior <- function(prior) proportions(exp((min(deviances) - deviances) / 2) * prior * deviations)
      prior <- if (j == 1) dcauchy(deviations, 0, 0.5) else dlnorm(deviations, log(common[j]) / 2)
      upper <- deviations[which.max(cumsum(posterior(dexp(deviations))) > 0.99)]
      # The core holds the other shared coefficients at their means, which the dense model does not.
      expect_within(log(plain$variances[j]) / 2, sum(posterior(prior) * log(deviations)), 0.06)
      expect_within(log(model$pooling$state$cautious[j]) / 2, log(upper), 0.1)
    }
  }
})

test_that("each source of a number has its own noise, with twenty rows of the common one", {
  data <- uneven(0)
  model <- fit_drawn(data)
  plain <- as_plain(model, data)
  used <- colSums(matrix(diag(plain$curvature %*% plain$covariance), 3))
  squares <- sapply(1:5, function(l) sum((plain$y[[l]] - plain$columns(data$x[[l]]) %*% plain$theta[, l])^2))
  free <- lengths(data$y) - used
  expect_each_within(model$pooling$state$noise / ((squares + 20 * sum(squares) / sum(free)) / (free + 20)), 1, 1e-3)
})

test_that("the fit is the best worst case of the pooled laws, under every loss and both solvers", {
  skip_if_not_installed("quadprog")
  for (links in 0:2) for (loss in if (links == 0) c("regret", "reward", "squared") else c("cross_entropy", "regret")) {
    data <- uneven(links)
    model <- fit_drawn(data, loss = loss)
    expected <- plain_game(matrix(source_coef(model)$estimate, ncol = 5), cbind(1, data$target),
                           if (links > 0 && loss == "regret") "class_regret" else loss,
                           model$pooling$state$noise * var(unlist(lapply(data$y, as.double))))
    expect_within(coef(model), expected$theta, 1e-5)
    expect_within(coef(fit_drawn(data, loss = loss, solver = solver_mirror_prox(tol = 1e-9))), expected$theta, 1e-3)
  }
})

test_that("boxes and balls hold the fit's weights and every draw's", {
  data <- uneven(1)
  boxed <- attr(infer(fit_drawn(data, prior = prior_box(0.1, 0.4)), draws = 40), "draws")$weights
  expect_true(all(boxed > 0.1 - 1e-8 & boxed < 0.4 + 1e-8))
  model <- fit_drawn(data, prior = prior_ball(radius = 0.1), loss = "regret")
  in_ball <- attr(infer(model, draws = 40), "draws")$weights
  expect_each_within(sqrt(rowSums((in_ball - 0.2)^2)), 0.1, 1e-6)
})

test_that("with one source and many rows it is glm(), lm() and multinom(), with sandwich errors", {
  skip_if_not_installed("nnet")
  skip_if_not_installed("sandwich")
  data <- transform(toy(n = 4000, classes = 3)$data, v = x + log1p(z))
  alone <- function(formula, ...) fit(formula, list(data), estimator = "partial", ...)
  for (models in list(list(alone(y == "no" ~ x + g), glm(y == "no" ~ x + g, binomial, data)),
                      list(alone(v ~ x + g, family = "gaussian"), lm(v ~ x + g, data)))) {
    expect_within(coef(models[[1]]), coef(models[[2]]), 1e-3)
    errors <- sqrt(diag(sandwich::vcovHC(models[[2]], "HC0")))
    expect_each_within((confint(models[[1]])[, 2] - coef(models[[1]])) / qnorm(0.975) / errors, 1, 0.01)
  }
  expect_within(coef(alone(y ~ x + g), matrix = TRUE), t(coef(exact_multinom(y ~ x + g, data))), 2e-3)
})

test_that("sources that differ only in level get nearly the coefficients of glmer()", {
  skip_if_not_installed("lme4")
  data <- uneven(1, rep(c(500, 1000, 2500), 5), spreads = c(0.6, 0))
  rows <- data.frame(do.call(rbind, data$x), y = unlist(data$y), site = rep(1:15, lengths(data$y)))
  mixed <- lme4::glmer(y ~ X1 + X2 + (1 | site), rows, binomial, nAGQ = 0)
  model <- fit_drawn(data)
  expect_within(source_coef(model)$estimate, c(t(coef(mixed)$site)), 0.1)
  expect_within(source_spread(model)[["level"]], attr(lme4::VarCorr(mixed)$site, "stddev"), 0.05)
  expect_lt(source_spread(model)[["slopes"]], 0.07)
})

test_that("no prediction depends on units, origins, the reference class, the sources' order, a seed or the threads", {
  for (links in c(0, 2)) for (penalty in list(NULL, "auto")) {
    data <- uneven(links)
    model <- withr::with_seed(1, fit_drawn(data, penalty = penalty, threads = 1))
    expect_identical(coef(withr::with_seed(2, fit_drawn(data, penalty = penalty, threads = 2))), coef(model))
    moved <- function(x) cbind(x[, 1] * 1e6, x[, 2] + 2000)
    other <- list(x = rev(lapply(data$x, moved)), target = moved(data$target), family = data$family,
                  y = rev(lapply(data$y, function(y) if (links == 0) 1e4 + y / 10 else factor(y, 2:0))))
    found <- predict(fit_drawn(other, penalty = penalty))
    expect_within(if (links == 0) (found - 1e4) * 10 else found[, 3:1], predict(model), 1e-6)
  }
  model <- fit_drawn(uneven(2))
  expect_identical(infer(model, threads = 1), infer(model, threads = 2))
})

test_that("separation, exact outcomes, far targets, collinear columns and bare models all fit", {
  data <- toy()
  partial <- function(formula, rows = data$data, target = data$target, ...) {
    model <- quietly(fit_toy(rows, target, formula, estimator = "partial", ...))
    known <- !is.na(coef(model))
    expect_true(model$converged && all(is.finite(confint(model, draws = 20)[known, ])))
    model
  }
  expect_gt(coef(partial(y ~ x, transform(data$data, y = x > 0)))[[2]], 2)
  expect_within(coef(partial(v ~ x + z, transform(data$data, v = 2 * x + 1), family = "gaussian")), c(1, 2, 0), 1e-4)
  partial(y ~ x, target = transform(data$target, x = x + 40))
  partial(y ~ 1)
  partial(y ~ 0 + x + g, target = NULL)
  partial(y ~ x, transform(data$data, site = seq_along(x)))
  # A column that is constant on the target still explains the sources' outcomes.
  fixed <- partial(y ~ x + z, target = transform(data$target, x = 1), prior = prior_box(c(a = 1)))
  own <- source_coef(fixed)$estimate[1:3]
  expect_within(coef(fixed)[c(1, 3)], c(own[1] + own[2], own[3]), 1e-6)
})

test_that("a fit keeps nothing for each pair of a source and a target row", {
  size <- function(sources, rows) {
    data <- withr::with_seed(1, drawn_sources(rep(20, sources), 1, normal_rows(rows, 2)))
    length(serialize(fit_drawn(data)[c("moments", "pooling", "nuisance")], NULL))
  }
  expect_identical(size(10, 5000), size(10, 50))
})

test_that("what partial pooling cannot use is refused by name, and what no source informs is warned of", {
  data <- toy()
  partial <- function(...) fit_toy(..., estimator = "partial")
  expect_refusal(partial(prior = prior_shrink()))
  expect_refusal(partial(nuisance = list()))
  expect_refusal(fit(y ~ x, transform(data$data, ward = site), "site", estimator = "partial", cluster = ward))
  expect_refusal(infer(partial(), debias = FALSE))
  expect_refusal(infer(partial(), variance = "paper"))
  expect_refusal(source_coef(fit_toy()))
  expect_notice(partial(transform(data$data, z = 3)), "constant")
  expect_notice(partial(transform(data$data, y = x > 0)), "prior")
  expect_notice(partial(transform(data$data, z = z / 500), transform(data$target, z = z - 6)), "prior")
  expect_no_warning(partial())
  expect_notice(partial(transform(data$data, y = replace(y, g == "w", "no"))), "separation")
})
