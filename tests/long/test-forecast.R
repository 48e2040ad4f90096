# Each measure is bounded by itself. With 400 replications, a true 95% has the standard error 1.1%, and 80% has 2%.

settings <- list(
  `two classes with weights` = function() forecast_trial(2, weights = "w"),
  `three classes` = function() forecast_trial(3),
  `a number` = function() forecast_trial(0),
  `two classes in clusters` = function() forecast_trial(2, 1, cluster = "ward"),
  `a number in weighted clusters` = function() forecast_trial(0, 0.7, cluster = "ward", weights = "w"),
  `three classes, adapted` = function() forecast_trial(3, labels = 90),
  `a number, adapted` = function() forecast_trial(0, labels = 30),
  `two causes by a horizon` = function() timed_trial(2),
  `a risk by a horizon, adapted to people followed under half of the way` = function() timed_trial(1, 150),
  `two classes, and a target that lacks a column` = function() gappy_trial(2),
  `a number, and a target that lacks a column` = function() gappy_trial(0)
)

# Only one slope varies between these sites, and its column is correlated with another. The model takes the slopes of
# uncorrelated columns to vary apart, so a number's calibration slope holds about 90% of the time. Its bound is 88%.
for (name in names(settings)) {
  test_that(paste("forecasts come true:", name), {
    withr::local_seed(11)
    at_least <- if (name == "a number") 0.88 else 0.9
    print(round(expect_comes_true(400, settings[[name]], at_least, c(0.72, 0.92), 1.6), 2))
  })
}

# These rest on approximations, so they are held to 85%, and their 80% intervals more loosely.
stresses <- list(
  `a skewed number` = list(400, function() forecast_trial(0, noise = function(n) rlnorm(n))),
  `a skewed number, adapted` = list(400, function() forecast_trial(0, labels = 200, noise = function(n) rlnorm(n))),
  `50 columns without a penalty` = list(200, function() wide_trial(50, sparse = FALSE)),
  `30 columns and three classes` = list(150, function() wide_trial(30, sparse = FALSE, classes = 3)),
  `200 columns, dense effects` = list(150, function() wide_trial(200, sparse = FALSE, penalty = "auto")),
  `200 columns, sparse effects` = list(150, function() wide_trial(200, sparse = TRUE, penalty = "auto"))
)

for (name in names(stresses)) {
  test_that(paste("forecasts come true under stress:", name), {
    withr::local_seed(12)
    print(round(expect_comes_true(stresses[[name]][[1]], stresses[[name]][[2]], 0.85, c(0.65, 0.97), 1.8), 2))
  })
}

test_that("a forecast decision curve holds each net benefit, and its chance of being useful is calibrated", {
  withr::local_seed(13)
  # The outer ones fill the group in which the model is unlikely to be useful.
  thresholds <- c(0.01, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 0.97)
  for (classes in 2:3) {
    trials <- replicate(400, {
      rows <- draw_site(300, classes)
      model <- fit_sites(rows, classes, loss = "regret")
      found <- without_notices(decision_curve(model, thresholds, class = "b", draws = 200))
      benefit <- function(risks) {
        vapply(thresholds, function(t) mean((risks >= t) * ((rows$y == "b") - (rows$y != "b") * t / (1 - t))), 0)
      }
      seen <- benefit(predict(model)[, "b"])
      cbind(held = found$conf.low - 1e-12 <= seen & seen <= found$conf.high + 1e-12, chance = found$useful,
            useful = seen > pmax(benefit(1), 0) + 1e-12)
    })
    expect_gte(min(rowMeans(trials[, "held", ])), 0.9)
    groups <- cut(trials[, "chance", ], c(-1, 0.5, 0.9, 1))
    expect_gte(min(table(groups)), 100)
    expect_each_within(tapply(trials[, "useful", ] - trials[, "chance", ], groups, mean), 0, 0.1)
  }
})
