# The rows of `data` that source `name` gives as labels under `model`, in the order that it gives them.
labelled_rows <- function(model, data, name, most) {
  data[model$sources[[name]]$row[part_sources(model, name, most, TRUE)[[1]]$labelled], ]
}

test_that("the adapted model is adapt()'s, and every method is scored on the rows that it was not given", {
  data <- transform(toy(classes = 3)$data, w = exp(x / 2), home = rep(1:150, each = 3))
  refit <- function(target, ...) {
    quietly(withr::with_seed(1, fit(y ~ x + z, data, "site", target, weights = w, cluster = home, ...)))
  }
  for (options in list(list(), list(estimator = "partial", penalty = "auto"), list(method = "erm"))) {
    model <- do.call(refit, c(list(NULL), options))
    found <- hold_out(model, "b", c("pooled", "partial"), labels = c(40, 0, 10))
    expect_identical(found$method, c("pooled", "partial", rep("adapted", 3)))
    expect_identical(found$labels, c(0L, 0L, 0L, 10L, 40L))
    given <- labelled_rows(model, data, "b", 40)
    rest <- data[data$site == "b" & !data$home %in% given$home, ]
    expect_identical(found$n, rep(108L, 5))
    expect_identical(augment(found)$row, rep(as.integer(rownames(rest)), 5))
    expect_identical(augment(found)$labels, rep(found$labels, each = 108))
    without <- do.call(refit, c(list("b"), options))
    by_hand <- list(adapt(without), quietly(adapt(without, given[1:10, ])), quietly(adapt(without, given)))
    expect_within(found$log_loss[3:5], vapply(by_hand, function(own) assess(own, rest)$log_loss, 0), 1e-4)
  }
})

test_that("a shared learner stays in the adapted model", {
  data <- transform(toy()$data, y = x^2 + (site == "b") + z / 10)
  squares <- learner(function(x, y) stats::lm.fit(cbind(1, x, x^2), y)$coefficients,
                     function(beta, x) c(cbind(1, x, x^2) %*% beta))
  for (predictor in c("linear", "flexible")) {
    refit <- function(target) {
      quietly(fit_toy(data, target, formula = y ~ x + z, family = "gaussian", estimator = "partial",
                      outcome_learner = squares, predictor = predictor))
    }
    model <- refit(NULL)
    found <- hold_out(model, "b", "own", labels = 20)
    own <- quietly(adapt(refit("b"), labelled_rows(model, data, "b", 20)))
    expect_within(found$squared_error[2], assess(own, data[augment(found[2, ])$row, ])$squared_error, 1e-4)
  }
})

test_that("labels find a level that differs, and no scored outcome reaches a prediction", {
  withr::local_seed(1)
  data <- data.frame(site = rep(1:8, each = 200), x = rnorm(1600))
  data$y <- data$x + rnorm(8, 0, 2)[data$site] + rnorm(1600)
  study <- function(data, ...) {
    model <- withr::with_seed(2, fit(y ~ x, data, "site", family = "gaussian", estimator = "partial"))
    hold_out(model, ..., methods = c("own", "pooled"), labels = c(0, 30))
  }
  found <- study(data)
  means <- summary(found)$mean
  expect_gt(min(means[1:3]), 2)
  # The noise alone gives 1, and two coefficients from 30 rows add about 0.07.
  expect_each_within(means[4], 1.07, 0.2)
  rows <- augment(found[found$source == "3", ])
  data$y[rows$row] <- rnorm(nrow(rows), 5)
  expect_within(augment(study(data, "3"))$.fitted, rows$.fitted, 1e-3)
})

test_that("without labels the table has no such column, and with none every row is scored", {
  model <- fit_toy(estimator = "partial")
  plain <- hold_out(model, methods = "pooled")
  found <- hold_out(model, methods = "pooled", labels = 0)
  expect_identical(setdiff(names(found), names(plain)), "labels")
  expect_identical(found$log_loss[found$method == "pooled"], plain$log_loss)
  expect_false("labels" %in% c(names(summary(plain)), names(augment(plain))))
})

test_that("the other sources are pooled once for each held-out source", {
  model <- fit_toy(estimator = "partial")
  poolings <- 0
  count <- function() poolings <<- poolings + 1
  suppressMessages(trace("pooling_columns", as.call(list(count)), print = FALSE, where = asNamespace("cgdro")))
  withr::defer(suppressMessages(untrace("pooling_columns", where = asNamespace("cgdro"))))
  hold_out(model, methods = c("adapted", "own", "partial", "partial_regret"), labels = c(0, 5, 10))
  expect_identical(poolings, 3)
})

test_that("the labelled rows follow from the fit alone", {
  model <- fit_toy(estimator = "partial")
  withr::local_seed(2)
  before <- .Random.seed
  alone <- hold_out(model, methods = "adapted", labels = 20)
  expect_identical(.Random.seed, before)
  expect_identical(hold_out(model, "c", "adapted", labels = c(5, 20))$log_loss[2], alone$log_loss[3])
  expect_identical(with_plan(future::multisession, hold_out(model, methods = "adapted", labels = 20), workers = 2),
                   alone)
})

test_that("a source with too few rows is passed over or refused, and so are bad labels", {
  data <- toy()$data[-(1:100), ]
  model <- quietly(fit_toy(data, estimator = "partial"))
  expect_message(found <- hold_out(model, methods = "pooled", labels = 45), "\"a\" has 50")
  expect_identical(unique(found$source), c("b", "c"))
  expect_identical(hold_out(model, "a", "adapted", labels = 45)$n, 5L)
  expect_refusal(hold_out(model, "a", labels = 50))
  expect_refusal(hold_out(model, labels = 145))
  expect_refusal(hold_out(model, labels = 0.2))
  expect_refusal(hold_out(model, methods = "adapted"))
  for (bad in list(-1, NA, Inf, "50", TRUE, numeric())) {
    expect_error(hold_out(model, labels = bad), "`labels` must be whole numbers", class = "cgdro_error")
  }
})

test_that("a learning curve is summarised and drawn for each number of labels", {
  found <- hold_out(fit_toy(estimator = "partial"), methods = "pooled", labels = c(0, 20))
  losses <- matrix(found$log_loss, 3)
  table <- summary(found)
  expect_identical(table$labels, c(0L, 0L, 20L))
  expect_equal(table$mean, rowMeans(losses))
  expect_equal(c(table$conf.low[3], table$conf.high[3]), c(t.test(losses[3, ] - losses[1, ])$conf.int))
  expect_match(printed(found), "adapted (20)", fixed = TRUE)

  curve <- plot(found)
  expect_equal(ggplot2::layer_data(curve, 1)$yintercept, c(mean(losses[1, ]), max(losses[1, ])))
  expect_equal(ggplot2::layer_data(curve, 2)$ymin, table$mean[1] + table$conf.low[2:3])
  expect_equal(ggplot2::layer_data(curve, 4)$y, c(table$mean[2:3], table$worst[2:3]))
  withr::local_pdf(NULL)
  for (type in c("learning", "forest", "calibration")) expect_no_warning(print(plot(found, type)))
  expect_no_warning(print(plot(found[found$method == "adapted" & found$source == "a", ], measure = "auc")))
  expect_refusal(plot(found[found$method == "pooled", ], "learning"))
})
