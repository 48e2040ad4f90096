# With 200 replications, a method that covers 95% falls under 90% about once in a thousand seeds.

# Where the sources' weights are in doubt, an interval allows for all that are plausible, and so may be longer.
longest_in_doubt <- 2

test_that("intervals cover when a small site is the worst one", {
  withr::local_seed(1)
  slopes <- list(c(1, 0, numeric(18)), c(1, 0.4, numeric(18)))
  # The small site's law is the flatter one, and is the worst case by itself.
  found <- interval_study(200, slopes[[1]][c(1, 2, 1, 2)], function() {
    x <- lapply(c(150, 2000), normal_rows, 20)
    model <- fit(x, Map(logit_outcomes, x, slopes), normal_rows(1500, 20), intercept = FALSE, threads = 1)
    rbind(confint(model, 1:2, draws = 200, threads = 1), confint(model, 1:2, method = "wald", threads = 1))
  })
  expect_covers(found[1:2, ], longest = longest_in_doubt)
  expect_lt(found$coverage[4], 0.6)
})

test_that("intervals cover when the target has another spread", {
  withr::local_seed(1)
  slopes <- list(c(0.6, -0.4, 0.3), c(1.2, -0.8, 0.6))
  for (spread in c(0.5, 2)) {
    found <- interval_study(200, 0.6, function() {
      x <- lapply(c(600, 1000), normal_rows, 3)
      model <- fit(x, Map(logit_outcomes, x, slopes), normal_rows(1500, 3, 0, spread), intercept = FALSE, threads = 1)
      confint(model, 1, draws = 100, threads = 1)
    })
    expect_covers(found)
  }
})

test_that("intervals cover with a random effect per cluster only if they are told of it", {
  withr::local_seed(1)
  found <- interval_study(200, 0, function() {
    cluster <- list(rep(1:40, each = 10), rep(41:160, each = 10))
    x <- lapply(cluster, function(codes) cbind(rnorm(160)[codes], rnorm(length(codes))))
    y <- Map(function(x, codes, slope) rbinom(nrow(x), 1, plogis(slope * x[, 2] + rnorm(160, 0, 2)[codes])),
             x, cluster, c(1, 3))
    target <- normal_rows(1000, 2)
    at <- function(...) confint(fit(x, y, target, threads = 1, ...), 2, draws = 100, threads = 1)
    rbind(at(cluster = cluster), at())
  })
  expect_covers(found[1, ])
  expect_lt(found$coverage[2], 0.85)
})

test_that("intervals cover when the sources are the target", {
  withr::local_seed(1)
  for (estimator in c("targeted", "mean")) {
    found <- interval_study(200, c(0.8, 0.5), function() {
      x <- lapply(c(300, 900), normal_rows, 2)
      y <- Map(logit_outcomes, x, list(c(0.8, 0.5), c(2.4, 1.5)))
      confint(fit(x, y, intercept = FALSE, estimator = estimator, threads = 1), draws = 100, threads = 1)
    })
    expect_covers(found)
  }
})

test_that("intervals cover for each loss of a continuous outcome", {
  withr::local_seed(1)
  slopes <- cbind(c(1, 0), c(1, 0.6))
  noise <- c(1, 1.1)
  # With orthonormal covariates, two sources' weights have a closed form.
  shares <- c(regret = 0.5, reward = 0, squared = 0.5 + (noise[2]^2 - noise[1]^2) / (2 * 0.6^2))
  for (loss in names(shares)) {
    found <- interval_study(200, c(1, 0.6 * shares[[loss]]), function() {
      x <- lapply(c(120, 1000), normal_rows, 2)
      y <- lapply(1:2, function(l) c(x[[l]] %*% slopes[, l]) + rnorm(nrow(x[[l]]), 0, noise[l]))
      model <- fit(x, y, normal_rows(1000, 2), family = "gaussian", loss = loss, threads = 1)
      confint(model, 2:3, draws = 100, threads = 1)
    })
    expect_covers(found, longest = longest_in_doubt)
  }
})

test_that("averages over the target and their changes cover", {
  withr::local_seed(1)
  share <- function(x2) integrate(function(x1) plogis(-1 + 0.5 * x1 + 0.4 * x2) * dnorm(x1, 0.3), -Inf, Inf)$value
  observed <- integrate(function(x2) vapply(x2, share, 0) * dnorm(x2, 0.3), -Inf, Inf)$value
  found <- interval_study(200, c(observed, share(1), share(1) - observed), function() {
    x <- lapply(c(300, 1200), normal_rows, 2)
    y <- Map(function(x, size) logit_outcomes(cbind(1, x), size * c(-1, 0.5, 0.4)), x, c(1, 2))
    model <- fit(x, y, normal_rows(400, 2, 0.3), threads = 1)
    as.matrix(target_average(model, list(x2 = 1), draws = 100, threads = 1)[c(2, 4, 6), c("conf.low", "conf.high")])
  })
  expect_covers(found)
})

test_that("intervals cover when four unequal sources are alike, under each loss", {
  withr::local_seed(1)
  truth <- c(-0.5, 0.8, 0)
  for (loss in c("cross_entropy", "regret")) {
    found <- interval_study(200, truth, function() {
      x <- lapply(c(80, 200, 400, 900), normal_rows, 2)
      y <- lapply(x, function(x) logit_outcomes(cbind(1, x), truth))
      confint(fit(x, y, normal_rows(800, 2, 0.2), loss = loss, threads = 1), draws = 100, threads = 1)
    })
    expect_covers(found, at_least = 0.93, longest = longest_in_doubt)
  }
})

test_that("intervals cover with three classes and three unequal sources, under each loss", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  laws <- cbind(c(0, 1, 0, -0.3, 0, 1), c(0.3, 0.3, 0.6, 0, 0.6, 0.6), c(-0.4, 1, 0.5, 0.2, -0.4, 0.8))
  population <- normal_rows(1000, 2, 0.2)
  for (loss in c("cross_entropy", "regret")) {
    truth <- plain_game(laws, cbind(1, population), sub("regret", "class_regret", loss))$theta
    found <- interval_study(200, truth, function() {
      x <- lapply(c(200, 500, 900), normal_rows, 2)
      y <- lapply(1:3, function(l) {
        links <- cbind(0, cbind(1, x[[l]]) %*% matrix(laws[, l], 3))
        max.col(links - log(rexp(length(links))))
      })
      model <- fit(x, y, population[sample(1000, replace = TRUE), ], loss = loss, threads = 1)
      confint(model, draws = 100, threads = 1)
    })
    expect_covers(found, longest = longest_in_doubt)
  }
})
