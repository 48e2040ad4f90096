# The regret for classes. Partial pooling has its own tests of it.

# Each source's least cross-entropy on the rows `z`, from its moment in a column of `u`.
least_risks <- function(u, z) apply(u, 2, function(moment) plain_minimum(moment, z)$value)

test_that("each risk is the cross-entropy above the source's own least, and the weights prove the fit best", {
  for (estimator in c("targeted", "dml")) {
    plain <- plain_fixture(estimator)
    model <- fit_fixture(estimator = estimator, loss = "regret")
    least <- least_risks(plain$u, plain$target)
    links <- plain$target %*% coef(model, matrix = TRUE)
    regrets <- c(coef(model) %*% plain$u) + mean(log1p(rowSums(exp(links)))) - least
    expect_within(diagnose(model)$risk, regrets, 1e-6)
    at_weights <- plain_minimum(c(plain$u %*% model$weights), plain$target)
    expect_within(at_weights$value - sum(model$weights * least), max(regrets), 1e-6)
    expect_within(coef(fit_fixture(estimator = estimator, loss = "regret", solver = solver_mirror_prox())),
                  coef(model), 2e-3)
  }
})

test_that("the corrected draws follow the formula", {
  plain <- plain_fixture("targeted")
  model <- fit_fixture(loss = "regret")
  plain$p <- plain_probabilities(plain$target %*% coef(model, matrix = TRUE))
  whiten <- solve(t(chol(plain_hessian(plain$p, plain$target))))
  slopes <- whiten %*% (plain$u + c(crossprod(plain$target, plain$p)) / nrow(plain$target))
  roots <- lapply(plain_noise(plain, "joint"), function(covariance) whiten %*% t(chol(covariance)))
  bias <- 2 * vapply(roots, function(root) sum(root^2), 0)
  beyond <- diagnose(model)$risk - colSums(slopes^2) / 2
  withr::local_seed(1)
  expected <- t(replicate(3000, {
    drawn <- slopes + vapply(roots, function(root) c(root %*% rnorm(6)), numeric(6))
    parts <- eigen(crossprod(drawn - c(drawn %*% proportions(1 / bias))) / sqrt(bias %o% bias), symmetric = TRUE)
    gram <- parts$vectors %*% (pmax(parts$values - 1, 0) * t(parts$vectors)) * sqrt(bias %o% bias)
    plain_programme(gram, beyond + diag(gram) / 2)
  }))
  found <- attr(infer(model, draws = 3000), "draws")$weights
  expect_within(colMeans(found), colMeans(expected), 0.015)
  expect_within(apply(found, 2, sd), apply(expected, 2, sd), 0.015)
})

test_that("Group DRO has the least worst regret against each source's own glm()", {
  data <- toy()$data
  model <- fit_toy(data, method = "group_dro", loss = "regret")
  losses <- -log(predict(model, data)[cbind(seq_len(450), data$y)])
  own <- sapply(split(data, data$site), function(rows) deviance(glm(y ~ x + z + g, binomial, rows)) / 300)
  regrets <- c(tapply(losses, data$site, mean) - own)
  expect_within(diagnose(model)$risk, regrets, 1e-7)
  expect_within(sum(model$weights * regrets), max(regrets), 1e-7)
  expect_within(coef(model), coef(glm(y ~ x + z + g, quasibinomial, data, weights = model$weights[site])), 1e-6)
})

test_that("site summaries give the same regret and intervals, and the default loss has a name", {
  data <- toy()
  sites <- lapply(split(data$data, data$data$site), function(rows) {
    withr::with_seed(1, site_summary(y ~ x + z + g, rows, data$target, c("no", "yes")))
  })
  expect_equal(confint(fit_toy(sites, source = NULL, loss = "regret")), confint(fit_toy(loss = "regret")),
               tolerance = 1e-6)
  expect_identical(coef(fit_toy(loss = "cross_entropy")), coef(fit_toy()))
})

test_that("each source's variance grows by its share of columns to rows", {
  plain <- plain_fixture("targeted")
  model <- fit_fixture(loss = "regret")
  plain$moments <- lapply(plain$moments, function(source) replace(source, "own", list(source$own * (1 + 3 / source$n))))
  expect_within(vcov(model, method = "wald"), plain_sandwich(plain, model$weights, "joint")$covariance, 1e-6)
})
