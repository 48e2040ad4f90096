fit_times <- function(data = toy_followed(), formula = Surv(time, status) ~ x, ...) {
  fit_followed(data, formula, method = "erm", ...)
}

# The risk by time 10 of one source.
risk_of <- function(time, status, horizon = 10) {
  predict(quietly(fit_times(data.frame(site = "a", time, status), Surv(time, status) ~ 1, horizon = horizon)))[[1, 2]]
}

new_times <- function(model, rows) read_new_times(model, rows, model$blueprint$outcome)

test_that("times at the horizon, ties, zero and infinity have their Kaplan-Meier meaning", {
  expect_equal(risk_of(c(10, 10, 11, 12), c(1, 0, 1, 0)), 1 / 4, tolerance = 1e-6)
  # The person who is lost at time 5 was at risk of the event then.
  expect_equal(risk_of(c(5, 5, 7, 12), c(1, 0, 1, 0)), 1 - 3 / 4 * 1 / 2, tolerance = 1e-6)
  expect_equal(risk_of(c(2, 3, 10, 10), c(0, 1, 0, 0)), 1 / 3, tolerance = 1e-6)
  expect_equal(risk_of(c(0, 0, 4, Inf, Inf), c(1, 0, 1, 0, 0)), 1 - 4 / 5 * 2 / 3, tolerance = 1e-6)
  expect_equal(risk_of(c(0.1 + 0.2, 0.3, 0.7, 2), c(1, 0, 1, 0), 1), 1 - 3 / 4 * 1 / 2, tolerance = 1e-6)
  expect_equal(risk_of(c(0.1 + 0.2, 0.3, 0.3, 1), c(1, 0, 0, 0), 0.3), 1 / 4, tolerance = 1e-6)
  expect_equal(risk_of(c(0.3, 0.3, 0.3), c(1, 0, 0), 0.1 + 0.2), 1 / 3, tolerance = 1e-6)
})

test_that("every way of writing a time and its status gives one fit", {
  skip_if_not_installed("survival")
  data <- toy_followed()
  clean <- fit_times(data)
  data$whole <- survival::Surv(data$time, data$status)
  renamed <- survival::Surv
  wrapped <- function(time, status) survival::Surv(time, status == 1)
  outcomes <- expression(
    Surv(time, status == 1), Surv(time, status + 1), survival::Surv(event = status, time), whole,
    renamed(time, status + 1), wrapped(time, status), Surv(time + 7, status, origin = 7), Surv(time, factor(status)),
    Surv(time, status, type = "right"), Surv(time, status, type = "mstate")
  )
  for (outcome in outcomes) expect_same_fit(fit_times(data, as.formula(call("~", outcome, quote(x)))), clean)
  expect_same_fit(fit_times(split(data, data$site), whole ~ x, subset = time >= 0), clean)
  expect_same_fit(fit_times(data[c("site", "x", "time", "status")], Surv(time, status) ~ .), clean)
  expect_same_fit(fit_times(data, Surv(time) ~ x), fit_times(data, time <= 100 ~ x, horizon = NULL))
})

test_that("one coding of the status serves all sources and new rows", {
  data <- transform(toy_followed(), status = status + 1)
  data$status[data$site == "a"] <- 1
  model <- fit_times(split(data, data$site))
  expect_identical(summary(model)$sources$events[1], 0)
  expect_identical(new_times(model, data.frame(time = c(50, 150), status = 1)),
                   list(y = c(1L, 1L), followed = c(0.5, 1)))
  expect_identical(new_times(model, data.frame(time = 50, status = c(TRUE, NA))),
                   list(y = c(2L, NA), followed = c(0.5, NA)))
  expect_refusal(new_times(model, data.frame(time = 50, status = 0:1)))
  expect_refusal(new_times(fit_times(), data.frame(time = 50, status = 1:2)))
  expect_refusal(fit_times(transform(data, status = status - (site == "b"))))
  skip_if_not_installed("survival")
  guessing <- function(time, status) survival::Surv(time, status)
  expect_refusal(fit_times(data, guessing(time, status) ~ x))
})

