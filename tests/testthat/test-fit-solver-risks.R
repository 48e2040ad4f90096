# The risks that a penalised fit reports hold no ridge.

test_that("on the sources' rows, a penalised fit's risks are its plain losses", {
  data <- transform(toy()$data, v = 50 + x + sin(seq_along(x)), w = 1 + z)
  by_site <- function(losses) unname(c(tapply(data$w * losses, data$site, sum) / tapply(data$w, data$site, sum)))
  run <- function(formula, ...) fit_toy(data, cbind(toy()$target, w = 1), formula, weights = "w", ...)
  squares <- function(model) (data$v - predict(model, data))^2
  entropies <- function(model) -log(predict(model, data)[cbind(seq_along(data$y), as.integer(data$y))])
  own_best <- function(fit_one) unname(vapply(split(data, data$site), function(r) deviance(fit_one(r)) / sum(r$w), 0))

  pooled <- run(v ~ x + z, family = "gaussian", method = "erm", penalty = 200)
  expect_equal(glance(pooled)$risk, weighted.mean(squares(pooled), data$w))
  expect_equal(diagnose(pooled)$risk, by_site(squares(pooled)))

  worst <- run(y ~ x + z, method = "group_dro", penalty = 50)
  expect_equal(diagnose(worst)$risk, by_site(entropies(worst)))
  expect_equal(glance(worst)$risk, max(by_site(entropies(worst))))

  regret <- run(y ~ x + z, method = "group_dro", loss = "regret", penalty = 50)
  best <- own_best(function(rows) glm(y ~ x + z, binomial, rows, w)) / 2
  expect_equal(diagnose(regret)$risk, by_site(entropies(regret)) - best, tolerance = 1e-6)

  regret <- run(v ~ x + z, family = "gaussian", method = "group_dro", loss = "regret", penalty = 50)
  best <- own_best(function(rows) lm(v ~ x + z, rows, weights = w))
  expect_equal(diagnose(regret)$risk, by_site(squares(regret)) - best, tolerance = 1e-6)
})

test_that("on the target, a penalised fit's risks are its plain losses under each source's law", {
  given <- toy(n_target = 20)
  given$data$v <- 50 + given$data$x * as.integer(factor(given$data$site)) + sin(seq_along(given$data$x))
  run <- function(formula, ...) fit_toy(given$data, given$target, formula, estimator = "partial", penalty = 5, ...)
  links <- function(model) cbind(1, given$target$x, given$target$z) %*% matrix(source_coef(model)$estimate, 3)
  entropy <- function(laws, p) -colMeans(laws * log(p) + (1 - laws) * log(1 - p))

  model <- run(y ~ x + z)
  expect_equal(diagnose(model)$risk, entropy(plogis(links(model)), predict(model)[, 2]))

  model <- run(y ~ x + z, loss = "regret")
  laws <- plogis(links(model))
  expect_equal(diagnose(model)$risk, entropy(laws, predict(model)[, 2]) - entropy(laws, laws))

  model <- run(v ~ x + z, family = "gaussian", loss = "regret")
  expect_equal(diagnose(model)$risk, colMeans((links(model) - predict(model))^2))

  model <- run(v ~ 0 + x + g, family = "gaussian", loss = "regret")
  own <- model.matrix(~ 0 + x + g, given$target) %*% matrix(source_coef(model)$estimate, 4)
  expect_equal(diagnose(model)$risk, colMeans((own - predict(model))^2))

  model <- run(v ~ x + z, family = "gaussian", loss = "reward")
  spread <- function(values) colMeans(scale(values, scale = FALSE)^2)
  expect_equal(diagnose(model)$risk, spread(links(model) - predict(model)) - spread(links(model)))
})
