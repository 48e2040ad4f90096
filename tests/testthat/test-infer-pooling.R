test_that("errors are the posterior's sandwich, with or without weights and clusters that span sources", {
  for (links in 0:2) for (design in c("none", "weights", "nested", "spanning")) {
    data <- uneven(links, c(200, 60, 300), cluster = 4)
    weights <- lapply(data$x, function(x) exp(x[, 1] * (design != "none") / 2))
    cluster <- switch(design, nested = data$cluster, spanning = lapply(data$cluster, `%%`, 1e5))
    model <- fit_drawn(data, weights = if (design != "none") weights, cluster = cluster)
    plain <- as_plain(model, data, weights)
    centred <- Map(function(part, w) part$scores - outer(w / sum(w), colSums(part$scores)), plain$parts, weights)
    groups <- cluster %||% Map(function(w, l) 1e5 * l + seq_along(w), weights, 1:3)
    deviation <- plain_prior(plain$variances, 2, 3, links)
    size <- nrow(deviation) / 2
    tight <- solve(deviation[1:size, 1:size] - deviation[1:size, size + 1:size])

    # The model stands in for what the fit has used up, and where the scores are silent.
    stand_in <- function(l) {
      curvature <- plain$parts[[l]]$curvature
      expected <- curvature * plain$sizes[l] / plain$kish[l]
      units <- if (is.null(cluster)) plain$kish[l] else length(unique(cluster[[l]]))
      used <- sum(diag(solve(curvature + tight, curvature)))
      lost <- expected * (1 / units + used / plain$kish[l])
      lost + 0.01 * expected %*% solve(crossprod(rowsum(centred[[l]], groups[[l]])) + lost + 0.01 * expected, expected)
    }
    by_row <- do.call(rbind, lapply(1:3, function(l) t(1:3 == l) %x% centred[[l]]))
    scores <- crossprod(rowsum(by_row, unlist(groups))) + plain_blocks(lapply(1:3, stand_in))
    covariance <- plain$covariance + plain$covariance %*% (scores - plain$curvature) %*% plain$covariance
    each <- diag(3) %x% plain$to_user
    covariance <- each %*% covariance %*% t(each)
    model$pooling$state$cautious <- NULL
    expect_each_within(source_coef(model)$std.error / sqrt(diag(covariance)), 1, 1e-3)

    z <- cbind(1, data$target)
    means <- function(theta) (if (links == 0) identity else plain_probabilities)(z %*% matrix(theta, 3))
    hessian <- function(theta) if (links == 0) crossprod(z) / nrow(z) else plain_hessian(means(theta), z)
    carry <- do.call(cbind, lapply(1:3, function(l) model$weights[l] * hessian(plain$own[, l])))
    mixed <- Reduce(`+`, lapply(1:3, function(l) model$weights[l] * means(plain$own[, l])))
    meat <- carry %*% covariance %*% t(carry) + plain_mean_covariance(plain_scores(mixed - means(coef(model)), z))
    bread <- solve(hessian(coef(model)))
    expect_within(vcov(model, method = "wald", cautious = FALSE), bread %*% meat %*% bread, 1e-5)
  }
})

test_that("clusters divide a source's rows by their design effect", {
  data <- uneven(0, c(300, 400, 200))
  fivefold <- function(rows) take_values(rows, rep(seq_len(NROW(rows)), each = 5))
  copied <- replace(data, c("x", "y"), list(lapply(data$x, fivefold), lapply(data$y, fivefold)))
  model <- fit_drawn(copied, cluster = Map(function(y, l) 1e5 * l + fivefold(seq_along(y)), data$y, 1:3))
  expect_each_within(model$pooling$state$effective_rows / c(300, 400, 200), 1, 0.2)
  widths <- function(model) apply(confint(model), 1, diff)
  expect_each_within(widths(model) / widths(fit_drawn(data)), 1, 0.1)
})

test_that("weights of one change no interval", {
  for (links in 0:1) {
    data <- uneven(links)
    ones <- lapply(data$y, function(y) rep(1, length(y)))
    expect_equal(confint(fit_drawn(data, weights = ones), seed = 1), confint(fit_drawn(data), seed = 1))
  }
})

