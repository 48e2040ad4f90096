# What each kind of evidence teaches, and where it is at odds with something.

# The mode of a `log_likelihood` of the user's coefficients under the prior that an `adapted` fit ended with.
plain_mode <- function(adapted, log_likelihood) {
  links <- length(adapted$classes) - 1
  grid <- seq(log(0.002), log(10), length.out = 60)
  variances <- vapply(adapted$own_model$spreads, function(chances) exp(2 * sum(chances * grid)), 0)
  population <- adapted$pooling$population
  precision <- solve(population$covariance + diag(rep(variances, links)))
  parts <- eigen((diag(links) + 1) / 2)
  classes <- parts$vectors %*% (sqrt(parts$values) * t(parts$vectors))
  to_user <- rbind(c(1, -adapted$basis$centre), cbind(0, diag(2))) %*% adapted$basis$transform
  user <- function(at) to_user %*% matrix(at, ncol = links) %*% classes
  loss <- function(stray) sum(stray * precision %*% stray) / 2 - log_likelihood(user(population$centre + stray))
  c(user(population$centre + optim(numeric(3 * links), loss, method = "BFGS", control = list(reltol = 1e-14))$par))
}

test_that("someone short of the horizon has the chance that no event has come yet, by each cause's timing", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  for (causes in 1:2) for (leaving in c(0.3, 3)) {
    rows <- draw_timed(120, causes, leaving)
    model <- fit_timed_sites(rows, causes)
    come <- apply(model$timing, 2, function(sums) approx(0:20 / 20, c(0, sums / sums[20]), rows$time, rule = 2)$y)
    cause <- as.integer(rows$status) - (causes > 1)
    log_likelihood <- function(coefficients) {
      odds <- exp(cbind(1, rows$x1, rows$x2) %*% coefficients)
      risks <- odds / (1 + rowSums(odds))
      sum(log(ifelse(cause == 0, 1 - rowSums(risks * come), risks[cbind(seq_along(cause), pmax(cause, 1))])))
    }
    adapted <- quietly(adapt(model, rows))
    expect_within(coef(adapted), plain_mode(adapted, log_likelihood), 1e-3)
    expect_equal(confint(quietly(adapt(without_rows(model), rows))), confint(adapted))
  }
})

test_that("people who have only just come teach nothing, and a risk by the horizon is met", {
  skip_if_not_installed("survival")
  withr::local_seed(2)
  rows <- draw_timed(200)
  model <- fit_timed_sites(rows)
  expect_within(confint(adapt(model, transform(rows, time = 0, status = 0))), confint(adapt(model)), 1e-5)
  expect_each_within(mean(predict(adapt(model, mean = 0.2))[, 2]), 0.2, 1e-6)
  expect_each_within(mean(predict(adapt(without_rows(model), mean = 0.2, target = rows))[, 2]), 0.2, 1e-6)
  lost <- sum(rows$status == 0 & rows$time < 1)
  expect_match(printed(adapt(model, rows)), paste0("risk by time 1 .* ", lost, " not followed to the horizon"))
  expect_match(printed(forecast(model)), "Outcomes are by time 1, as full follow-up would find them")
  # The sources' events come early, so high risks that are still free of one bend the likelihood the wrong way.
  unlikely <- data.frame(x1 = 6 + 1:20 / 10, x2 = 0, time = 0.8, status = 0)
  expect_true(all(is.finite(confint(quietly(adapt(model, unlikely))))))
})

test_that("copies of a row say no more than the row, if the sources' copies are all alike", {
  withr::local_seed(3)
  for (classes in c(0, 2, 3)) {
    sites <- do.call(rbind, Map(draw_site, 150, classes, 0, LETTERS[1:6]))
    sites <- transform(sites, ward = seq_along(y))[rep(1:900, each = 4), ]
    model <- fit(y ~ x1 + x2, sites[-(1:600), ], "site", sites[1:600, ], estimator = "partial", cluster = "ward",
                 family = if (classes == 0) "gaussian" else "multinomial")
    once <- confint(adapt(model, sites[1, ]))
    expect_no_warning(copied <- confint(adapt(model, sites[rep(1, 100), ])))
    expect_each_within((copied - once) / (once[, 2] - once[, 1]), 0, 0.1)
  }
})

test_that("a ward's effect blurs the baseline and not a slope, and too few wards to show it are warned of", {
  withr::local_seed(4)
  draw <- function(count, size, name) draw_wards(count, size, 0, rnorm(3, 0.5, 0.5), name)
  sites <- do.call(rbind, lapply(LETTERS[1:8], draw, count = 30, size = 10))
  rows <- draw(1, 400, "target")
  fit_wards <- function(sites) quietly(fit(y ~ x1, sites, "site", rows, family = "gaussian", cluster = "ward"))
  errors <- sqrt(diag(vcov(adapt(fit_wards(sites), rows))))
  expect_gt(errors[[1]], 0.3)
  expect_lt(errors[[2]], 0.08)
  expect_warning(adapt(fit_wards(transform(sites, ward = seq_along(y))), rows), "in 1 cluster",
                 class = "cgdro_warning_clusters")
})

