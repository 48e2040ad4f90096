# tests/long has more settings, and tighter bounds. With 80 replications, a true 95% falls under 86% once in 2,000.

forecast_settings <- list(
  `two classes with weights` = list(2, weights = "w"),
  `three classes, adapted` = list(3, labels = 90),
  `a number in weighted clusters` = list(0, 0.7, cluster = "ward", weights = "w")
)

for (name in names(forecast_settings)) {
  test_that(paste("each measure's forecast comes true, and is not much longer than it must be:", name), {
    skip_on_cran()
    withr::local_seed(1)
    expect_comes_true(80, function() do.call(forecast_trial, forecast_settings[[name]]), 0.86, c(0.65, 0.96), 1.7)
  })
}
