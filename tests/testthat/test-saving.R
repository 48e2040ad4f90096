test_that("a saved fit gives the same results in a new session", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not_installed("nnet")
  degree <- 2
  squash <- function(z) log1p(z)
  model <- fit_toy(formula = y ~ poly(x, degree) + squash(z) + g, outcome_learner = multinom_learner())
  file <- withr::local_tempfile()
  saveRDS(model, file)
  results <- function(file, rows) {
    loadNamespace("cgdro")
    model <- readRDS(file)
    list(predict(model, rows), confint(model), confint(model, method = "bootstrap", draws = 3))
  }
  expect_identical(callr::r(results, list(file, toy()$target)), results(file, toy()$target))
})

test_that("a fit does not carry unrelated objects", {
  flat <- learner(function(x, y) NULL, function(model, x) cbind(no = rep(0.5, nrow(x)), yes = 0.5))
  size <- function(ballast) {
    data <- toy()
    ballast <- rnorm(ballast)
    cap <- 2
    clip <- function(x) pmin(x, cap)
    model <- fit(y ~ clip(x), data$data, "site", data$target, outcome_learner = flat)
    length(serialize(list(model, update(model, . ~ . + z),
                          do.call(fit, list(y ~ x, data$data, "site", outcome_learner = flat))), NULL))
  }
  expect_lt(size(1e6) - size(1), 1e5)
})

test_that("a fit and a site summary of format 1 still open", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_equal(coef(saved$fit), saved$results$coef)
  expect_equal(predict(saved$fit, saved$target), saved$results$predict)
  expect_equal(confint(saved$fit, debias = FALSE), saved$results$confint, tolerance = 1e-6)
  expect_equal(confint(saved$fit, method = "bootstrap", draws = 5), saved$results$bootstrap, tolerance = 1e-5)
  expect_equal(diagnose(saved$fit)[1:8], saved$results$diagnose)
  expect_equal(nuisance(saved$fit), saved$results$nuisance)
  expect_output(print(summary(saved$fit)), "box prior")
  model <- withr::with_seed(1, fit(formula(saved$fit), list(a = saved$summary), target = saved$target))
  expect_equal(confint(model, debias = FALSE), saved$results$from_summary, tolerance = 1e-6)
  for (old in list(saved$fit, model)) {
    ends <- confint(old)
    expect_true(all(ends[, 1] < coef(old) & coef(old) < ends[, 2]) && all(diag(vcov(old)) > 0))
    expect_true(all(diagnose(old)$reliability >= 0))
  }
  expect_refusal(coef(replace(saved$fit, "format_version", format_version + 1L)))
})

test_that("fits and site summaries of format 2 still open", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_as_saved <- function(model, then) {
    now <- list(rows = then$rows, coef = coef(model), confint = confint(model, cautious = FALSE),
                vcov = vcov(model, cautious = FALSE), predict = predict(model, then$rows), diagnose = diagnose(model),
                average = c(target_average(model, set = list(x = 1), cautious = FALSE)))
    # That release left out how an average's errors go with those of a target that shares the sources' rows.
    limits <- c("conf.low", "conf.high", "p.value")
    if (target_overlaps(model)) now$average[limits] <- then$average[limits] <- NULL
    expect_equal(now, then, tolerance = 1e-6, ignore_attr = c("class", "assumption"))
  }
  Map(expect_as_saved, saved$fits, saved$results$fits)
  expect_equal(lapply(saved$fits, fitted), saved$results$fitted)
  then <- saved$results$hold_out
  expect_equal(c(hold_out(saved$fits$numbers, methods = unique(then$method)))[names(then)], c(then), tolerance = 1e-5)

  cap <- 4
  classes <- withr::with_seed(1, fit(y ~ x + I(z > cap), saved$summaries$classes, target = saved$target, weights = w))
  expect_as_saved(classes, saved$results$merged$classes)
  numbers <- withr::with_seed(1, fit(v ~ x + g, saved$summaries$numbers, target = saved$target))
  expect_as_saved(numbers, saved$results$merged$numbers)
})