test_that("an interval is the union of the draws' without a fortieth of their ends, and holds the fit's own", {
  found <- infer(fit_drawn(uneven(1)), draws = 200)
  draws <- attr(found, "draws")
  lower <- draws$estimate - qnorm(0.975) * draws$std.error
  expect_within(found$conf.low, pmin(lower[1, ], apply(lower, 2, quantile, 0.025)), 1e-10)
  expect_within(draws$estimate[1, ], found$estimate, 1e-10)
  expect_gt(nrow(unique(draws$weights)), 5)
  expect_match(attr(found, "plan")$assumption, "vary alike")
})

test_that("more draws leave the earlier ones as they are", {
  model <- fit_drawn(uneven(1))
  weights <- function(draws) attr(infer(model, draws = draws), "draws")$weights
  expect_equal(weights(150)[1:72, ], weights(71))
  expect_equal(weights(150)[1:2, ], weights(1))
})

test_that("everything with intervals has the cautious kind, and the narrow kind says so", {
  model <- fit_toy(toy(n = 80)$data, estimator = "partial")
  askers <- list(
    function(...) infer(model, ...),
    function(...) infer(model, c(x = 1, gv = -1), ...),
    function(...) infer(model, method = "wald", ...),
    function(...) predict(model, toy()$target[1:5, ], interval = TRUE, ...),
    function(...) target_average(model, list(x = 1), ...),
    function(...) infer(list(model, model), ...)
  )
  width <- function(found) mean(found$conf.high - found$conf.low)
  for (ask in askers) {
    expect_gt(width(ask()) / width(ask(cautious = FALSE)), 1.05)
    expect_output(print(ask(cautious = FALSE)), "Narrow intervals")
    expect_no_match(capture_output(print(ask())), "Narrow")
  }
  expect_error(infer(model, cautious = NA), "cautious", class = "cgdro_error_argument")
})

# The least coverage of the first three coefficients, and their mean length over that of lm() or glm() of one source.
pooled_coverage <- function(own, sizes, loss, replications, outcome, family = "binomial") {
  width <- nrow(own) - 1
  correlated <- function(n, mean = 0) (normal_rows(n, width) + rnorm(n)) / sqrt(2) + mean
  population <- correlated(500, 0.2)
  truth <- plain_game(own, cbind(1, population), if (family == "binomial") sub("^r", "class_r", loss) else loss)$theta
  runs <- replicate(replications, {
    x <- lapply(sizes, correlated)
    y <- lapply(seq_along(x), function(l) outcome(c(cbind(1, x[[l]]) %*% own[, l]), x[[l]]))
    model <- quietly(fit(x, y, population[sample(500, replace = TRUE), ], estimator = "partial", loss = loss,
                         family = family, threads = 1))
    ends <- confint(model, 1:3, draws = 60, threads = 1)
    alone <- suppressWarnings(glm(y[[1]] ~ x[[1]], family = family))
    c(ends[, 1] <= truth[1:3] & truth[1:3] <= ends[, 2], mean((ends[, 2] - ends[, 1]) / sqrt(diag(vcov(alone)))[1:3]))
  })
  c(covers = min(rowMeans(runs[1:3, ])), length = mean(runs[4, ]) / (2 * qnorm(0.975)))
}

test_that("intervals cover truths that the model does not assume, and are not much longer than one source's", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  classes <- function(link, x) rbinom(length(link), 1, plogis(link))
  unequal_noise <- function(link, x) link + rnorm(length(link), 0, exp(0.7 * x[, 1]))
  base <- c(-0.5, 1, -0.4, 0, 0, 0, 0)
  one_slope <- sapply(c(0.6, 0.85, 1, 1.15, 1.4), function(slope) replace(base, 2, slope))
  found <- rbind(
    pooled_coverage(one_slope, c(500, 300, 700, 400, 600), "cross_entropy", 60, classes),
    pooled_coverage(outer(base, c(0.6, 1, 1, 1.5)), c(200, 800, 100, 400), "regret", 60, classes),
    pooled_coverage(one_slope[1:3, c(1, 5)], c(400, 900), "regret", 100, unequal_noise, "gaussian")
  )
  expect_gte(min(found[, "covers"]), 0.88)
  expect_lt(max(found[, "length"]), 1.4)
})

