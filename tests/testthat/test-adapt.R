# A target with outcomes, whose law is that of the first of some `uneven()` sources.
with_target_rows <- function(links, n = 60) {
  data <- uneven(links, c(n, 300, 200, 400, 150))
  c(replace(data, c("x", "y"), list(data$x[-1], data$y[-1])), list(labelled = list(x = data$x[[1]], y = data$y[[1]])))
}

toy_labels <- function(n = 40, ...) toy(n = n, seed = 9, ...)$data[seq_len(n), -1]

test_that("the target is one more source of the dense model, at the spreads that it has updated", {
  for (links in 0:2) {
    data <- with_target_rows(links)
    model <- fit_drawn(data)
    plain <- as_plain(model, data)
    size <- nrow(plain$theta)
    # With no evidence, a further source has the posterior of a new one.
    z <- plain$columns(data$labelled$x)
    y <- if (links == 0) (data$labelled$y - plain$origin) / plain$unit else as.integer(data$labelled$y)
    new <- plain_posterior(c(lapply(data$x, plain$columns), list(z)), c(plain$y, list(y)), links, plain$variances,
                           c(plain$sized, list(0)))
    last <- 4 * size + 1:size
    to_user <- function(theta) c(plain$to_user %*% theta) + c(plain$origin, numeric(size - 1))
    expect_within(coef(adapt(model)), to_user(new$theta[, 5]), 1e-3)
    covariance <- plain$to_user %*% new$covariance[last, last] %*% t(plain$to_user)
    expect_within(vcov(adapt(model), method = "wald"), covariance, 1e-4)

    adapted <- adapt(model, data$labelled)
    grid <- seq(log(0.002), log(10), length.out = 60)
    updated <- sapply(adapted$own_model$spreads, function(chances) exp(2 * sum(chances * grid)))
    gained <- ((diag(max(links, 1)) + 1) / 2) %x% diag(updated - plain$variances[1:3])
    theta <- plain$to_user |> solve(coef(adapted) - c(plain$origin, numeric(size - 1)))
    scores <- plain_derivatives(theta, z, y, if (links == 0) (plain$unit / sigma(adapted))^2 else 1, links)$scores
    expect_within(theta, new$theta[, 5] + (new$covariance[last, last] + gained) %*% colSums(scores), 2e-3)
  }
})

test_that("with very many rows it is glm(), lm() and multinom() on them, with their weights and sandwich errors", {
  skip_if_not_installed("nnet")
  skip_if_not_installed("sandwich")
  weigh <- function(rows) transform(rows, w = exp(x / 3), v = x + rnorm(length(x), 0, exp(x / 3)), two = y == "no")
  sources <- withr::with_seed(1, weigh(toy(classes = 3)$data))
  rows <- withr::with_seed(2, weigh(toy_labels(30000, classes = 3)))
  own <- function(formula, ...) quietly(adapt(fit_toy(sources, formula = formula, ...), rows))
  pairs <- list(list(own(two ~ x + g, weights = "w"), glm(two ~ x + g, quasibinomial, rows, w)),
                list(own(v ~ x + g, family = "gaussian"), lm(v ~ x + g, rows)))
  for (pair in pairs) {
    errors <- sqrt(diag(sandwich::vcovHC(pair[[2]], "HC0")))
    expect_each_within((coef(pair[[1]]) - coef(pair[[2]])) / errors, 0, 0.35)
    expect_each_within(apply(confint(pair[[1]]), 1, diff) / (2 * qnorm(0.975) * errors), 1, 0.06)
  }
  expect_within(coef(own(y ~ x + g), matrix = TRUE), t(coef(exact_multinom(y ~ x + g, rows))), 0.02)
  expect_within(sigma(pairs[[2]][[1]]), sigma(pairs[[2]][[2]]), 0.005)
})

