# A decision curve by its definition.
plain_curve <- function(risk, y, thresholds, w = 1 + 0 * risk) {
  do.call(rbind, lapply(thresholds, function(threshold) {
    treated <- risk >= threshold
    gain <- y - (1 - y) * threshold / (1 - threshold)
    share <- function(of, among) if (any(among)) weighted.mean(of[among], w[among]) else NA
    data.frame(threshold, net_benefit = weighted.mean(treated * gain, w), treat_all = weighted.mean(gain, w),
               sensitivity = share(treated, y), specificity = share(!treated, !y), ppv = share(y, treated),
               npv = share(!y, !treated), flagged = weighted.mean(treated, w))
  }))
}

expect_curve <- function(found, expected) expect_equal(c(found)[names(expected)], c(expected))

test_that("the observed curve is its definition, and a risk at the threshold is treated", {
  model <- fit_toy(formula = y ~ g + z)
  rows <- transform(toy(seed = 5)$data, w = exp(x / 2))
  risk <- predict(model, rows)[, "yes"]
  thresholds <- c(0.999, unname(risk[1:3]), 0.001, 0.5)
  found <- decision_curve(assess(model, rows), thresholds)
  expect_named(found, decision_columns)
  expect_curve(found, plain_curve(risk, rows$y == "yes", thresholds))
  expect_curve(decision_curve(assess(model, rows, weights = w), thresholds),
               plain_curve(risk, rows$y == "yes", thresholds, rows$w))
})

test_that("each group and method has a curve, for the class that is named", {
  data <- toy(classes = 3)$data
  model <- fit_toy(data)
  found <- decision_curve(assess(model, data, by = site), c(0.2, 0.4), class = "often")
  b <- data[data$site == "b", ]
  expect_curve(found[found$site == "b", ], plain_curve(predict(model, b)[, "often"], b$y == "often", c(0.2, 0.4)))
  expect_equal(c(decision_curve(assess(model, data, by = site, class = "often"), c(0.2, 0.4))), c(found))

  scores <- hold_out(model, methods = c("own", "pooled"))
  found <- decision_curve(scores, 0.3, class = "no")
  expect_identical(c(found)[c("source", "method")], c(scores)[c("source", "method")])
  rows <- augment(scores[4, ])
  expect_curve(found[4, ], plain_curve(rows$.pred_no, rows$outcome == "no", 0.3))
})

test_that("with many rows the interval is that of survey, under weights and clusters", {
  skip_if_not_installed("survey")
  model <- fit_toy()
  rows <- transform(toy(2000, seed = 5)$data, w = exp(x / 2), home = rank(x) %/% 4)
  found <- decision_curve(assess(model, rows, weights = w, cluster = home), c(0.3, 0.6), level = 0.9)
  for (place in 1:2) {
    cut <- found$threshold[place]
    rows$gain <- (predict(model, rows)[, 2] >= cut) * ifelse(rows$y == "yes", 1, -cut / (1 - cut))
    ends <- confint(survey::svymean(~gain, survey::svydesign(~home, weights = ~w, data = rows)), level = 0.9)
    expect_within(found[place, c("conf.low", "conf.high")], ends, 0.04 * diff(c(ends)))
  }
})

test_that("the interval covers at every threshold, with weights, clusters and a model that is wrong", {
  withr::local_seed(1)
  found <- benefit_coverage(replications = 300, clusters = 100, size = 3, rate = -1.5)
  # Three standard errors of 300 replications under 95%.
  expect_gte(min(found$coverage), 0.91)
  expect_lt(max(found$length[found$flagged > 0.2]), 1.3)
})

test_that("a curve holds no row, and binds to others only under a heading that is true of all", {
  model <- fit_toy()
  scores <- assess(model, toy()$data, by = site)
  found <- decision_curve(scores)
  expect_identical(object.size(decision_curve(assess(model, toy(2000)$data, by = site))), object.size(found))
  expect_identical(names(attributes(found)), c("names", "row.names", "class", "about"))
  expect_named(attr(found, "about"), c("model", "class", "level"))
  expect_s3_class(rbind(decision_curve(scores[1, ]), decision_curve(scores[2, ])), "cgdro_decision_curve")
  expect_identical(class(rbind(found, decision_curve(scores, level = 0.5))), "data.frame")
})

test_that("it prints in words, and draws the model beside treating all and none", {
  scores <- assess(fit_toy(), toy()$data, by = site)
  expect_snapshot({
    decision_curve(scores[1, ])
    decision_curve(scores, c(0.3, 0.4, 0.5))
  })
  found <- decision_curve(scores[1, ], c(0.2, 0.4, 0.6))
  layers <- ggplot2::ggplot_build(plot(found))$data
  expect_equal(list(layers[[1]]$ymin, layers[[2]]$yintercept[1], layers[[3]]$y, layers[[4]]$y),
               list(found$conf.low, 0, found$treat_all, found$net_benefit))
  withr::local_pdf(NULL)
  expect_no_warning(print(plot(decision_curve(scores, 0.5))))
  expect_no_warning(print(plot(decision_curve(hold_out(fit_toy(), methods = c("own", "partial", "pooled"))))))
})

test_that("bad input is refused", {
  scores <- assess(fit_toy(), toy()$data)
  for (thresholds in list(0, 1, 20, NA, numeric(), "0.2")) {
    expect_error(decision_curve(scores, thresholds), "strictly between 0 and 1", class = "cgdro_error")
  }
  expect_refusal(decision_curve(scores, class = "maybe"))
  expect_refusal(decision_curve(scores, draws = 10))
  expect_refusal(decision_curve(assess(fit_toy(toy(classes = 3)$data), toy(classes = 3)$data)))
  expect_refusal(decision_curve(assess(fit_numbers(), toy_numbers()$data)))
  expect_refusal(decision_curve(data.frame()))
})

test_that("of a fit it is the forecast, also once the fit is adapted or published", {
  given <- toy()
  model <- fit_toy(estimator = "partial")
  found <- decision_curve(model, c(0.6, 0.3), level = 0.8, draws = 200)
  expect_named(found, c(decision_columns, "useful"))
  expect_identical(found$threshold, c(0.6, 0.3))
  expect_equal(found$flagged, c(mean(predict(model)[, 2] >= 0.6), mean(predict(model)[, 2] >= 0.3)))
  expect_equal(c(decision_curve(without_rows(model), c(0.6, 0.3), target = given$target, level = 0.8, draws = 200)),
               c(found))
  known <- decision_curve(adapt(model, mean = 0.3), 0.2)
  expect_each_within(known$treat_all, 0.3 - 0.7 / 4, 0.02)
  expect_match(printed(found), "to expect in the target's 400 rows.*80% interval.*chance that the model will beat")
  expect_match(words(plot(found)), "80% intervals")
  expect_identical(class(rbind(found, known)), "data.frame")
  expect_error(decision_curve(without_rows(model)), "target", class = "cgdro_error")
  expect_error(decision_curve(fit_numbers()), "is a number", class = "cgdro_error")
  expect_error(decision_curve(fit_toy(toy(classes = 3)$data)), "must name", class = "cgdro_error")
  skip_if_not_installed("dplyr")
  expect_no_match(printed(dplyr::bind_rows(found, known)), "80%")
})