test_that("intervals cover when unequal sources are drawn from the model, with three classes or with clusters", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  population <- normal_rows(400, 2, 0.2)
  for (case in list(list(2, "class_regret", 1), list(0, "regret", 5))) {
    runs <- replicate(80, {
      data <- drawn_sources(c(40, 120, 600, 250), case[[1]], population, cluster = case[[3]])
      truth <- plain_game(data$own, cbind(1, population), case[[2]])$theta
      model <- fit_drawn(data, loss = "regret", cluster = if (case[[3]] > 1) data$cluster, threads = 1)
      ends <- confint(model, draws = 60, threads = 1)
      each <- source_coef(model)
      c(mean((ends[, 2] - ends[, 1]) / 2), mean((coef(model) - truth)^2), ends[, 1] <= truth & truth <= ends[, 2],
        mean(abs(each$estimate - data$own) < 1.96 * each$std.error))
    })
    expect_gte(min(rowMeans(runs[-(1:2), ])), 0.9)
    expect_lt(mean(runs[1, ]) / sqrt(mean(runs[2, ])), 2 * qnorm(0.975))
  }
})

test_that("each term's spread is that of a meta-analysis of the sources' own regressions", {
  withr::local_seed(1)
  data <- data.frame(site = rep(1:8, each = 1500), x = rnorm(12000, 50, 10))
  data$z <- data$x / 10 + rnorm(12000)
  data$y <- rnorm(8, 0.1, 0.02)[data$site] * (data$x - 50) + data$z + rnorm(12000)
  found <- source_spread(fit(y ~ x + z, data, "site", family = "gaussian", estimator = "partial"), TRUE, level = 0.9)
  expect_identical(found$term, c("(level)", "x", "z"))
  own <- sapply(split(data, data$site), function(rows) summary(lm(y ~ x + z, rows))$coefficients["x", 1:2])
  restricted <- function(deviation) {
    weights <- 1 / (own[2, ]^2 + deviation^2)
    (sum(log(weights)) - log(sum(weights)) - sum(weights * (own[1, ] - weighted.mean(own[1, ], weights))^2)) / 2
  }
  best <- optimize(restricted, c(0, 1), maximum = TRUE, tol = 1e-8)
  least <- best$objective - qchisq(0.9, 1) / 2
  end <- function(range) uniroot(function(at) restricted(at) - least, range, tol = 1e-8)$root
  expect_each_within(unlist(found[2, -1]) / c(best$maximum, end(c(0, best$maximum)), end(c(best$maximum, 1))), 1, 0.01)
  expect_identical(found$conf.low[3], 0)
  penalised <- fit_toy(estimator = "partial", penalty = 1)
  expect_error(source_spread(penalised, terms = TRUE), "penalty", class = "cgdro_error")
})

test_that("the intervals of the terms' spreads cover, with correlated columns and unequal noise", {
  withr::local_seed(1)
  truth <- c(0.3, 0)
  runs <- replicate(100, {
    x <- lapply(c(60, 400, 150, 300, 100, 200, 80, 250), function(n) normal_rows(n, 2) + rnorm(n))
    y <- lapply(x, function(x) rnorm(1, 1, truth[1]) * x[, 1] + x[, 2] + rnorm(nrow(x), 0, exp(x[, 2] / 4)))
    model <- fit(x, y, x[[2]], family = "gaussian", estimator = "partial", threads = 1)
    found <- source_spread(model, terms = TRUE)[-1, ]
    c(found$conf.low <= truth & truth <= found$conf.high, found$conf.high - found$conf.low)
  })
  expect_gte(min(rowMeans(runs[1:2, ])), 0.88)
  expect_lt(max(rowMeans(runs[3:4, ])), 0.5)
})
