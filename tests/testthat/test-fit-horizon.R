test_that("censoring weights are those of a plain product, under ties and case weights", {
  for (seed in 1:20) {
    withr::local_seed(seed)
    n <- sample(2:60, 1)
    time <- c(sample(0:12, n, TRUE), 10)
    is_event <- runif(n + 1) < 0.5
    weights <- if (seed %% 2 == 0) rexp(n + 1)
    rows <- list(y = 1L + (is_event & time <= 10), followed = pmin(time / 10, 1), weights = weights)
    found <- with_censoring(rows)$censoring
    expect_within(found, plain_censoring(time, is_event, 10, weights %||% rep(1, n + 1)), 1e-12)
    expect_equal(weighted.mean(found, weights %||% rep(1, n + 1)), 1)
  }
  expect_identical(with_censoring(list(y = 1:2)), list(y = 1:2))
})

test_that("with no covariates, the risks are Kaplan-Meier's and Aalen-Johansen's", {
  skip_if_not_installed("survival")
  rows <- subset(toy_followed(), site == "c")
  for (weights in list(rep(1, nrow(rows)), rows$w)) {
    rows$u <- weights
    at_horizon <- function(formula) summary(survival::survfit(formula, rows, weights = u), times = 100)
    expected <- list(1 - at_horizon(survival::Surv(time, status) ~ 1)$surv,
                     at_horizon(survival::Surv(time, cause) ~ 1)$pstate[-1])
    for (options in list(list(method = "erm"), list(method = "group_dro"), list(estimator = "mean"))) {
      risks <- function(formula) predict(do.call(fit_followed, c(list(rows, formula, weights = "u"), options)))[1, -1]
      expect_within(list(risks(Surv(time, status) ~ 1), risks(Surv(time, cause) ~ 1)), expected, 1e-6)
    }
  }
})

test_that("with no censoring, every method and estimator gives the fit to the plain class", {
  data <- transform(toy_followed(150, losing = c(a = 0, b = 0)), event = time <= 100)
  for (options in list(list(), list(estimator = "partial"), list(estimator = "dml"), list(method = "group_dro"))) {
    timed <- do.call(fit_followed, c(list(data), options))
    plain <- do.call(fit_followed, c(list(data, event ~ x + z + g, horizon = NULL), options))
    expect_identical(coef(timed), coef(plain))
    expect_identical(c(confint(timed, method = "wald")), c(confint(plain, method = "wald")))
  }
  expect_identical(colnames(predict(timed)), c("no event", "event"))
})

test_that("under ERM the fit is the weighted glm(), and its errors are the sandwich's", {
  data <- toy_followed()
  for (weights in list(rep(1, nrow(data)), data$w)) {
    plain <- transform(with_plain_censoring(data, weights), u = weights)
    expected <- glm(event ~ x + z + g, quasibinomial, plain, weights = u * censoring, control = list(epsilon = 1e-12))
    model <- fit_followed(plain, method = "erm", weights = u)
    expect_within(coef(model), coef(expected), 1e-6)
    scores <- model.matrix(expected) * (plain$event - fitted(expected)) * plain$u * plain$censoring
    bread <- solve(crossprod(model.matrix(expected) * sqrt(expected$weights)))
    expect_within(sqrt(diag(vcov(model)) / diag(bread %*% crossprod(scores) %*% bread)), rep(1, 4), 0.01)
  }
})

test_that("partial pooling weighs a source's outcomes as case weights would, and takes its columns from everyone", {
  data <- with_plain_censoring(toy_followed())
  model <- fit_followed(data, estimator = "partial")
  # The columns' metric is that of all the people.
  everyone <- fit_followed(data, event ~ x + z + g, horizon = NULL, estimator = "partial")
  expect_equal(model$pooling$basis, everyone$pooling$basis)
  # Case weights that are nearly zero for the lost differ from censoring weights in that metric alone.
  weighted <- fit_followed(data, event ~ x + z + g, horizon = NULL, estimator = "partial",
                           target = data[c("x", "z", "g")], weights = censoring + 1e-9)
  expect_within(source_coef(model)$estimate, source_coef(weighted)$estimate, 0.01)
})

