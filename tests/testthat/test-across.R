# nolint start: object_usage_linter. lintr does not see the helpers.
six_sites <- function(seed = 1, number = FALSE) {
  withr::with_seed(seed, varied_sources(c(150, 200, 250, 300, 400, 600), c(0.5, 0.3, 0.2, 0.2), number = number)$data)
}

fit_sites <- function(data = six_sites(), formula = y ~ x1 + x2 + x3, ...) {
  withr::with_seed(1, quietly(cgdro::fit(formula, data, "site", data[1:300, ], ...)))
}

by_metafor <- function(estimates, errors, scale, level) {
  link <- stats::make.link(scale)
  scaled <- link$linkfun(estimates)
  found <- metafor::rma(scaled, sei = errors / link$mu.eta(scaled), test = "knha", level = 100 * level,
                        control = list(threshold = 1e-12, stepadj = 0.5, maxiter = 1e4))
  ends <- link$linkinv(unlist(unclass(predict(found))[c("pred", "ci.lb", "ci.ub", "pi.lb", "pi.ub")]))
  append(ends, sqrt(found$tau2), 3)
}
# nolint end

figures <- function(x) as.matrix(as.data.frame(x)[across_columns])

test_that("every measure of every method agrees with metafor", {
  skip_if_not_installed("metafor")
  models <- list(fit_sites(estimator = "partial"), fit_sites(six_sites(2, TRUE), family = "gaussian"))
  for (model in models) {
    scores <- hold_out(model, methods = c("own", "pooled"))
    found <- across_sources(scores, level = 0.8)
    expect_named(found, c("measure", "method", across_columns, "scale", "sources"))
    for (row in seq_len(nrow(found))) {
      rows <- scores[scores$method == found$method[row], ]
      name <- found$measure[row]
      errors <- rows[[paste0(name, "_std_error")]] %||% rows$std_error
      scale <- switch(name, auc = "logit", observed_expected = "log", "identity")
      expect_within(figures(found)[row, ], by_metafor(rows[[name]], errors, scale, 0.8), 1e-6)
    }
  }
})

test_that("the spread is the likeliest one, for any number of sources and in any units", {
  skip_if_not_installed("metafor")
  withr::local_seed(1)
  for (count in c(3, 3, 4, 5, 8, 20, 60)) {
    errors <- exp(rnorm(count, -2))
    table <- data.frame(calibration_intercept = rnorm(count, 0, errors + runif(1, 0, 0.3)),
                        calibration_intercept_std_error = errors)
    found <- figures(across_sources(table))
    expect_within(found, by_metafor(table[[1]], errors, "identity", 0.95), 1e-5)
    for (unit in c(1e-8, 1e8)) expect_equal(figures(across_sources(table * unit)) / unit, found, tolerance = 1e-8)
  }
})

test_that("sites' tables give one summary, however they are joined", {
  data <- six_sites()
  model <- fit_sites(data, estimator = "partial")
  together <- across_sources(assess(model, data, by = site))
  tables <- lapply(split(data, paste("site", data$site)), function(rows) assess(model, rows))
  bound <- do.call(rbind, unname(tables))
  sent <- lapply(tables, without_rows)
  for (given in list(tables, bound, cbind(place = names(tables), bound), sent, do.call(rbind, sent), tidy(bound))) {
    expect_equal(figures(across_sources(given)), figures(together))
  }
  expect_identical(attr(across_sources(tables), "about")$by_source[[1]]$source, names(tables))

  subgroups <- do.call(rbind, lapply(split(data, data$site), function(rows) assess(model, rows, by = x3)))
  expect_error(across_sources(subgroups), "one subgroup at a time", class = "cgdro_error_argument")
  expect_identical(unique(across_sources(subgroups[subgroups$x3 == 1, ])$sources), 6L)
  expect_warning(across_sources(rbind(bound, bound[1, ])), class = "cgdro_warning_copies")
  expect_error(across_sources(list(bound, subgroups)), "differ in their columns")
  expect_error(across_sources(rbind(bound, assess(model, data, class = "0"))), "differ in their classes")
  expect_named(tidy(sent[[1]]), names(bound))
})

test_that("a site with no event, and too few sites, are told", {
  data <- six_sites()
  model <- fit_sites(data, estimator = "partial")
  data$y[data$site == 2] <- 0
  scores <- assess(model, data, by = site)
  found <- expect_notice(across_sources(scores), "left_out")
  expect_identical(found$sources[match(c("log_loss", "auc"), found$measure)], c(6L, 5L))
  others <- across_sources(scores[-2, ])
  expect_equal(figures(found)[found$measure == "auc", ], figures(others)[others$measure == "auc", ])
  expect_match(words(plot(found)), "undefined in 1 source")
  expect_match(printed(found), "1 source has under 30 rows, or under 10 with or without the event")
  expect_no_match(printed(others), "under 30")

  expect_error(across_sources(scores[1, ]), "at least two sources", class = "cgdro_error_few_sources")
  expect_warning(two <- across_sources(scores[3:4, ]), class = "cgdro_warning_few_sources")
  expect_match(printed(two), "Only 2 sources")
  expect_true(all(two$pred.low[two$measure == "log_loss"] >= 0, two$pred.high[two$measure == "accuracy"] <= 1))
  lone <- quietly(across_sources(scores[1:2, ]))
  expect_identical(lone$estimate[lone$measure == "auc"], NA_real_)
  expect_error(plot(lone), "Under two sources")
})

