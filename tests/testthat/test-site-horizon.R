timed_sites <- function(data = toy_followed(400)) split(data, data$site)

summarise_timed <- function(rows, formula = Surv(time, status) ~ x + z, ..., horizon = 100, estimator = "partial") {
  site_summary(formula, rows, toy_followed(20), ..., horizon = horizon, estimator = estimator)
}

fit_timed <- function(sources, formula = Surv(time, status) ~ x + z, ...) {
  quietly(fit(formula, sources, target = toy_followed(20), ...))
}

test_that("summaries give the fit of the rows, and bring their horizon, timing and counts", {
  sites <- timed_sites()
  formula <- Surv(time, cause) ~ x + z
  expected <- fit_timed(sites, formula, horizon = 100, estimator = "partial")
  first <- fit_timed(lapply(sites, summarise_timed, formula), formula)
  summaries <- lapply(sites, summarise_timed, formula, start = first)
  for (sources in list(summaries, c(summaries[1], sites[-1]))) {
    model <- fit_timed(sources, formula)
    expect_within(coef(model), coef(expected), 0.002)
    expect_equal(model[c("horizon", "timing", "classes")], expected[c("horizon", "timing", "classes")])
    counts <- c("used", "events", "lost")
    expect_identical(summary(model)$sources[counts], summary(expected)$sources[counts])
  }
  expect_snapshot(summaries$c)

  moments <- lapply(sites, summarise_timed, estimator = "mean")
  expect_within(coef(fit_timed(moments)), coef(fit_timed(sites, horizon = 100, estimator = "mean")), 1e-8)
})

test_that("summaries that disagree on the horizon or the status are refused", {
  sites <- timed_sites()
  with_b <- function(...) list(a = summarise_timed(sites$a), b = summarise_timed(...))
  expect_refusal(fit_timed(with_b(sites$b, horizon = 90)))
  expect_refusal(fit_timed(with_b(sites$b), horizon = 90))
  expect_identical(coef(fit_timed(with_b(sites$b), horizon = 100)), coef(fit_timed(with_b(sites$b))))
  expect_refusal(fit_timed(with_b(transform(sites$b, status = status + 1))))
  expect_error(fit_timed(with_b(transform(sites$b, time = as.difftime(time, units = "weeks")))), "another horizon")
  expect_error(fit_timed(list(a = summarise_timed(sites$a), b = transform(sites$b, status = status + 1))), "not one of")
  expect_refusal(summarise_timed(transform(sites$a, status = 1)))
  expect_refusal(summarise_timed(sites$a, horizon = 90, start = fit_timed(with_b(sites$b))))
  expect_error(summarise_timed(sites$a, horizon = NULL), "needs a\\s+`horizon`")
  expect_error(summarise_timed(subset(sites$a, time < 90)), class = "cgdro_error_horizon")
})

test_that("a site that lacks a cause is told the classes", {
  sites <- timed_sites()
  formula <- Surv(time, cause) ~ x
  lacking <- droplevels(subset(sites$b, cause != "relapse"))
  with_b <- function(...) list(a = summarise_timed(sites$a, formula), b = summarise_timed(lacking, formula, ...))
  expect_error(fit_timed(with_b(), formula), "another coding")
  for (first in c("censored", "no event")) {
    expect_identical(fit_timed(with_b(classes = c(first, "relapse", "death")), formula)$classes,
                     c("no event", "relapse", "death"))
  }
  expect_refusal(summarise_timed(sites$a, classes = 0:1))
})

test_that("a summary holds no person's time, and does not grow with the rows", {
  rows <- transform(timed_sites()$b, time = time + withr::with_seed(1, runif(400)))
  bytes <- serialize(summarise_timed(rows), NULL)
  is_held <- function(value) length(grepRaw(writeBin(value, raw(), endian = "big"), bytes, fixed = TRUE)) > 0
  expect_false(any(vapply(c(rows$time, rows$time / 100), is_held, TRUE)))
  expect_true(is_held(100))
  expect_length(serialize(summarise_timed(rbind(rows, rows)), NULL), length(bytes))
})