test_that("a factor's first level is censoring, and its others are matched by name", {
  data <- toy_followed()
  model <- fit_times(data, Surv(time, cause) ~ x)
  expect_identical(new_times(model, data.frame(time = 50, cause = factor(c("death", "relapse"))))$y, c(3L, 2L))
  sites <- split(data, data$site)
  sites$b$cause <- relevel(sites$b$cause, "death")
  expect_refusal(fit_times(sites, Surv(time, cause) ~ x))
  # A cause that comes only after the horizon is no class.
  late <- fit_times(subset(data, cause != "death" | time > 100), Surv(time, cause) ~ x)
  expect_identical(late$classes, c("no event", "relapse"))
  expect_refusal(new_times(late, data.frame(time = 50, cause = factor("death"))))
})

test_that("durations are converted, or refused", {
  data <- toy_followed()
  clean <- fit_times(data)
  in_days <- transform(data, time = as.difftime(time, units = "days"), start = as.Date("2020-01-01"))
  days <- as.difftime(100, units = "days")
  expect_same_fit(fit_times(in_days), clean)
  expect_same_fit(fit_times(in_days, horizon = as.difftime(100 / 7, units = "weeks")), clean)
  expect_same_fit(fit_times(transform(in_days, end = start + time), Surv(end - start, status) ~ x), clean)
  sites <- split(in_days, in_days$site)
  units(sites$a$time) <- "weeks"
  expect_same_fit(fit_times(sites, horizon = days), clean)
  expect_refusal(fit_times(sites))
  clocked <- transform(in_days, start = as.POSIXct(start), end = as.POSIXct(start) + time)
  expect_error(fit_times(clocked, Surv(end - start, status) ~ x), "units can vary")
  expect_same_fit(fit_times(clocked, Surv(difftime(end, start, units = "days"), status) ~ x), clean)
  model <- fit_times(clocked, Surv(end - start, status) ~ x, horizon = days)
  expect_same_fit(model, clean)
  expect_equal(new_times(model, transform(clocked[1, ], end = start + 3600))$followed, 1 / 2400)
  expect_equal(new_times(fit_times(in_days), sites$a)$followed, pmin(data$time[1:250] / 100, 1))
  expect_refusal(new_times(fit_times(in_days), data))
  expect_refusal(new_times(clean, in_days))
  expect_refusal(fit_times(data, horizon = days))
  skip_if_not_installed("survival")
  for (name in names(sites)) sites[[name]]$whole <- survival::Surv(sites[[name]]$time, sites[[name]]$status)
  expect_same_fit(fit_times(sites, whole ~ x, horizon = days), clean)
})

test_that("a row without its time or status is dropped and counted, and the target needs neither", {
  data <- toy_followed()
  holed <- transform(data, time = replace(time, 1:2, NA), status = replace(status, 3, NA), w = c(1, 1, 1, 0, w[-(1:4)]))
  holed$time[4] <- -9
  model <- fit_times(holed, target = data["x"], weights = w)
  expect_same_fit(model, fit_times(data[-(1:4), ], target = data["x"], weights = w))
  expect_identical(model$sources$a$dropped, c(missing = 3L, level = 0L, weight = 1L))
})

test_that("what is no time to an event from the start of follow-up is refused by name", {
  data <- toy_followed()
  expect_refusal(fit_times(transform(data, time = replace(time, 300, -1))))
  expect_refusal(fit_times(transform(data, time = as.Date("2020-01-01") + time)))
  expect_refusal(fit_times(transform(data, status = as.character(cause))))
  expect_refusal(fit_times(data, Surv(time, as.integer(cause) - 1) ~ x))
  expect_refusal(fit_times(data, Surv(time - 1, time, status) ~ x))
  expect_refusal(fit_times(data, Surv(time, status, type = "left") ~ x))
  expect_refusal(fit_times(data, Surv(time, time + 1, type = "interval2") ~ x))
  expect_refusal(fit_times(data, Surv(time / max(time), status) ~ x, horizon = 0.1))
  expect_refusal(fit_times(data, status ~ x))
  expect_error(fit_times(data, Surv(time, status) ~ x + log1p(time)), "cannot be a covariate too")
  expect_refusal(fit_times(data, horizon = NULL))
  expect_refusal(fit_times(data, family = "gaussian"))
  for (horizon in list(0, Inf, NA, "1 year", c(50, 100), Sys.Date())) {
    expect_error(fit_times(data, horizon = horizon), "one positive number", class = "cgdro_error_argument")
  }
  skip_if_not_installed("survival")
  data$whole <- survival::Surv(data$time, data$status)
  for (family in c("binomial", "gaussian")) {
    expect_error(fit_times(data, whole ~ x, horizon = NULL, family = family), "needs a\\s+`horizon`")
  }
  data$whole <- survival::Surv(data$time - 1, data$time, data$status)
  expect_error(fit_times(data, whole ~ x), "delayed entry")
})