test_that("fits and site summaries of format 3 still open", {
  saved <- readRDS(test_path("fixtures", "format-3.rds"))
  merged <- withr::with_seed(1, fit(y ~ x + g, saved$summaries, target = saved$target))
  Map(c(saved$fits, list(merged = merged)), saved$results, f = function(model, then) {
    expect_equal(predict(model, saved$rows), then$predict, tolerance = 1e-6)
    kept <- c("source", "n", "weight", "risk", "reliability")
    expect_equal(diagnose(model)[kept], then$diagnose[kept], tolerance = 1e-6)
  })
  expect_equal(confint(merged), saved$results$merged$confint, tolerance = 1e-6)
  pooled <- function(scores) subset(augment(scores), method == "pooled")
  expect_equal(pooled(hold_out(saved$fits$partial, methods = c("own", "pooled"))), pooled(saved$hold_out),
               tolerance = 1e-4)
})

test_that("a partially pooled fit of format 3 gets the cautious intervals, and its own model for the target", {
  saved <- readRDS(test_path("fixtures", "format-3.rds"))
  old <- saved$fits$partial
  anew <- finish_fit(prepare_fit(problem_of(old), c(old$settings, list(runtime = new_runtime())), old$seed))
  expect_within(confint(old), cbind(pmin(confint(anew)[, 1], coef(old)), pmax(confint(anew)[, 2], coef(old))), 1e-8)
  # The narrow kind is that of its release, but for the sandwich.
  then <- saved$results$partial$confint
  expect_each_within((confint(old, cautious = FALSE) - then) / (then[, 2] - then[, 1]), 0, 0.1)
  expect_true(all(source_coef(old)$std.error > 0))
  expect_equal(coef(adapt(old)), coef(adapt(anew)))
  for (model in saved$fits) expect_false(anyNA(predict(adapt(model))[model$target$kept]))
})

test_that("fits, adapted fits, site summaries and a published fit of format 4 still open", {
  saved <- readRDS(test_path("fixtures", "format-4.rds"))
  Map(saved$fits, saved$results, f = function(model, then) {
    now <- list(coef = coef(model), predict = predict(model, saved$rows), confint = confint(model))
    expect_equal(now, then[names(now)], tolerance = 1e-6)
    # That release's forecasts took the slopes' noise for signal, so they agree only within a part of their intervals.
    found <- forecast(model)[seq_along(then$forecast), ]
    expect_each_within((found$estimate - then$forecast) / (found$conf.high - found$conf.low), 0, 0.15)
  })
  merged <- fit(y ~ x + g, saved$summaries, target = saved$target)
  expect_equal(coef(merged), saved$results$from_summaries$coef, tolerance = 1e-5)
  expect_equal(predict(saved$published, saved$rows), saved$results$partial$predict)
  own <- adapt(saved$published, saved$rows, mean = 0.5, size = 100, target = saved$target)
  expect_equal(coef(own), saved$results$adapted$coef, tolerance = 1e-6)
})

test_that("what release 0.4.0 left of the sources' rows in an adapted fit is cleaned", {
  saved <- readRDS(test_path("fixtures", "format-4.rds"))
  old <- saved$fits$adapted
  old$blueprint$outcome$prototype[[1]] <- structure(old$blueprint$outcome$prototype[[1]], id = "a patient's name")
  source_values <- list(saved$fits$partial$sources[[1]]$x[, "x"], "a patient's name")
  old$blueprint$prototype$x[1] <- source_values[[1]][1]
  for (cleaned in list(adapt(old), without_rows(old))) {
    expect_false(holds_any(cleaned, source_values))
    expect_equal(predict(cleaned, saved$rows), saved$results$adapted$predict, tolerance = 1e-4)
  }
})

test_that("what format 5 saved still opens: horizons, filled gaps, and models and tables without rows", {
  skip_if_not_installed("survival")
  saved <- readRDS(test_path("fixtures", "format-5.rds"))
  Map(saved$models, saved$predictions, f = function(model, then) {
    expect_equal(quietly(predict(model, saved$rows)), then, tolerance = 1e-6)
  })
  expect_equal(unclass(confint(saved$models$timed))[, 1:2], saved$confint, tolerance = 1e-6)
  merged <- quietly(fit(saved$formula, saved$summaries, target = saved$target))
  expect_equal(coef(merged), saved$from_summaries, tolerance = 1e-5)
  expect_equal(coef(quietly(adapt(saved$models$published, saved$rows))), coef(saved$models$adapted), tolerance = 1e-6)
  expect_equal(across_sources(saved$scores)$estimate, saved$averages, tolerance = 1e-6)
  expect_s3_class(ggplot2::ggplot_build(plot(saved$scores, "calibration", smooth = TRUE)), "ggplot_built")
  expect_output(print(saved$curve), "Observed net benefit")
})
