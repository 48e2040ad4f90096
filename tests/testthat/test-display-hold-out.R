scores <- structure(class = c("cgdro_hold_out", "data.frame"), data.frame(
  source = rep(c("b", "a", "c"), each = 3), method = c("own", "shrunk", "pooled"), n = 50L,
  log_loss = c(0.5, NA, 0.4, 0.6, NA, 0.8, 0.9, NA, NA), std_error = 0.1,
  failure = c(NA, "No luck.", NA, NA, "No luck.", NA, NA, "No luck.", "Classes {separate}.")
))

test_that("one method's failure hides nothing of another's, and differences are on the same sources", {
  expect_equal(as.data.frame(summary(scores))[1:6], data.frame(
    method = c("own", "shrunk", "pooled"), mean = c(2 / 3, NA, 0.6), worst = c(0.9, NA, 0.8),
    worst_source = c("c", NA, "a"), failed = c(0L, 3L, 1L), difference = c(-0.05, NA, NA)
  ))
  expect_identical(summary(scores[scores$method == "own", ])$worst_source, "c")
  expect_identical(summary(scores[1, ])$worst_source, "b")
})

test_that("the table prints with its summary and failures, and so do its parts", {
  expect_snapshot({
    scores
    print(scores[scores$method == "shrunk", ], n = 2)
    scores[1:2, c("source", "log_loss")]
  })
})

test_that("the plot shows each score, and each method's mean and worst", {
  drawn <- ggplot2::layer_data(plot(scores))
  expect_equal(sort(drawn$x[drawn$PANEL == 1]), c(0.6, 2 / 3, 0.8, 0.9))
  expect_equal(sort(drawn$x[drawn$PANEL == 2]), c(0.4, 0.5, 0.6, 0.8, 0.9))
  expect_error(plot(scores[scores$method == "shrunk", ]), "No luck", class = "cgdro_error")
  expect_error(plot(scores[1:2]), "all its columns", class = "cgdro_error")
})

# Six sources, where each method has the pooled loss plus its `gaps`.
scores_with <- function(...) {
  gaps <- cbind(pooled = 0, ...)
  structure(class = class(scores), data.frame(
    source = letters[1:6], method = rep(colnames(gaps), each = 6), n = 50L, log_loss = c(gaps + 1:6 / 10),
    std_error = 0.1, failure = NA_character_
  ))
}

test_that("a method's difference from pooling has the paired t interval", {
  gaps <- c(-0.05, -0.02, -0.04, 0.01, -0.03, -0.06)
  found <- summary(scores_with(own = gaps), level = 0.9)
  expected <- t.test(gaps, conf.level = 0.9)
  expect_equal(unlist(found[2, c("difference", "std_error", "conf.low", "conf.high")], use.names = FALSE),
               c(mean(gaps), expected$stderr, expected$conf.int))
})

test_that("calibration is compared by its distance from the ideal", {
  table <- scores_with(own = numeric(6))
  table$calibration_slope <- c(1.5, 0.4, 1.5, 0.5, 1.4, 0.5, 1.1, 0.9, 1.1, 0.8, 1.1, 0.9)
  found <- summary(table, measure = "calibration_slope")
  expect_equal(found$worst, c(0.4, 0.8))
  expect_equal(found$difference[2], (0.7 - 3) / 6)
  expect_match(printed(found), 'nearer 1 is better.*favours "own" over')
})

test_that("printed columns have their own names, and an intercept of many classes is said to have no sign", {
  found <- hold_out(fit_toy(toy(classes = 3)$data), "a", c("pooled", "partial_regret"))
  expect_identical(setdiff(scan(text = capture.output(found)[1], what = "", quiet = TRUE), names(found)), character())
  expect_match(printed(found), "has no sign.*not shown: brier, accuracy")
})

test_that("the summary ends by saying what the evidence favours", {
  noise <- c(1, -1, 2, -2, 1, -1) / 100
  expect_match(printed(summary(scores_with(own = noise))), 'cannot tell "own" from pooled regression.$')
  expect_match(
    printed(summary(scores_with(a = noise - 0.1, b = noise + 0.1, c = noise + 0.2, d = noise))),
    'favours "a" over pooled regression, and pooled regression over "b" and "c", but cannot tell "d" from'
  )
  expect_match(printed(summary(scores_with(own = noise)[c(1, 7), ])), "one source cannot tell")
})

test_that("the interval of a difference covers when sources of unequal size also differ in truth", {
  withr::local_seed(1)
  study <- interval_study(400, 0.02, function() {
    found <- summary(scores_with(own = rnorm(6, 0.02, 0.01) + rnorm(6) * 0.3 / sqrt(c(30, 60, 200, 500, 2000, 5000))))
    cbind(found$conf.low[2], found$conf.high[2])
  })
  # With six sources, the t quantile alone is 1.31 times the normal one.
  expect_covers(study, at_least = 0.93, longest = 1.5)
})

test_that("augment() gives the predictions behind each score, also of a table that was cut or bound", {
  data <- toy()$data
  found <- hold_out(fit_toy(data), methods = c("own", "pooled"))
  rows <- augment(found)
  expect_identical(rows$outcome, data$y[rows$row])
  expect_identical(rows$source, data$site[rows$row])
  losses <- -log(ifelse(rows$outcome == "yes", rows$.pred_yes, rows$.pred_no))
  expect_equal(c(tapply(losses, rows[c("method", "source")], mean)), found$log_loss)
  pooled <- predict(glm(y ~ x + z + g, binomial, data[data$site != "b", ]), data[data$site == "b", ])
  expect_within(augment(found[4, ])$.fitted, pooled, 1e-6)
  expect_identical(augment(rbind(found[1:2, ], found[3:6, ])), rows)
  expect_refusal(augment(scores))
})

test_that("the forest plot takes any measure, and calibration curves hold the rows' means", {
  found <- hold_out(fit_toy(), methods = "pooled")
  drawn <- ggplot2::layer_data(plot(found, measure = "auc"))
  expect_equal(sort(drawn$x[drawn$PANEL == 2]), sort(found$auc))
  points <- ggplot2::layer_data(plot(found, "calibration"), 4)
  expect_equal(colMeans(points[points$PANEL == 1, c("x", "y")]), c(x = mean(augment(found)$.pred_yes), y = 0.5))
  withr::local_pdf(NULL)
  for (model in list(fit_toy(toy(classes = 3)$data), fit_numbers())) {
    found <- hold_out(model, methods = c("partial", "pooled"))
    expect_no_warning(print(plot(found, "calibration")))
    expect_no_warning(print(plot(found, "calibration_slope")))
  }
  expect_refusal(plot(found, measure = "auc"))
})

test_that("a steady difference that is too small to matter names no winner", {
  steady <- seq(0.9, 1.1, length.out = 6)
  verdict_on <- function(table, ...) printed(summary(table, ...))
  expect_match(verdict_on(scores_with(own = -4e-5 * steady)), 'sources. For "own" .* too small to matter.$')
  expect_match(verdict_on(scores_with(a = 4e-5 * steady, b = -0.04 * steady)),
               'favours "b" over pooled regression. For "a"')
  # Whether it matters does not depend on the outcome's units.
  for (unit in c(1e-4, 1e4)) {
    table <- scores_with(a = 4e-5 * steady, b = -0.04 * steady)
    names(table)[4] <- "squared_error"
    table$squared_error <- unit * table$squared_error
    expect_match(verdict_on(table), 'favours "b" over pooled regression. For "a"')
  }
})
