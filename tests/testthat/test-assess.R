# A fit, and new rows with weights `w` and households `home`.
validation <- function(classes = 2) {
  rows <- toy(classes = classes, seed = 5)$data
  rows <- cbind(rows, w = exp(rows$x / 2), home = rep(1:150, each = 3))
  list(model = fit_toy(toy(classes = classes)$data), rows = rows)
}

with_error <- function(scores, measure) unlist(scores[c(measure, paste0(measure, "_std_error"))], use.names = FALSE)

test_that("the AUC is pROC's, with DeLong's error, also with ties", {
  skip_if_not_installed("pROC")
  rows <- validation()$rows
  for (model in list(fit_toy(), fit_toy(formula = y ~ g))) {
    curve <- pROC::roc(rows$y, predict(model, rows)[, "yes"], direction = "<", quiet = TRUE)
    expect_within(with_error(assess(model, rows), "auc"), c(pROC::auc(curve), sqrt(pROC::var(curve))), 2e-4)
    expect_equal(assess(model, rows)$auc, c(pROC::auc(curve)))
  }
})

test_that("calibration is that of glm(), with the errors of survey", {
  skip_if_not_installed("survey")
  given <- validation()
  rows <- cbind(given$rows, link = c(predict(given$model, given$rows, type = "link")))
  plain <- assess(given$model, rows)
  expect_within(plain$calibration_intercept, coef(glm(y ~ offset(link), binomial, rows)), 1e-7)
  expect_within(plain$calibration_slope, coef(glm(y ~ link, binomial, rows))[2], 1e-7)

  found <- assess(given$model, rows, weights = w, cluster = home)
  design <- survey::svydesign(~home, weights = ~w, data = rows)
  last <- function(formula) utils::tail(coef(summary(survey::svyglm(formula, design, family = quasibinomial))), 1)[1:2]
  expect_within(with_error(found, "calibration_intercept"), last(y ~ offset(link)), 1e-4)
  expect_within(with_error(found, "calibration_slope"), last(y ~ link), 1e-4)
})

test_that("whole weights count as copies of a row", {
  given <- validation()
  copies <- 1 + given$rows$z %% 3
  measures <- names(class_measures())
  expect_equal(unlist(assess(given$model, given$rows, weights = copies)[measures]),
               unlist(assess(given$model, given$rows[rep(1:450, copies), ])[measures]))
})

test_that("more classes are each taken against the rest", {
  given <- validation(3)
  prob <- predict(given$model, given$rows)
  each <- sapply(colnames(prob), function(class) {
    y <- given$rows$y == class
    link <- qlogis(prob[, class])
    c(mean(outer(link[y], link[!y], ">")), abs(coef(glm(y ~ offset(link), binomial))), coef(glm(y ~ link, binomial))[2])
  })
  found <- assess(given$model, given$rows)
  expect_within(unlist(found[c("auc", "calibration_intercept", "calibration_slope")]), rowMeans(each), 1e-6)
})

test_that("a number gets R squared and its calibration line", {
  model <- fit_numbers()
  rows <- toy_numbers(seed = 5)$data
  fitted <- predict(model, rows)
  expected <- c(1 - sum((rows$y - fitted)^2) / sum((rows$y - mean(rows$y))^2), mean(rows$y - fitted),
                coef(lm(rows$y ~ fitted))[2])
  expect_within(unlist(assess(model, rows)[c("r_squared", "calibration_intercept", "calibration_slope")]),
                expected, 1e-9)
})

test_that("groups are scored apart, and as hold_out() scores them", {
  data <- toy()$data
  model <- fit_toy(data, "b")
  found <- assess(model, data, by = site)
  expect_identical(found$site, c("a", "b", "c"))
  for (by in list("site", ~site)) expect_equal(assess(model, data, by = by), found)
  held <- hold_out(fit_toy(data), "b", "own")
  expect_equal(unlist(found[2, -1]), unlist(held[names(found)[-1]]), tolerance = 1e-6)
  expect_snapshot(found)
  expect_no_warning(ggplot2::ggplot_build(plot(found, "calibration")))
})

test_that("what the rows leave undefined is NA, and a certain and wrong prediction has a finite loss", {
  given <- validation()
  one_class <- assess(given$model, given$rows, by = y)
  expect_true(all(is.na(one_class[c("auc", "calibration_intercept", "calibration_slope", "auc_std_error")])))
  expect_false(anyNA(one_class$log_loss))
  expect_identical(assess(fit_toy(formula = y ~ 1), given$rows)$calibration_slope, NA_real_)
  expect_identical(assess(given$model, given$rows, cluster = rep(1, 450))$std_error, NA_real_)
  model <- fit_toy(formula = y ~ x)
  certain <- quietly(assess(model, data.frame(x = 2000, y = c("no", "yes"))))
  expect_equal(certain$log_loss, sum(coef(model) * c(1, 2000)) / 2)
})

test_that("rows that cannot be scored are counted, and bad input is refused", {
  given <- validation()
  gaps <- transform(given$rows, x = replace(x, 1:2, NA), y = replace(y, 3, NA))
  expect_equal(c(expect_notice(assess(given$model, gaps), "rows")), c(assess(given$model, given$rows[-(1:3), ])))
  expect_refusal(assess(given$model))
  expect_refusal(assess(given$model, toy()$target))
  expect_refusal(assess(given$model, given$rows, by = ward))
  expect_refusal(assess(given$model, given$rows, weights = x))
  expect_refusal(assess(given$model, given$rows, outcome = given$rows$g))
})