test_that("a known mean is met exactly under the target's weights, and a measured one in part", {
  target <- transform(toy()$target, w = exp(x))
  weighted <- function(data, ...) fit_toy(transform(data, w = 1), target, weights = "w", ...)
  mean_of <- function(model) unname(colSums(as.matrix(predict(model)) * proportions(target$w)))
  two <- weighted(toy()$data)
  for (share in c(0.001, 0.3, 0.999)) expect_within(mean_of(quietly(adapt(two, mean = share)))[2], share, 1e-6)
  expect_equal(coef(adapt(two, mean = c(no = 0.6))), coef(adapt(two, mean = 0.4)))
  three <- adapt(weighted(toy(classes = 3)$data), mean = c(often = 0.5, no = 0.2, yes = 0.3))
  expect_within(mean_of(three), c(0.2, 0.3, 0.5), 1e-6)
  expect_each_within(mean_of(adapt(weighted(toy_numbers()$data, family = "gaussian"), mean = 7.5)), 7.5, 1e-6)

  reached <- sapply(c(1e-6, 20, 200, 1e5), function(size) mean_of(quietly(adapt(two, mean = 0.4, size = size)))[2])
  expect_within(reached[c(1, 4)], c(mean_of(adapt(two))[2], 0.4), 0.002)
  expect_true(all(diff(reached) < 0))
})

test_that("with an intercept alone, a mean of so many people is their rows", {
  model <- fit_toy(formula = y ~ 1)
  rows <- data.frame(y = rep(c("no", "yes"), c(30, 10)))
  expect_equal(confint(adapt(model, mean = 0.25, size = 40)), confint(adapt(model, rows)), tolerance = 0.03)
  expect_equal(coef(adapt(model, mean = 0.25, size = 40)), coef(adapt(model, rows)), tolerance = 1e-4)
})

test_that("one row is enough, and so are rows of one class", {
  model <- fit_toy()
  rows <- subset(toy_labels(), y == "yes")
  shares <- sapply(list(NULL, rows[1, ], rows), function(rows) {
    adapted <- quietly(adapt(model, rows))
    expect_true(all(is.finite(confint(adapted))))
    mean(predict(adapted)[, "yes"])
  })
  expect_true(all(diff(shares) > 0))
  expect_true(all(is.finite(confint(adapt(fit_numbers(), toy_numbers()$data[1, ])))))
})

test_that("adapting again adds to what is known, and a cluster's label means the same each time", {
  with_homes <- function(rows) transform(rows, home = paste0("h", seq_along(x) %% 17))
  model <- quietly(fit_toy(with_homes(toy()$data), cluster = "home"))
  rows <- with_homes(toy_labels(60))
  at_once <- adapt(model, rows, mean = 0.5, size = 100)
  in_turn <- model |> adapt(rows[1:25, ]) |> adapt(mean = 0.5, size = 100) |> adapt(rows[26:60, ])
  expect_equal(infer(in_turn), infer(at_once))
  expect_identical(nobs(in_turn), 60L)
  expect_error(quietly(adapt(in_turn, rows[names(rows) != "home"])), "cluster", class = "cgdro_error")
})

test_that("any fit of the same rows gives the same model, whatever its estimator, method, loss or prior", {
  rows <- toy_labels()
  expected <- coef(adapt(fit_toy(estimator = "partial"), rows))
  options <- list(list(), list(method = "erm"), list(method = "group_dro"), list(prior = prior_shrink()),
                  list(estimator = "dml", loss = "regret"), list(outcome_learner = learner_boost()),
                  list(predictor = "flexible", estimator = "partial"))
  for (option in options) expect_equal(coef(adapt(quietly(do.call(fit_toy, option)), rows)), expected)
})

test_that("with a penalty or a shared learner it predicts, and has no intervals", {
  options <- list(list(method = "erm", penalty = "auto"), list(estimator = "partial", penalty = 3),
                  list(estimator = "partial", outcome_learner = learner_boost()),
                  list(predictor = "flexible", outcome_learner = learner_boost()))
  for (option in options) {
    adapted <- quietly(adapt(do.call(fit_toy, option), toy_labels(), mean = 0.4))
    expect_each_within(mean(predict(adapted)[, 2]), 0.4, 1e-6)
    expect_lt(assess(adapted, toy_labels(500))$log_loss, log(2))
    expect_error(confint(adapted), "no intervals", class = "cgdro_error")
    expect_output(print(summary(adapted)), "Learnt from")
  }
})