test_that("censoring weights reach neither the target nor a density ratio", {
  data <- with_plain_censoring(toy_followed())
  target <- withr::with_seed(2, draw_followed(300, 1:4, 1, shift = 0.4))
  seen <- list()
  recorder <- learner(
    function(x, y, weights = NULL) seen[[length(seen) + 1]] <<- list(rows = nrow(x), y = y, weights = weights),
    function(model, x) matrix(0.5, nrow(x), 2, dimnames = list(NULL, levels(model$y)))
  )
  model <- fit_followed(data, target = target, outcome_learner = recorder, ratio_learner = recorder)
  expect_null(model$target$weights)
  is_ratio <- vapply(seen, function(one) "target" %in% one$y, TRUE)
  expect_identical(unique(lapply(seen[is_ratio], `[`, c("rows", "weights"))), list(list(rows = 500L, weights = NULL)))
  # Each row is in four of its source's five training sets.
  expect_identical(sum(vapply(seen[!is_ratio], `[[`, 0L, "rows")), 4L * sum(data$censoring > 0))
  expect_true(all(vapply(seen[!is_ratio], function(one) sd(one$weights) > 0, TRUE)))

  # In the core, the ratios are those of the same rows and folds without censoring.
  model <- fit_followed(data, target = target)
  job <- learner_job(model, 5, 1)
  settings <- c(model$settings, list(runtime = new_runtime(1)))
  ratios <- function(job) cross_fit_in_core(settings["ratio_learner"], job, model, model$basis, settings)$ratios
  uncensored <- replace(job, "sources", list(lapply(job$sources, `[`, c("x", "y", "fold"))))
  expect_identical(ratios(job), ratios(uncensored))
  expect_within(diagnose(model)$mean_ratio, vapply(nuisance(model), function(own) mean(own$ratio), 0), 1e-12)
})

test_that("the targeted estimate solves the weighted equations of its source", {
  rows <- with_plain_censoring(subset(toy_followed(2000), site == "c"))
  expected <- coef(glm(event ~ x + z + g, quasibinomial, rows, weights = censoring))
  for (estimator in c("targeted", "dml", "partial")) {
    expect_within(coef(fit_followed(rows, estimator = estimator)), expected, 0.03)
  }
})

test_that("what a lost person's covariates would predict changes no estimate of a loss", {
  data <- with_plain_censoring(toy_followed())
  moved <- transform(data, x = ifelse(censoring == 0, -x, x))
  target <- data[c("x", "z", "g")]
  for (options in list(list(method = "erm"), list(method = "group_dro"), list(estimator = "mean"),
                       list(estimator = "dml", shift = FALSE), list(shift = FALSE))) {
    fit_to <- function(data) quietly(do.call(fit_followed, c(list(data, target = target), options)))
    expect_within(coef(fit_to(moved)), coef(fit_to(data)), 1e-5)
  }
})

test_that("every learner, prior, penalty and interval works, with case weights, clusters and competing causes", {
  data <- toy_followed(200)
  fit_with <- function(...) quietly(fit_followed(data, Surv(time, cause) ~ x + z, weights = w, cluster = home, ...))
  usual <- fit_with()
  expect_identical(usual$classes, c("no event", "relapse", "death"))
  variants <- list(
    list(outcome_learner = learner_boost(max_rounds = 20)), list(prior = prior_box(upper = 0.6)),
    list(prior = prior_shrink()), list(estimator = "partial", penalty = "auto"), list(method = "erm", penalty = 1),
    list(estimator = "partial", outcome_learner = learner_boost(max_rounds = 20)), list(predictor = "flexible"),
    list(estimator = "partial", predictor = "flexible"), list(loss = "regret", repeats = 2)
  )
  # Were the lost taken to have had no event, that class would be commoner by 0.13.
  for (options in variants) expect_within(colMeans(predict(do.call(fit_with, options))), colMeans(predict(usual)), 0.07)
  for (method in c("perturbation", "mixture", "wald", "bootstrap")) {
    ends <- quietly(confint(usual, method = method, draws = 20))
    expect_true(all(ends[, 1] < coef(usual) & coef(usual) < ends[, 2]))
  }
})