test_that("every measure's error covers, for a small source and a large one with weights and clusters", {
  withr::local_seed(1)
  draw <- function(family, clusters) {
    cluster <- rep(seq_len(clusters), sample(1:6, clusters, TRUE))
    link <- rnorm(length(cluster)) + rnorm(clusters, 0, 0.5)[cluster]
    truth <- 0.3 + 0.8 * link + rnorm(clusters)[cluster] + rlogis(length(cluster))
    y <- if (family == "gaussian") truth else 1L + (truth > 0)
    list(link = matrix(link), y = y, weights = runif(length(y), 0.3, 2), cluster = cluster)
  }
  for (model in list(list(family = "multinomial", classes = c("no", "yes")), list(family = "gaussian"))) {
    score <- function(samples) score_links(samples, model, new_runtime())
    truth <- score(list(draw(model$family, 1e5)))
    for (clusters in c(80, 400)) {
      found <- score(replicate(500, draw(model$family, clusters), simplify = FALSE))
      for (name in names(measures_of(found))) {
        errors <- found[[error_column(name, family_of(model))]]
        expect_each_within(mean(abs(found[[name]] - truth[[name]]) < 1.96 * errors), 0.945, 0.04)
        expect_lt(median(errors) / sd(found[[name]]), 1.2)
      }
    }
  }
})

test_that("rows, weights and clusters are read as fit() reads them", {
  rows <- validation()$rows
  model <- fit(y ~ x + g, rows, "site", method = "erm", weights = w, cluster = home)
  expected <- c(assess(model, rows[-1, ]))
  odd <- transform(rows, g = replace(as.character(g), 1, "refused"), y = replace(as.character(y), 1, "?"),
                   x = replace(x, 1, Inf), w = replace(w, 1, 0))
  expect_equal(c(quietly(assess(model, odd))), expected)
  expect_equal(c(quietly(assess(model, odd, outcome = y))), expected)
  expect_equal(coef(quietly(adapt(model, odd))), coef(quietly(adapt(model, rows[-1, ]))))
  expect_equal(predict(model, odd), rbind(NA, predict(model, rows[-1, ])))
  expect_equal(c(assess(model, cbind(rows, z = 1)[-1, ], weights = .data$w, cluster = ~home)), expected)
  expect_equal(c(assess(model, rows[-1, ], weights = structure(w, class = "case_weights"))), expected)
  expect_error(assess(model, cbind(rows, w = 1)), "2 columns named `w`", class = "cgdro_error")
  expect_error(assess(model, rows, cluster = z / home), "nested", class = "cgdro_error")
})

test_that("fits to imputed data are scored by their mean prediction", {
  rows <- validation(3)$rows
  fits <- lapply(1:2, function(seed) fit_toy(toy(classes = 3, seed = seed)$data, method = "erm"))
  prob <- (predict(fits[[1]], rows) + predict(fits[[2]], rows)) / 2
  expect_equal(assess(fits, rows)$log_loss, -mean(log(prob[cbind(1:450, rows$y)])))
  far <- transform(rows, x = 2000)
  expect_equal(quietly(assess(fits[c(1, 1)], far))$log_loss, quietly(assess(fits[[1]], far))$log_loss)
  fits <- lapply(1:2, function(seed) fit_toy(toy(seed = seed)$data, formula = z ~ x, family = "gaussian"))
  expect_equal(assess(fits, rows)$squared_error, mean((rows$z - rowMeans(sapply(fits, predict, rows)))^2))
})

test_that("two classes have the usual Brier score, their events, and observed over expected with survey's error", {
  skip_if_not_installed("survey")
  given <- validation()
  rows <- transform(given$rows, event = 1 * (y == "yes"), risk = predict(given$model, given$rows)[, "yes"])
  found <- assess(given$model, rows, weights = w, cluster = home)
  design <- survey::svydesign(~home, weights = ~w, data = rows)
  both <- function(estimate) c(coef(estimate), survey::SE(estimate))
  expect_within(with_error(found, "brier_binary"), both(survey::svymean(~ I((event - risk)^2), design)), 1e-10)
  expect_within(with_error(found, "observed_expected"), both(survey::svyratio(~event, ~risk, design)), 1e-10)
  expect_identical(found$events, sum(rows$y == "yes"))

  none <- rows[rows$y == "no", ]
  found <- assess(given$model, none)
  expect_within(found[c("observed_expected", "observed_expected_low", "observed_expected_high")],
                c(0, 0, prop.test(0, nrow(none), correct = FALSE)$conf.int[2] / mean(none$risk)), 1e-3)
})

test_that("one class can be scored against the rest", {
  given <- validation(3)
  expect_false(any(c("events", "brier_binary", "observed_expected") %in% names(assess(given$model, given$rows))))
  for (class in c("no", "often")) {
    risk <- predict(given$model, given$rows)[, class]
    y <- given$rows$y == class
    found <- assess(given$model, given$rows, class = class)
    expect_within(found[c("events", "auc", "brier_binary", "observed_expected")],
                  c(sum(y), mean(outer(risk[y], risk[!y], ">")), mean((y - risk)^2), sum(y) / sum(risk)), 1e-10)
  }
  given <- validation()
  expect_equal(assess(given$model, given$rows, class = "no")$calibration_intercept,
               -assess(given$model, given$rows)$calibration_intercept)
  expect_refusal(assess(given$model, given$rows, class = "often"))
  expect_refusal(hold_out(fit_numbers(), class = "no"))
})