test_that("average effects are those of a mixed model with random slopes", {
  skip_if_not_installed("lme4")
  # With centred and uncorrelated covariates the two are one model, but for the prior.
  withr::local_seed(1)
  data <- data.frame(site = rep(1:30, each = 100), x1 = rnorm(3000), x2 = rnorm(3000, 0, 10), x3 = rnorm(3000))
  effects <- t(replicate(30, rnorm(4, c(1, 0.5, 0.1, 0), c(0.5, 0.3, 0.03, 0.2))))
  data$y <- rowSums(cbind(1, data[2:4]) * effects[data$site, ]) + rnorm(3000)
  mixed <- suppressWarnings(lme4::lmer(y ~ x1 + x2 + x3 + (x1 + x2 + x3 || site), data))
  errors <- sqrt(diag(as.matrix(vcov(mixed))))
  found <- average_of(data, family = "gaussian")
  expect_each_within((found$estimate - lme4::fixef(mixed)) / errors, 0, 0.1)
  expect_each_within((found$conf.high - found$conf.low) / (2 * 1.96 * errors), 1, 0.15)
  expect_each_within(found$spread / as.data.frame(lme4::VarCorr(mixed))$sdcor[1:4], 1, 0.1)
})

test_that("a new source's range is that of adapt(), for any number of classes", {
  for (classes in 2:3) {
    model <- fit_toy(toy(classes = classes)$data, estimator = "partial")
    found <- across_sources(model, level = 0.8)
    expected <- infer(adapt(model), level = 0.8, draws = 2000)
    expect_equal(found$estimate, expected$estimate)
    expect_identical(term_names(found), expected$term)
    expect_each_within((found$pred.high - found$pred.low) / (expected$conf.high - expected$conf.low), 1, 0.05)
    expect_identical(found$p.value < 0.2, found$conf.low > 0 | found$conf.high < 0)
    expect_true(all(found$pred.low < found$conf.low))
  }
})

test_that("every kind of fit gives the same average effects, on any number of threads", {
  data <- six_sites()
  model <- fit_sites(data, estimator = "partial")
  expected <- across_sources(model, threads = 1)
  expect_identical(across_sources(model, threads = 2), expected)
  kinds <- list(fit_sites(data), fit_sites(data, method = "erm"), fit_sites(data, method = "group_dro"),
                quietly(without_rows(model)), adapt(model, data[1:40, ]))
  for (kind in kinds) expect_equal(figures(across_sources(kind)), figures(expected), tolerance = 1e-5)

  summaries <- lapply(split(data, data$site), function(rows) {
    site_summary(y ~ x1 + x2 + x3, rows, data[1:300, ], classes = 0:1, estimator = "partial")
  })
  from_afar <- withr::with_seed(1, fit(y ~ x1 + x2 + x3, summaries, target = data[1:300, ], estimator = "partial"))
  expect_within(figures(across_sources(from_afar)), figures(expected), 0.05)

  ratios <- across_sources(model, exponentiate = TRUE)
  expect_equal(figures(ratios)[, -4], exp(figures(expected)[, -4]))
  expect_equal(ratios$spread, expected$spread)
})

test_that("effects from filled covariates say that they are flattened", {
  data <- six_sites()
  data$x2[seq(1, 1900, 5)] <- NA
  expect_match(printed(across_sources(fit_sites(data, estimator = "partial", missing = "fill"))), "flattens")
  expect_no_match(printed(across_sources(fit_sites(data, estimator = "partial"))), "flattens")
})

test_that("other units change a term's row by just that", {
  data <- six_sites(number = TRUE)
  plain <- figures(across_sources(fit_sites(data, family = "gaussian")))
  data <- transform(data, x1 = 1e6 * x1 + 2000, y = 50 * y + 7)
  changed <- figures(across_sources(fit_sites(data, family = "gaussian")))
  expect_equal(changed[-1, ] * c(1e6, 1, 1) / 50, plain[-1, ], tolerance = 1e-5)
})

test_that("a summary of risks by a horizon names it, and holds no one's value", {
  skip_if_not_installed("survival")
  data <- withr::with_seed(1, transform(six_sites(), time = rexp(1900, exp(x1 - 1)), status = rbinom(1900, 1, 0.8)))
  model <- fit_sites(data, survival::Surv(time, status) ~ x1 + x2, estimator = "partial", horizon = 1.5)
  values <- writeBin(c(data$x1, data$time), raw(), endian = "big")
  for (found in list(across_sources(model), across_sources(assess(model, data, by = site)))) {
    expect_match(printed(found), "by time 1.5")
    bytes <- serialize(found, NULL)
    expect_false(any(apply(matrix(values, 8), 2, function(value) length(grepRaw(value, bytes, fixed = TRUE)) > 0)))
    expect_lt(length(bytes), 2e4)
  }
})

