# Draws of the links on the target of a new source, or of an adapted fit's own model, for two classes or a number.
plain_links <- function(model, draws) {
  population <- model$pooling$population
  grid <- exp(seq(log(0.002), log(10), length.out = 60))
  evidence <- model$own_model$likelihood
  z <- cbind(1, sweep(model$target$x, 2, model$basis$centre)) %*% model$basis$transform
  replicate(draws, {
    variances <- vapply(model$own_model$spreads, function(chances) sample(grid, 1, prob = chances)^2, 0)
    typical <- vapply(population$spreads, function(chances) exp(2 * sum(chances * log(grid))), 0)
    covariance <- population$covariance + diag(variances + pmax(variances - typical, 0) / population$sources)
    centre <- population$centre
    if (!is.null(evidence)) {
      covariance <- solve(solve(covariance) + evidence$curvature)
      centre <- centre + covariance %*% (evidence$pull - evidence$curvature %*% centre)
      covariance <- covariance + covariance %*% evidence$excess %*% covariance
    }
    c(population$origin + population$unit * z %*% (centre + t(chol(covariance)) %*% rnorm(ncol(z))))
  })
}

plain_class_scores <- function(truth, link, w) {
  y <- rbinom(length(link), 1, plogis(truth))
  p <- plogis(link)
  above <- outer(link[y == 1], link[y == 0], ">")
  regress <- function(x, ...) coef(glm.fit(x, y, w, family = quasibinomial(), ...))
  c(weighted.mean(y, w), weighted.mean(-dbinom(y, 1, p, log = TRUE), w), weighted.mean(above, w[y == 1] %o% w[y == 0]),
    regress(matrix(1, length(y)), offset = link), regress(cbind(1, link))[2], weighted.mean(2 * (y - p)^2, w),
    weighted.mean(y == (link > 0), w), weighted.mean((y - p)^2, w))
}

plain_number_scores <- function(truth, link, w, model) {
  noise <- model$own_model$noise
  variance <- noise$typical * exp(noise$scale * rt(1, noise$freedom))
  y <- rnorm(length(link), truth, model$pooling$population$unit * sqrt(variance))
  error <- weighted.mean((y - link)^2, w)
  c(weighted.mean(y, w), error, 1 - error / weighted.mean((y - weighted.mean(y, w))^2, w), weighted.mean(y - link, w),
    lm.wfit(cbind(1, link), y, w)$coefficients[2])
}

# The shares of the `plain` draws, which have a row per measure, that lie under the ends and the median of a forecast.
expect_same_law <- function(forecast, plain) {
  shares <- vapply(forecast[c("conf.low", "estimate", "conf.high")], function(at) rowMeans(plain <= at), plain[, 1])
  expect_within(shares, rep(c(0.1, 0.5, 0.9), each = nrow(plain)), 0.07) # nolint: object_usage_linter.
}

test_that("it has a row for the mean and for each measure of assess()", {
  withr::local_seed(1)
  for (classes in c(0, 2, 3)) {
    rows <- draw_site(200, classes)
    model <- fit_sites(rows, classes)
    found <- forecast(model)
    expect_named(found, c("measure", "class", "estimate", "conf.low", "conf.high"))
    measures <- grep("^n$|std_error|events|observed_exp", names(assess(model, rows)), value = TRUE, invert = TRUE)
    expect_setequal(found$measure, unique(c("mean", measures, if (classes == 2) "brier_binary")))
    expect_identical(as.character(found$class[found$measure == "mean"]),
                     list(`0` = NA_character_, `2` = "b", `3` = c("a", "b", "c"))[[as.character(classes)]])
    expect_true(all(is.na(found$class[found$measure != "mean"])))
    expect_true(all(found$conf.low < found$estimate & found$estimate < found$conf.high))
  }
  expect_identical(forecast, generics::forecast)
})

