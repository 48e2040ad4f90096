# Sources with levels and slopes of their own, and a random effect for each cluster.
random_design <- function(nesting, sizes, gaussian) {
  site <- rep(seq_along(sizes), sizes)
  n <- length(site)
  cluster <- switch(nesting, rows = seq_len(n), nest = 100 * site + sequence(sizes) %% 30, equal = site,
                    hold = (site + 1) %/% 2, cross = sample(40, n, TRUE))
  effect <- function(codes) rnorm(max(codes))[codes]
  data <- data.frame(site, cluster, x = effect(site) + effect(cluster) + rnorm(n), z = runif(n), w = rexp(n) + 0.2)
  score <- 0.3 * data$x + data$z + (effect(site) + effect(cluster)) / 2 + rlogis(n)
  transform(data, y = if (gaussian) score else as.numeric(score > 0.5))
}

# survey multiplies each stratum's variance by n / (n - 1).
expect_survey_variances <- function(found, expected, design) {
  units <- range(design$fpc$sampsize)
  ratios <- unname(found / diag(vcov(expected)))
  expect_gt(min(ratios), 1 - 1 / units[1] - 1e-6)
  expect_lt(max(ratios), 1 - 1 / units[2] + 1e-6)
}

test_that("the pooled fit and its averages agree with survey on random designs", {
  skip_if_not_installed("survey")
  withr::local_seed(1)
  for (nesting in rep(c("rows", "tiny", "nest", "equal", "hold", "cross"), 4)) {
    picks <- setNames(as.list(runif(4) < 0.5), c("gaussian", "weights", "subset", "list"))
    stratified <- nesting %in% c("rows", "nest")
    sizes <- if (stratified) sample(90:150, 3) else sample(if (nesting == "tiny") 4 else 12, 80, TRUE)
    data <- random_design(sub("tiny", "rows", nesting), sizes, picks$gaussian)
    if (!picks$weights) data$w <- 1
    model <- quietly(do.call(fit, list(
      y ~ x + z, if (picks$list) split(data, data$site) else data, source = if (!picks$list) "site", method = "erm",
      family = if (picks$gaussian) "gaussian" else "binomial", weights = if (picks$weights) quote(w),
      cluster = if (!nesting %in% c("rows", "tiny")) quote(cluster), subset = if (picks$subset) quote(z > 0.1)
    )))

    rows <- data[data$z > 0.1 | !picks$subset, ]
    design <- survey::svydesign(~cluster, strata = if (stratified) ~site, weights = ~w, data = rows)
    family <- if (picks$gaussian) gaussian() else quasibinomial()
    expected <- survey::svyglm(y ~ x + z, design, family = family, epsilon = 1e-14)
    expect_equal(coef(model), coef(expected), tolerance = 1e-7)
    expect_survey_variances(diag(vcov(model)), expected, design)

    # Each row's part in the error of the average with x set to one. The average as it is equals the mean outcome.
    share <- proportions(rows$w)
    x <- model.matrix(expected)
    bread <- solve(crossprod(x, share * family$mu.eta(c(x %*% coef(expected))) * x))
    set <- cbind(1, 1, rows$z)
    links <- c(set %*% coef(expected))
    means <- family$linkinv(links)
    slopes <- colSums(share * family$mu.eta(links) * set)
    parts <- cbind(rows$y - sum(share * rows$y),
                   means - sum(share * means) + (rows$y - fitted(expected)) * x %*% bread %*% slopes)
    found <- target_average(model, list(x = 1))[if (picks$gaussian) 1:3 else c(2, 4, 6), ]
    expect_equal(found$estimate[1:2], c(sum(share * rows$y), sum(share * means)), tolerance = 1e-7)
    expect_survey_variances(((found$conf.high - found$conf.low) / 2 / qnorm(0.975))^2,
                            survey::svytotal(cbind(parts, parts[, 2] - parts[, 1]) / sum(rows$w), design), design)
  }
})

test_that("sources of one row each have the errors of sandwich()", {
  skip_if_not_installed("sandwich")
  data <- transform(toy()$data, site = seq_along(x))
  expected <- sandwich::sandwich(glm(y ~ x + z + g, binomial, data, epsilon = 1e-14))
  expect_equal(vcov(quietly(fit_toy(data, method = "erm"))), expected, tolerance = 1e-6)
})

test_that("the bootstrap follows every design that the sandwich does", {
  withr::local_seed(1)
  for (nesting in c("rows", "equal", "hold", "cross")) {
    data <- random_design(nesting, rep(c(1, 5), 25), gaussian = TRUE)
    model <- quietly(fit(y ~ x, data, "site", cluster = cluster, family = "gaussian", method = "erm"))
    width <- function(...) with(target_average(model, list(x = 1), ...), conf.high - conf.low)
    expect_each_within(width(method = "bootstrap", draws = 100) / width(), 1, 0.25)
  }
})

test_that("Group DRO gets back the variance that centring takes from a few clusters", {
  data <- data.frame(home = rep(1:3, each = 5), y = c(1:5, 4:8, 11:15))
  model <- quietly(fit(y ~ 1, list(data), cluster = home, family = "gaussian", method = "group_dro"))
  expected <- var(c(3, 6, 13)) / 3
  expect_equal(c(vcov(model, method = "wald")), expected)
  expect_each_within(vcov(model, draws = 200, seed = 1) / expected, 1, 0.2)
})

test_that("an average over a source's own clusters has the error of its mean outcome, by every method", {
  withr::local_seed(1)
  home <- rep(1:60, each = 5)
  shared <- rnorm(60)[home]
  data <- data.frame(home, x = shared + rnorm(300), y = 2 * shared + rnorm(300, 0, 0.5))
  expected <- 2 * qnorm(0.975) * sqrt(sum(rowsum(data$y - mean(data$y), home)^2)) / 300
  for (options in list(list(method = "erm"), list(method = "group_dro"), list(estimator = "mean"), list())) {
    # A copy in another order is known to be the same sample only by its clusters.
    for (target in list(NULL, data[300:1, ])) {
      model <- do.call(fit, c(list(y ~ x, list(data), target = target, cluster = quote(home), family = "gaussian"),
                              options))
      width <- function(...) with(target_average(model, ...), conf.high - conf.low)
      expect_each_within(width(method = "wald") / expected, 1, if (length(options) == 0) 0.05 else 1e-6)
    }
    expect_each_within(width(draws = 60) / expected, 1, 0.25)
  }
})

test_that("an error that the clusters cannot show is refused, or comes with a warning", {
  data <- transform(toy()$data, home = rep(1:90, each = 5))
  data$alone <- factor(data$home != 3)
  pooled <- function(formula, ...) quietly(fit(formula, data, "site", method = "erm", family = "gaussian", ...))
  expect_refusal(confint(pooled(x ~ I(home > 30) + I(home > 60), cluster = (home - 1) %/% 30)))
  expect_error(vcov(pooled(x ~ alone, cluster = home)), "(Intercept)", fixed = TRUE, class = "cgdro_error_cluster")
  expect_notice(confint(pooled(x ~ alone + z, cluster = home)), "cluster")
  expect_notice(target_average(pooled(x ~ z, transform(toy()$target, home = 0), cluster = home)), "cluster")
})