test_that("labels far from the sources move the model to them, however far", {
  withr::local_seed(5)
  rows <- draw_site(300, 0)
  model <- fit_sites(rows, 0)
  for (gap in c(20, 2000, 1e7)) {
    far <- quietly(adapt(model, transform(rows, y = y + gap)))
    expect_within(coef(far), coef(lm(y + gap ~ x1 + x2, rows)), 0.15)
    expect_within(sigma(far), sigma(lm(y ~ x1 + x2, rows)), 0.1)
    expect_identical(conflicting_terms(far), "(Intercept)")
  }
  steep <- transform(rows, y = y + 500 * x1)
  expect_within(coef(quietly(adapt(model, steep))), coef(lm(y ~ x1 + x2, steep)), 0.2)
  suppressWarnings(classes = "cgdro_warning_shift", {
    expect_warning(adapt(model, transform(rows[1:40, ], y = replace(y, 1, 999))), "`y` runs from .* to 999",
                   class = "cgdro_warning_conflict")
  })
})

test_that("a mean that other evidence refutes is warned of, and one that it bears out is not", {
  withr::local_seed(6)
  for (classes in c(0, 2)) {
    rows <- draw_site(800, classes)
    model <- fit_sites(rows, classes)
    right <- mean(if (classes == 0) rows$y else rows$y == "b")
    wrong <- right - if (classes == 0) 0.4 else 0.15
    expect_no_warning(adapt(model, rows[1:400, ], mean = right))
    expect_no_warning(adapt(model, rows[1:3, ], mean = wrong))
    expect_warning(adapt(model, rows, mean = wrong), "with the labelled rows", class = "cgdro_warning_conflict")
    expect_warning(adapt(adapt(model, mean = right, size = 2000), mean = wrong, size = 2000), "with another mean",
                   class = "cgdro_warning_conflict")
  }
  expect_match(printed(quietly(adapt(model, rows, mean = wrong))), "A known mean conflicts")
})

test_that("a surprising mean is never blamed on a slope", {
  withr::local_seed(7)
  blamed <- replicate(12, conflicting_terms(quietly(adapt(fit_sites(draw_site(300)), mean = 0.003))), simplify = FALSE)
  expect_identical(unique(unlist(blamed)), "(Intercept)")
})

test_that("a wide model's intervals are near those from each draw's own posterior", {
  withr::local_seed(8)
  grid <- exp(seq(log(0.002), log(10), length.out = 60))
  shared <- rnorm(45, 0, 0.15)
  site <- function(n) {
    x <- normal_rows(n, 45, 0.1)
    list(x = x, y = c(rnorm(1, 0, 0.5) + x %*% rnorm(45, shared, 0.08) + rnorm(n, 0, exp(x[, 1] / 3))))
  }
  sites <- lapply(rep(300, 6), site)
  model <- fit(lapply(sites, `[[`, "x"), lapply(sites, `[[`, "y"), site(200)$x, family = "gaussian",
               estimator = "partial")
  for (adapted in list(adapt(model, site(15)), adapt(model, site(300), mean = 0, size = 10), adapt(model, mean = 1))) {
    population <- adapted$pooling$population
    evidence <- adapted$own_model$likelihood
    typical <- vapply(population$spreads, function(chances) exp(2 * sum(chances * log(grid))), 0)
    to_user <- population$unit * rbind(c(1, -adapted$basis$centre), cbind(0, diag(45))) %*% adapted$basis$transform
    laws <- replicate(300, {
      variances <- vapply(adapted$own_model$spreads, function(chances) max(sample(grid, 2, TRUE, chances))^2, 0)
      prior <- solve(population$covariance + diag(variances + pmax(variances - typical, 0) / 6))
      covariance <- solve(prior + evidence$curvature, tol = 0)
      centre <- population$centre + covariance %*% (evidence$pull - evidence$curvature %*% population$centre)
      covariance <- covariance + covariance %*% evidence$excess %*% covariance
      cbind(to_user %*% centre + c(population$origin, numeric(45)), sqrt(rowSums(to_user %*% covariance * to_user)))
    })
    ends <- confint(adapted)
    below <- apply(ends, 2, function(end) rowMeans(pnorm(end, laws[, 1, ], laws[, 2, ])))
    expect_each_within(below[, 2] - below[, 1], 0.96, 0.025)
    expect_identical(confint(adapted, threads = 1), confint(adapted, threads = 2))
    expect_within(predict(adapted, rep(0, 45), interval = TRUE)$conf.low, ends[1, 1], 1e-6)
  }
})