test_that("it has the law of a plain version, for the user's own model and for an adapted one", {
  withr::local_seed(2)
  for (classes in c(2, 0)) {
    rows <- draw_site(250, classes)
    model <- fit_sites(rows, classes, weights = "w")
    for (object in list(model, adapt(model, rows[1:80, ]))) {
      own <- adapt(object)
      link <- c(predict(object, type = "link"))
      score <- function(truth) {
        if (classes == 2) plain_class_scores(truth, link, rows$w) else plain_number_scores(truth, link, rows$w, own)
      }
      expect_same_law(forecast(object, level = 0.8, draws = 10000), apply(plain_links(own, 800), 2, score))
    }
  }
})

test_that("it is the same on any number of threads, and leaves R's generator alone", {
  withr::local_seed(3)
  for (classes in c(0, 3)) {
    model <- fit_sites(draw_site(600, classes), classes, 0.5, weights = "w", cluster = "ward")
    large <- draw_site(21000, classes)
    own <- adapt(model, large[1:60, ])
    before <- .Random.seed
    expect_identical(forecast(model, threads = 1), forecast(model, threads = 3))
    expect_identical(forecast(own, large, draws = 41, threads = 1), forecast(own, large, draws = 41, threads = 3))
    expect_identical(.Random.seed, before)
  }
})

test_that("a number's units and origin change only the measures that have them", {
  data <- toy_survey()
  plain <- forecast(fit_survey(data, estimator = "partial"))
  moved <- forecast(fit_survey(transform(data, v = 1e6 + 100 * v), estimator = "partial"))
  expect_equal(moved$conf.high - c(1e6, 0, 0, 0, 0), plain$conf.high * c(100, 1e4, 1, 100, 1), tolerance = 1e-4)
})

test_that("a target of very many rows has its own noise and mix, and not a subsample's", {
  withr::local_seed(4)
  for (classes in c(2, 0)) {
    rows <- draw_site(2e5, classes)
    rows$w[1:3] <- 100
    model <- fit_sites(rows, classes, weights = "w")
    own <- adapt(model, rows, mean = weighted.mean(if (classes == 2) rows$y == "b" else rows$y, rows$w))
    found <- forecast(own)
    # The mean is known, so all that is left is the chance in these rows.
    predicted <- if (classes == 2) predict(own)[, "b"] else predict(own)
    variances <- if (classes == 2) predicted * (1 - predicted) else sigma(own)^2
    error <- sqrt(sum(rows$w^2 * variances)) / sum(rows$w)
    expect_each_within(widths_of(found)[1] / (2 * qnorm(0.975) * error), 1, 0.15)
    expect_within(found$estimate[1], weighted.mean(predicted, rows$w), error / 2)
    expect_each_within((found$estimate - found_in(rows, own, found, rows$w)) / widths_of(found), 0, 0.75)
  }
})

test_that("thinning changes nothing where it starts, with small clusters or large", {
  withr::local_seed(5)
  for (classes in c(2, 0)) {
    rows <- draw_site(20000, classes)
    own <- adapt(fit_sites(rows, classes, 1, cluster = "ward"), mean = 0.5)
    for (size in c(4, 400)) {
      rows$ward <- seq_len(nrow(rows)) %/% size
      # Four times as many clusters of the same rows halve the mean's error.
      more <- transform(rows[rep(seq_len(20000), 4), ], ward = ward + rep(1:4, each = 20000) * 1e5)
      errors <- vapply(list(rows, more), function(target) stats::mad(draws_of(forecast(own, target))[, 1]), 0)
      expect_each_within(errors[2] / errors[1], 0.5, 0.15)
    }
  }
})