test_that("another target replaces the fit's own, with its missing values and weights", {
  model <- fit_toy(transform(toy()$data, w = 1), weights = "w")
  target <- transform(toy(seed = 3)$target[1:50, ], w = c(0, rep(1:7, 7)), x = replace(x, 2, NA))
  adapted <- adapt(model, mean = 0.45, target = target)
  expect_equal(predict(adapted), predict(adapted, target))
  expect_each_within(weighted.mean(predict(adapted)[-2, 2], target$w[-2]), 0.45, 1e-6)
  expect_each_within(target_average(adapted, list(x = 0))$estimate[2], 0.45, 1e-6)
  expect_identical(nrow(augment(adapted)), 50L)
})

test_that("no result depends on units, origins, the reference class or the threads", {
  for (links in c(0, 2)) {
    data <- with_target_rows(links)
    moved <- function(x) cbind(x[, 1] * 1e6, x[, 2] + 2000)
    recoded <- function(y) if (links == 0) 1e4 + y / 10 else factor(y, 2:0)
    other <- list(x = lapply(data$x, moved), y = lapply(data$y, recoded), target = moved(data$target),
                  family = data$family)
    adapted <- adapt(fit_drawn(data), data$labelled)
    found <- predict(adapt(fit_drawn(other), list(x = moved(data$labelled$x), y = recoded(data$labelled$y))))
    expect_within(if (links == 0) (found - 1e4) * 10 else found[, 3:1], predict(adapted), 1e-5)
    expect_identical(confint(adapted, threads = 1), confint(adapted, threads = 2))
  }
})

test_that("a conflict is warned of by its term, and a target like the sources raises none", {
  withr::local_seed(1)
  draw <- function(n, level = 0, slope = 1) {
    rows <- data.frame(site = rep_len(1:8, n), z = rnorm(n), x = rnorm(n), g = sample(c("u", "v"), n, TRUE))
    transform(rows, y = rbinom(n, 1, plogis(level + slope * x - 0.5 * z)))
  }
  model <- fit(y ~ z + x + g, draw(4000), "site", estimator = "partial")
  expect_notice(adapt(model, draw(400, slope = -0.5)), "conflict")
  expect_notice(adapt(model, mean = 0.04), "conflict")
  expect_identical(conflicting_terms(quietly(adapt(model, draw(400, 2.5, -1)))) |> sort(), sort(c("(Intercept)", "x")))
  for (replication in 1:40) expect_no_warning(adapt(model, draw(200)))
})

test_that("bad input is refused with its cause", {
  model <- fit_toy()
  three <- fit_toy(toy(classes = 3)$data)
  rows <- toy_labels()
  expect_refusal(adapt(model, mean = 35))
  expect_refusal(adapt(model, mean = 0))
  expect_refusal(adapt(model, mean = c(0.4, 0.6)))
  expect_refusal(adapt(three, mean = c(no = 0.5, yes = 0.3, often = 0.1)))
  expect_refusal(adapt(three, mean = c(no = 0.5, yes = 0.3, never = 0.2)))
  expect_refusal(adapt(three, mean = c(no = 0.5, yes = 0.5)))
  expect_refusal(adapt(fit_numbers(), mean = "5"))
  expect_refusal(adapt(model, size = 100))
  expect_error(adapt(fit_toy(formula = y ~ 0 + x), mean = 0.99), "intercept", class = "cgdro_error_no_solution")
  expect_refusal(adapt(model, mean = 0.3, size = 0))
  expect_refusal(adapt(adapt(model, mean = 0.5), mean = 0.6))
  expect_refusal(adapt(model, rows[names(rows) != "y"]))
  expect_refusal(adapt(model, rows[names(rows) != "x"]))
  expect_refusal(adapt(model, transform(rows, y = "maybe")))
  expect_refusal(adapt(model, transform(rows, x = NA_real_)))
  expect_refusal(adapt(model, target = "b"))
  expect_refusal(adapt(fit_drawn(uneven(1)), rows))
  expect_refusal(adapt(lm(x ~ z, rows)))
  summaries <- lapply(split(toy()$data, ~site), site_summary, formula = y ~ x, toy()$target, c("no", "yes"))
  expect_refusal(adapt(quietly(fit(y ~ x, summaries, target = toy()$target))))
})

