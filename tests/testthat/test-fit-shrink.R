# Restricted maximum likelihood for the spread, by a plain search.
plain_shrinkage <- function(points, noise) {
  shares <- function(spread) proportions(1 / (spread + noise))
  distances <- function(spread) colSums((points - c(points %*% shares(spread)))^2)
  likelihood <- function(spread) {
    variances <- spread + noise
    -nrow(points) * (sum(log(variances)) + log(sum(1 / variances))) - sum(distances(spread) / variances)
  }
  spread <- optimize(likelihood, c(0, 2), maximum = TRUE, tol = 1e-12)$maximum
  pulls <- pmin(noise / (spread + noise), qchisq(0.9999, nrow(points)) * noise / distances(spread))
  list(reliability = unname(1 - pulls), corners = diag(1 - pulls) + shares(spread) %o% pulls)
}

test_that("reliability, the fit and its draws follow the formulas", {
  withr::local_seed(1)
  plain <- plain_fixture("targeted")
  sizes <- diagnose(fit_fixture())$ess
  hessian <- plain_minimum(c(plain$u %*% proportions(sizes)), plain$target)$hessian
  expected <- plain_shrinkage(solve(t(chol(hessian)), plain$u), 1 / sizes)
  model <- fit_fixture(prior = prior_shrink())
  expect_within(diagnose(model)$reliability, expected$reliability, 1e-6)
  expect_equal(diagnose(fit_fixture())$reliability, diagnose(model)$reliability)

  pulled <- lapply(asplit(plain$u %*% expected$corners, 2), function(moment) list(moment = c(moment)))
  shrunk <- plain_fit(pulled, plain$target)
  expect_within(coef(model), shrunk$theta, 1e-5)
  expect_within(source_weights(model), expected$corners %*% shrunk$weights, 1e-5)
  expect_within(coef(fit_fixture(prior = prior_shrink(), solver = solver_mirror_prox())), shrunk$theta, 2e-3)

  draws <- attr(infer(model, draws = 2000, cautious = FALSE), "draws")$weights
  expect_gt(min(solve(expected$corners, t(draws))), -1e-5)
  shrunk[c("u", "moments")] <- plain[c("u", "moments")]
  expect_within(colMeans(draws), colMeans(plain_corrected_draws(shrunk, 2000, expected$corners)), 0.02)
})

test_that("a continuous outcome is shrunk by its own noise", {
  model <- fit_numbers(prior = prior_shrink())
  points <- vapply(model$moments, `[[`, numeric(5), "moment")
  noise <- vapply(model$moments, function(own) max(own$residual / own$diagnostics$ess, mean(diag(own$covariance))), 0)
  expect_within(diagnose(model)$reliability, plain_shrinkage(points, noise)$reliability, 1e-6)
})

test_that("like sources are pooled, and a far one is kept", {
  withr::local_seed(1)
  x <- lapply(c(40, 60, 100, 400, 900, 300), normal_rows, 3)
  y <- lapply(x, logit_outcomes, c(1, -1, 0))
  target <- normal_rows(1000, 3)
  error <- function(...) sum((coef(fit(x, y, target, ...)) - c(0, 1, -1, 0))^2)
  expect_lt(error(prior = prior_shrink()), error() / 3)
  y[[6]] <- logit_outcomes(x[[6]], c(-1, 1, 0))
  expect_gt(diagnose(fit(x, y, target))$reliability[6], 0.9)
})

test_that("shrinking works with site summaries, one source and the bootstrap, and not with Group DRO", {
  data <- toy()
  sites <- lapply(split(data$data, data$data$site), function(rows) {
    withr::with_seed(1, site_summary(y ~ x + z + g, rows, data$target, c("no", "yes")))
  })
  model <- fit_toy(prior = prior_shrink())
  expect_equal(confint(fit_toy(sites, source = NULL, prior = prior_shrink())), confint(model))
  expect_true(all(is.finite(confint(model, method = "bootstrap", draws = 4))))
  expect_same_fit(fit_toy(sites[1], source = NULL, prior = prior_shrink()), fit_toy(sites[1], source = NULL))
  expect_refusal(fit_toy(method = "group_dro", prior = prior_shrink()))
})

test_that("a ball can be centred on the sources' shares of the rows", {
  model <- fit_toy(toy()$data[-(1:90), ], prior = prior_ball("rows", 0))
  expect_equal(source_weights(model), c(a = 60, b = 150, c = 150) / 360)
  expect_refusal(prior_ball("row", 1))
})
