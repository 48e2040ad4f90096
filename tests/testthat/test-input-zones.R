# People who arrive at each hour of the clock of a `zone`, with an outcome that is that hour.
arrivals <- function(zone) {
  hour <- 0:59 %% 24
  data.frame(t = as.POSIXct(sprintf("2024-01-10 %02d:30", hour), tz = zone), y = hour + sin(1:60) / 100)
}

fit_arrivals <- function(formula, zones = c("UTC", "UTC")) {
  fit(formula, lapply(setNames(zones, c("a", "b")), arrivals), family = "gaussian", method = "erm")
}

test_that("a term that reads the clock reads each row's own, in sources, summaries and new rows", {
  by_hour <- y ~ as.numeric(format(t, "%H"))
  model <- fit_arrivals(by_hour)
  expect_equal(coef(fit_arrivals(by_hour, c("UTC", "Asia/Tokyo"))), coef(model))
  for (zone in c("Asia/Tokyo", "America/New_York", "")) {
    expect_equal(predict(without_rows(model), arrivals(zone)), predict(model, arrivals("UTC")))
  }
  summarise <- function(zone) {
    site_summary(by_hour, arrivals(zone), arrivals("UTC"), family = "gaussian", estimator = "partial")
  }
  expect_equal(summarise("Asia/Tokyo")$evidence, summarise("UTC")$evidence)
})

test_that("a term that reads the instant keeps it", {
  start <- as.POSIXct("2024-01-10", "UTC")
  elsewhere <- transform(arrivals("UTC"), t = .POSIXct(t, "Asia/Tokyo"))
  for (formula in c(y ~ t, y ~ as.numeric(t), y ~ as.numeric(difftime(t, start, units = "hours")))) {
    model <- fit_arrivals(formula)
    expect_equal(predict(model, elsewhere), predict(model, arrivals("UTC")))
  }
})

test_that("a formula that reads both is told which gives way", {
  model <- fit_arrivals(y ~ t + I(format(t, "%H") > "11"))
  expect_notice(predict(model, arrivals("Asia/Tokyo")), "zone")
})