test_that("the special terms of Cox's model are refused, and a user's own function of such a name is not", {
  expect_refusal(fit_times(formula = Surv(time, status) ~ x + cluster(home)))
  expect_refusal(fit_times(formula = Surv(time, status) ~ x + survival::strata(g)))
  expect_refusal(fit_times(formula = status ~ x + frailty(g), horizon = NULL))
  cluster <- function(x) x
  expect_same_fit(fit_times(formula = Surv(time, status) ~ cluster(x)), fit_times())
})

test_that("a source that is not followed to the horizon is left out, and one that barely is gets a warning", {
  data <- toy_followed()
  until <- function(end) transform(data, status = status * (time <= end), time = pmin(time, end))
  short <- until(ifelse(data$site == "b", 80, Inf))
  for (options in list(list(), list(estimator = "partial"), list(method = "erm"))) {
    fit_to <- function(data) quietly(do.call(fit_followed, c(list(data, target = short[c("x", "z", "g")]), options)))
    expect_same_fit(fit_to(short), fit_to(subset(data, site != "b")))
  }
  model <- expect_notice(fit_times(short), "horizon")
  expect_identical(summary(model)$dropped[c("source", "cause", "rows")],
                   data.frame(source = "b", cause = "horizon", rows = 250L))
  expect_refusal(fit_times(until(80)))
  # An event at the last time does not make the risk one.
  expect_error(risk_of(c(1, 2, 3), c(0, 0, 1)), class = "cgdro_error_horizon")
  short$time[short$site == "b" & short$time == 80 & short$status == 0][1:2] <- 100
  expect_notice(fit_times(short), "followed")
  expect_no_warning(fit_times(data))
})

test_that("small sources are counted without the lost, and merged with them", {
  data <- transform(toy_followed(), site = ifelse(site == "c", paste0("c", seq_along(site) %% 100), site))
  merged <- quietly(fit_followed(data, estimator = "mean", small_sources = "merge"))
  expect_same_fit(merged, fit_followed(estimator = "mean"))
  few_known <- rbind(data[1:250, ], transform(data[1:12, ], site = "b", time = rep(c(1, 200), 6), status = 0))
  expect_named(expect_notice(fit_followed(few_known, estimator = "mean"), "small")$sources, "a")
})

test_that("a horizon before any event is an error, and a source without one has a finite fit", {
  data <- toy_followed()
  expect_refusal(fit_times(data, horizon = 0.5))
  expect_refusal(fit_times(transform(data, status = 1), horizon = 1e5))
  data$status[data$site == "a"] <- 0
  for (estimator in c("targeted", "partial")) {
    expect_true(all(is.finite(coef(quietly(fit_followed(data, estimator = estimator))))))
  }
})

test_that("many whole numbers are not silently taken for classes", {
  data <- transform(toy_followed(), count = pmin(time %/% 20, 7))
  expect_notice(fit_times(data, count ~ x, horizon = NULL), "count")
  expect_message(fit(list(as.matrix(data["x"])), list(data$count), method = "erm"), class = "cgdro_message_count")
  expect_no_warning(fit_times(data, factor(count) ~ x, horizon = NULL))
  expect_no_warning(fit_times(data, pmin(count, 4) ~ x, horizon = NULL))
})