test_that("clusters widen it as far as the sources' clusters are alike", {
  withr::local_seed(6)
  for (classes in c(0, 2, 3)) {
    rows <- draw_site(150, classes)
    expect_lt(adapt(fit_sites(rows, classes, 0, cluster = "ward"))$cluster_sharing, 0.03)
    model <- fit_sites(rows, classes, 1.5, cluster = "ward")
    independent <- quietly(forecast(model, rows[c("x1", "x2")], draws = 4000))
    expect_gt(widths_of(forecast(model, draws = 4000))[1], 1.15 * widths_of(independent)[1])
  }
  # The effect has the variance 1, and the residuals about 1.39.
  expect_within(mean(replicate(20, adapt(fit_sites(rows, 0, 1, cluster = "ward"))$cluster_sharing)), 1 / 2.39, 0.03)
})

test_that("it takes every kind of fit, and scores that fit's own predictions", {
  given <- toy()
  kinds <- list(
    list(), list(estimator = "dml"), list(method = "erm"), list(method = "group_dro"), list(prior = prior_shrink()),
    list(estimator = "partial", penalty = 1), list(estimator = "partial", outcome_learner = learner_boost()),
    list(predictor = "flexible"), list(estimator = "partial", predictor = "flexible", outcome_learner = learner_boost())
  )
  for (kind in kinds) {
    model <- quietly(do.call(fit_toy, kind))
    own <- suppressMessages(adapt(model, given$data[1:40, ]))
    for (object in list(model, own)) {
      # A draw's calibration intercept is what takes these very links to its share of cases.
      drawn <- draws_of(forecast(object))[1:20, ]
      link <- c(predict(object, type = "link"))
      expect_within(vapply(drawn[, 4], function(shift) mean(plogis(link + shift)), 0), drawn[, 1], 1e-5)
    }
    # The outcomes follow the own model, with any learner that it has, so that model expects to be calibrated,
    # but for the noise in three small sources' slopes.
    expect_within(forecast(own)$estimate[4:5], c(0, 0.95), 0.15)
  }
})

test_that("it takes the matrix form, another target, and saved fits", {
  given <- toy()
  x <- as.matrix(given$data[c("x", "z")])
  target <- as.matrix(given$target[c("x", "z")])
  model <- withr::with_seed(1, fit(split.data.frame(x, given$data$site), split(given$data$y, given$data$site), target,
                                   estimator = "partial"))
  framed <- fit_toy(formula = y ~ x + z, estimator = "partial")
  expect_equal(draws_of(forecast(model)), draws_of(forecast(framed)), tolerance = 1e-6)
  expect_identical(forecast(model, target), forecast(model))
  moved <- quietly(forecast(framed, transform(given$target, x = x + 2)))
  expect_gt(moved$estimate[1], forecast(framed)$estimate[1] + 0.2)

  for (saved in readRDS(test_path("fixtures", "format-3.rds"))$fits) {
    expect_true(all(widths_of(forecast(saved)) > 0))
  }
})

test_that("what a few rows do not define is NA", {
  model <- fit_toy(estimator = "partial")
  one <- forecast(model, toy()$target[1, ])
  expect_identical(one$measure[is.na(one$estimate)], c("auc", "calibration_intercept", "calibration_slope"))
  expect_identical(c(one$conf.low[1], one$conf.high[1]), c(0, 1))

  flat <- forecast(model, toy()$target[rep(1, 50), ])
  expect_identical(flat$measure[is.na(flat$estimate)], "calibration_slope")
  expect_equal(unlist(flat[flat$measure == "auc", 3:5], use.names = FALSE), rep(0.5, 3))
})

test_that("bad input is refused by name", {
  model <- fit_toy(estimator = "partial")
  expect_refusal(forecast(model, level = 95))
  expect_refusal(forecast(model, draws = 20))
  expect_refusal(forecast(model, draws = 2.5))
  expect_refusal(forecast(model, threads = 0))
  expect_refusal(forecast(model, newdata = toy()$target))
  expect_refusal(forecast(model, toy()$target["x"]))
  expect_refusal(forecast(model, toy()$target[0, ]))
  expect_refusal(forecast(model, 12))
  expect_refusal(forecast(model, transform(toy()$target, g = "new")))
  expect_refusal(forecast(model, transform(toy()$target, x = 1e200)))
})