test_that("a bootstrap makes the censoring weights again", {
  rows <- subset(toy_followed(), site == "c")
  model <- fit_followed(rows, Surv(time, status) ~ 1, method = "erm")
  units <- sampling_units(model)
  for (seed in 1:3) {
    drawn <- with_plain_censoring(rows[with_seed(seed, sample.int(250, replace = TRUE)), ])
    theta <- refit_resample(model, units, c(model$settings, list(runtime = new_runtime(1))), seed, NULL)
    expect_within(plogis(theta), weighted.mean(drawn$event, drawn$censoring), 1e-6)
  }
})

test_that("the matrix form gives the formula's fit", {
  skip_if_not_installed("survival")
  data <- toy_followed()
  data$time[c(3, 400)] <- NA
  sites <- split(data, data$site)
  x <- lapply(sites, function(rows) as.matrix(rows[c("x", "z", "g")]))
  y <- lapply(sites, function(rows) survival::Surv(rows$time, rows$cause))
  model <- fit(x, y, horizon = 100, estimator = "partial", weights = lapply(sites, `[[`, "w"))
  expected <- fit_followed(data, Surv(time, cause) ~ x + z + g, estimator = "partial", weights = w)
  expect_same_fit(model, expected)
  expect_identical(model[c("horizon", "timing")], expected[c("horizon", "timing")])
  expect_identical(model$sources$a$missing, c(y = 1L))
  expect_error(fit(x, y), "needs a\\s+`horizon`", class = "cgdro_error_outcome")
  expect_error(fit(x, lapply(sites, `[[`, "status"), horizon = 100), "needs a time", class = "cgdro_error_outcome")
})

test_that("the timing is each cause's weighted count of events by each twentieth of the horizon", {
  data <- with_plain_censoring(toy_followed())
  come <- function(cause) c(outer(5 * 1:20, data$time, ">=") %*% (data$censoring * (data$cause == cause)))
  model <- fit_followed(data, Surv(time, cause) ~ x, method = "erm")
  expect_within(model$timing, cbind(come("relapse"), come("death")), 1e-9)
  expect_null(fit_followed(data, event ~ x, horizon = NULL, method = "erm")[["timing"]])
})

test_that("the printout names the horizon and the assumption, and counts events and the lost", {
  data <- with_plain_censoring(toy_followed())
  data$time <- as.difftime(data$time, units = "days")
  model <- fit_followed(data, Surv(time, cause) ~ x, method = "erm")
  expect_snapshot(model)
  sources <- summary(model)$sources
  expect_equal(sources$events, c(tapply(data$event, data$site, sum)), ignore_attr = TRUE)
  expect_equal(sources$lost, c(tapply(data$censoring == 0, data$site, sum)), ignore_attr = TRUE)
})

test_that("loss that depends on a covariate gets a warning, and loss that does not gets none", {
  withr::local_seed(1)
  draw <- function(leaning, sizes = c(a = 600, b = 400, c = 300)) {
    Map(draw_followed, sizes, list(c(-0.8, 0.7, -0.3, 0.4)), 1, 0, leaning)
  }
  fit_to <- function(sources) fit_followed(sources, Surv(time, status) ~ x + g, method = "erm")
  expect_notice(fit_to(draw(0.7)), "censoring")
  expect_warning(fit_to(draw(c(0, 0.9), c(a = 5000, b = 600))), "source \"b\"", class = "cgdro_warning_censoring")
  for (study in 1:20) expect_no_warning(fit_to(draw(0)))
})

test_that("intervals cover when sources lose people at very different speeds", {
  withr::local_seed(1)
  # With one source there is no doubt about the worst, which would lengthen the default estimator's intervals.
  sizes <- list(targeted = 1000, partial = c(1000, 500, 300))
  truth <- cbind(c(-0.8, 0.7, -0.3, 0.4))
  for (estimator in names(sizes)) {
    found <- replicate(30, followed_study(list(estimator = estimator), truth, sizes = sizes[[estimator]])[, "covers"])
    # Of intervals that cover 95% of the time, 30 miss more than five times in 0.3% of studies.
    expect_gte(min(rowSums(found)), 25)
  }
})