test_that("a term that no source can show apart has no spread, and a collinear one no estimate", {
  data <- transform(six_sites(), teaching = site %% 2, twice = 2 * x1)
  found <- across_sources(fit_sites(data, y ~ x1 + twice + teaching, estimator = "partial"))
  expect_identical(is.na(found$estimate), c(FALSE, FALSE, TRUE, FALSE))
  expect_identical(is.na(found$pred.low), c(FALSE, FALSE, TRUE, TRUE))
  expect_match(printed(found), "Constant within every source.*teaching")
  expect_match(words(plot(found)), "No estimate: twice")
})

test_that("imputations add the variance between them, as by Rubin's rules", {
  data <- withr::with_seed(1, varied_sources(rep(100, 30), rep(0.2, 4))$data)
  fits <- lapply(1:5, function(i) fit_sites(transform(data, x1 = x1 * (0.85 + i / 20)), estimator = "partial"))
  each <- vapply(fits, function(fit) figures(across_sources(fit))[2, 1:2], c(0, 0))
  total <- mean(((each[1, ] - each[2, ]) / 1.96)^2) + 1.2 * var(each[1, ])
  found <- across_sources(fits)
  expect_equal(found$estimate[2], mean(each[1, ]))
  expect_equal((found$conf.high[2] - found$conf.low[2]) / 2, 1.96 * sqrt(total), tolerance = 0.05)
})

test_that("what has no average is refused by name", {
  data <- six_sites()
  expect_error(across_sources(fit_sites(data, estimator = "partial", penalty = 1)), class = "cgdro_error_penalty")
  learnt <- fit_sites(data, estimator = "partial", outcome_learner = learner_logit(penalty = 3))
  expect_error(across_sources(learnt), "outcome_learner", class = "cgdro_error_learner")
  expect_error(across_sources(fit_sites(data[data$site == 6, ])), class = "cgdro_error_few_sources")
  for (wrong in list(data, NULL, list(), 1, lm(y ~ x1, data))) expect_error(across_sources(wrong), "must be a fit")
  expect_error(across_sources(assess(learnt, data, by = site), exponentiate = TRUE), "exponentiate")
  expect_error(across_sources(learnt, level = 95), "level")
})

test_that("a forest of many sources shows the largest, on a log axis that holds a far one", {
  ratios <- data.frame(n = 101:140, observed_expected = c(seq(0.5, 2, length.out = 39), 0.01))
  ratios$observed_expected_std_error <- ratios$observed_expected * c(rep(0.3, 38), 5, 0.3)
  drawn <- plot(across_sources(ratios))
  expect_equal(10^ggplot2::layer_data(drawn, 3)$x, ratios$observed_expected[11:40])
  expect_match(words(drawn), "the 30 largest sources. The summary is of all 40.*An arrow")
  withr::local_pdf(NULL)
  expect_silent(ggplot2::ggplotGrob(drawn))
})

test_that("each average effect is covered", {
  found <- withr::with_seed(1, mean_over(60, function() {
    problem <- varied_sources(c(60, 100, 150, 200, 300), c(0.5, 0.3, 0.1, 0.3))
    judge_effects(average_of(problem$data), problem)
  }))
  expect_gte(min(found[, c("average", "new")]), 0.88)
  # Five sources and their 810 rows leave each average a standard error of under 0.3.
  expect_lt(max(found[, "length"]), 2 * qt(0.975, 4) * 0.3)
})

test_that("a summary prints and plots its own figures, and bound ones print plainly", {
  model <- fit_sites(estimator = "partial")
  effects <- across_sources(model, exponentiate = TRUE)
  expect_snapshot(effects)
  drawn <- plot(effects, terms = c("x1", "x3"))
  expect_equal(10^ggplot2::layer_data(drawn, 1)$xmin, effects$pred.low[c(2, 4)])
  expect_equal(10^ggplot2::layer_data(drawn, 3)$xmax, effects$conf.high[c(2, 4)])

  scores <- across_sources(hold_out(model, methods = c("own", "pooled")), level = 0.9)
  expect_snapshot(scores[scores$measure %in% c("auc", "calibration_slope"), ])
  pooled <- scores[scores$method == "pooled" & scores$measure == "auc", ]
  expect_equal(range(ggplot2::layer_data(plot(pooled), 4)$x), c(pooled$conf.low, pooled$conf.high))
  expect_equal(ggplot2::layer_data(plot(pooled), 3)$xmin, pooled$pred.low)
  withr::local_pdf(NULL)
  for (measure in unique(scores$measure)) expect_silent(ggplot2::ggplotGrob(plot(scores, measure = measure)))

  bound <- rbind(effects[1:2, ], across_sources(model, level = 0.5)[3:4, ])
  expect_no_match(printed(bound), "95%|odds")
  expect_error(plot(bound), "rows of one table")
  expect_error(plot(effects, measure = "auc"), "measure")
  expect_identical(tidy(effects)$pred.low, effects$pred.low)
  expect_setequal(names(attributes(tidy(scores))), c("names", "row.names", "class"))
})
