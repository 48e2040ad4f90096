# nolint start: object_usage_linter. lintr does not see the helpers.

# For each measure of one simulated study: what was found less the forecast, whether the 95% and 80% intervals held it,
# and the first one's length.
forecast_trial <- function(classes, ward_effect = 0, labels = 0, ...) {
  rows <- draw_site(300 + labels, classes, ward_effect)
  fresh <- rows[labels + 1:300, ]
  model <- fit_sites(fresh, classes, ward_effect, threads = 1, ...)
  if (labels > 0) model <- quietly(adapt(model, rows[seq_len(labels), ], threads = 1))
  wide <- forecast(model, draws = 200, threads = 1)
  narrow <- forecast(model, level = 0.8, draws = 200, threads = 1)
  found <- found_in(fresh, model, wide, if ("weights" %in% ...names()) fresh$w else rep(1, 300))
  holds <- function(ends) ends$conf.low <= found & found <= ends$conf.high
  cbind(error = found - wide$estimate, wide = holds(wide), narrow = holds(narrow), length = widths_of(wide))
}

# nolint end

forecast_settings <- list(
  `two classes with weights` = list(2, weights = "w"),
  `three classes` = list(3),
  `a number` = list(0),
  `two classes in clusters` = list(2, 1, cluster = "ward"),
  `a number in weighted clusters` = list(0, 0.7, cluster = "ward", weights = "w"),
  `three classes, adapted` = list(3, labels = 90),
  `a number, adapted` = list(0, labels = 30)
)

for (name in names(forecast_settings)) {
  test_that(paste("forecasts come true, and are not much longer than they must be:", name), {
    skip_on_cran()
    withr::local_seed(1)
    trials <- replicate(60, do.call(forecast_trial, forecast_settings[[name]]))
    expect_gte(min(rowMeans(trials[, "wide", ])), 0.83)
    # The measures of a trial miss together, so even their mean has a standard error near 0.025.
    expect_gte(mean(trials[, "wide", ]), 0.88)
    expect_within(mean(trials[, "narrow", ]), 0.81, 0.1)
    needed <- 2 * qnorm(0.975) * sqrt(rowMeans(trials[, "error", ]^2))
    expect_lt(max(apply(trials[, "length", ], 1, median) / needed), 1.7)
  })
}