test_that("what has no meaning for it is refused by name", {
  adapted <- adapt(fit_toy(estimator = "partial"), toy_labels())
  for (name in c("source_weights", "diagnose", "hold_out", "source_coef", "source_spread")) {
    expect_error(match.fun(name)(adapted), name, class = "cgdro_error_adapted")
  }
  expect_error(plot(adapted, "weights"), "weights", class = "cgdro_error_adapted")
  expect_refusal(infer(adapted, method = "bootstrap"))
  expect_refusal(infer(adapted, cautious = FALSE))
})

test_that("it prints what it learnt from, and reads like any fit", {
  model <- fit_toy()
  rows <- toy_labels()
  adapted <- adapt(model, rows, mean = 0.55, size = 200)
  expect_snapshot({
    adapt(model)
    summary(adapted)
  })
  z <- model.matrix(~ x + z + g, rows)
  expect_within(fitted(adapted), plogis(c(z %*% coef(adapted))), 1e-10)
  expect_within(predict(adapted, rows[1, ], "link", interval = TRUE)$conf.low, infer(adapted, z[1, ])$conf.low, 1e-8)
  expect_within(tidy(adapted, parametric = TRUE)$std.error, sqrt(diag(vcov(adapted))), 1e-8)
  expect_identical(as.list(glance(adapted)), list(nobs = 40L, n_sources = 3L, n_target = 400L, n_means = 1L))
  expect_equal(coef(update(adapted, mean = NULL, size = Inf)), coef(adapt(model, rows)))
  expect_identical(confint(unserialize(serialize(adapted, NULL))), confint(adapted))
  expect_within(infer(list(adapted, adapted))$conf.low, infer(adapted)$conf.low, 1e-6)
  drawn <- plot(adapted)$data
  expect_within(drawn$estimate, c(coef(adapt(model)), coef(adapted)), 1e-10)
})

test_that("other packages read it, with labelled rows or without", {
  for (package in c("emmeans", "parameters", "car", "lmtest")) skip_if_not_installed(package)
  model <- fit_toy()
  for (adapted in list(adapt(model, mean = 0.5), adapt(model, toy_labels()))) {
    errors <- sqrt(diag(vcov(adapted)))
    expect_within(lmtest::coeftest(adapted)[, 2], errors, 1e-10)
    expect_within(car::Anova(adapted)["x", "Chisq"], (coef(adapted) / errors)[["x"]]^2, 1e-8)
    expect_within(summary(pairs(emmeans::emmeans(adapted, "g")))$estimate[1], -coef(adapted)[["gv"]], 1e-10)
    expect_within(parameters::model_parameters(adapted)$CI_low, confint(adapted)[, 1], 1e-10)
  }
})

test_that("marginaleffects averages it over the target", {
  skip_if_not_installed("marginaleffects")
  adapted <- adapt(fit_toy(), mean = 0.5)
  expect_each_within(marginaleffects::avg_predictions(adapted, type = "response")$estimate, 0.5, 1e-6)
})

test_that("intervals cover each coefficient of a target that is drawn like the sources", {
  skip_on_cran()
  withr::local_seed(1)
  # tests/long has more settings, and tighter bounds. With 80 replications, a true 95% falls under 86% once in 2,000.
  expect_each_covered(80, function() drawn_errors(2, 120, weighted = TRUE), 0.86, 2.5)
  expect_each_covered(80, function() ward_errors(0, 2, 50, usual = 5), 0.86, 2.5)
})
