test_that("every plot draws, for every method", {
  withr::local_pdf(NULL)
  for (method in c("cgdro", "group_dro", "erm")) {
    model <- fit_toy(toy(classes = 4)$data, method = method)
    plots <- list(plot(model, draws = 10), plot(model, "weights"), plot(model, "overlap"), plot(model, "gap"),
                  plot(infer(model, draws = 10), 2))
    for (drawn in plots) expect_no_warning(print(drawn))
  }
})

test_that("plots show the fit's own numbers", {
  model <- fit_toy()
  expect_equal(ggplot2::layer_data(plot(model), 2)$xmin, unname(confint(model)[-1, 1]))
  expect_equal(ggplot2::layer_data(plot(model, "weights"), 1)$x, unname(source_weights(model)))
  expect_equal(range(ggplot2::layer_data(plot(infer(model, debias = FALSE), "z"), 2)[c("xmin", "xmax")]),
               unname(confint(model, debias = FALSE)["z", ]))
  expect_equal(ggplot2::layer_data(plot(model, standardize = TRUE), 2)$x[2], coef(model)[["z"]] * sd(toy()$target$z))
  expect_refusal(plot(model, "residuals"))
  expect_refusal(plot(infer(model), "age"))
})

test_that("every plot draws for a continuous outcome, and for a fit of format 1", {
  withr::local_pdf(NULL)
  models <- lapply(c("cgdro", "group_dro", "erm"), function(method) fit_survey(method = method))
  for (model in c(models, list(readRDS(test_path("fixtures", "format-1.rds"))$fit))) {
    plots <- list(plot(model, draws = 10, standardize = TRUE), plot(model, "weights"), plot(model, "overlap"),
                  plot(model, "gap"), plot(infer(model, draws = 10)))
    for (drawn in plots) expect_no_warning(ggplot2::ggplot_build(drawn))
  }
  expect_match(plot(models[[1]])$labels$x, "in units of v")
})

test_that("the draws plot shades the reported interval, and marks the ends that were trimmed", {
  model <- fit_toy()
  for (options in list(list(), list(debias = FALSE), list(method = "mixture"), list(method = "wald"))) {
    found <- do.call(infer, c(list(model), options))
    shaded <- ggplot2::layer_data(plot(found, "x"), 1)
    expect_equal(c(shaded$xmin, shaded$xmax), c(found$conf.low[2], found$conf.high[2]))
    expect_match(words(plot(found)), interval_recipe(attr(found, "plan")), fixed = TRUE)
    expect_match(words(do.call(plot, c(list(model), options))), interval_recipe(attr(found, "plan")), fixed = TRUE)
  }
  found <- infer(model)
  draws <- attr(found, "draws")
  highs <- draws$estimate[, "x"] + qnorm(0.975) * draws$std.error[, "x"]
  trimmed <- subset(ggplot2::layer_data(plot(found, "x"), 4), x >= found$conf.high[2] & xend - x > 1e-9)
  expect_gt(nrow(trimmed), 0)
  expect_equal(sort(trimmed$xend), sort(highs[highs > found$conf.high[2] + 1e-9]))
  expect_match(plot(infer(model, method = "mixture"))$labels$title, "mixture")
})

test_that("the weights plot gives each source's reliability", {
  model <- fit_toy(toy()$data[-(1:100), ])
  expect_identical(ggplot2::layer_data(plot(model, "weights"), 2)$label, sprintf("%.2f", diagnose(model)$reliability))
})

test_that("standardized coefficients use the target's weights", {
  target <- transform(toy()$target, w = 1 + (z > 6))
  model <- fit(y ~ z, transform(toy()$data, w = 1), "site", target, weights = w)
  expect_equal(ggplot2::layer_data(plot(model, standardize = TRUE), 2)$x,
               coef(model)[["z"]] * sd(rep(target$z, target$w)), tolerance = 0.002)
})

test_that("the coefficient plot takes terms, and draws odds ratios on a log axis", {
  model <- fit_toy()
  drawn <- ggplot2::layer_data(plot(model, terms = "g", exponentiate = TRUE), 2)
  expect_equal(10^drawn$xmin, exp(unname(confint(model)[c("gv", "gw"), 1])))
  expect_equal(ggplot2::layer_data(plot(model, terms = "(Intercept)"), 2)$x, coef(model)[[1]])
  expect_match(words(plot(model)), "The intercept is not shown")
  expect_refusal(plot(model, terms = "age"))
  expect_refusal(plot(model, "weights", exponentiate = TRUE))
})

test_that("a plot of odds ratios says that they are flatter than the sources' own, when their table does", {
  withr::local_seed(1)
  data <- data.frame(site = rep(1:3, each = 1500), x = rnorm(4500))
  data$y <- rbinom(4500, 1, plogis(c(-2, 0, 2)[data$site] + data$x))
  model <- fit(y ~ x, data, "site", estimator = "partial", loss = "regret")
  found <- infer(model, exponentiate = TRUE)
  for (drawn in list(plot(model, exponentiate = TRUE), plot(found))) {
    expect_match(words(drawn), attr(found, "plan")$reading, fixed = TRUE)
    expect_true("1" %in% ggplot2::ggplot_build(drawn)$layout$panel_params[[1]]$x$get_labels())
  }
  expect_no_match(words(plot(model)), "flatter")
})

test_that("a rare level's interval is cut, and one that is long only for its units is not", {
  withr::local_seed(1)
  data <- data.frame(site = 1:2, days = rnorm(4000, 0, 500), grams = rnorm(4000, 0, 900), age = rnorm(4000, 60, 12),
                     sex = rbinom(4000, 1, 0.5), rare = rep(1:0, c(6, 3994)))
  data$y <- rnorm(4000) + 3 * data$rare * rnorm(4000)
  model <- quietly(fit_erm(y ~ days + grams + age + sex + rare, data, family = "gaussian"))
  window <- plot(model)$coordinates$limits$x
  expect_true(window[1] < confint(model)["sex", 1] && confint(model)["sex", 2] < window[2])
  expect_lt(diff(window), diff(confint(model)["rare", ]) / 5)
  expect_match(words(plot(model)), paste0("beyond the axis: rare, ", signif(coef(model)[["rare"]], 3), " \\([^;]*$"))
})

test_that("the sources plot has each source's level, with or without an intercept", {
  withr::local_pdf(NULL)
  for (classes in 2:3) for (formula in c(y ~ x + z + g, y ~ 0 + g + x + z)) {
    data <- toy(classes = classes)$data
    model <- fit_toy(data, formula = formula, estimator = "partial")
    centre <- colMeans(model.matrix(formula, data))
    level <- function(layer) subset(ggplot2::layer_data(plot(model, "sources"), layer), PANEL == 1)$x
    expect_equal(level(2), c(centre %*% matrix(source_coef(model)$estimate, length(centre))))
    expect_equal(level(3), c(centre %*% coef(model, matrix = TRUE)))
    expect_no_warning(print(plot(model, "sources", exponentiate = TRUE)))
  }
  expect_identical(nrow(ggplot2::layer_data(plot(model, "sources", terms = "(level)"), 3)), 2L)
  expect_equal(ggplot2::layer_data(plot(model, "sources", terms = "x"), 3)$x, unname(coef(model, matrix = TRUE)["x", ]))
})

test_that("the sources plot gives no source its own effect of a term that is constant within each", {
  data <- transform(toy()$data, teaching = as.double(site == "a"))
  model <- quietly(fit(y ~ teaching + x, data, "site", estimator = "partial"))
  drawn <- plot(model, "sources")
  ticks <- subset(ggplot2::layer_data(drawn, 2), PANEL == 2)
  expect_equal(ticks$x, subset(source_coef(model), term == "x")$estimate)
  expect_match(words(drawn), "none has an effect of its own: teaching")
})

test_that("an adapted fit's intercept has its own axis, so that it does not flatten the effects", {
  withr::local_pdf(NULL)
  data <- transform(toy_numbers()$data, y = y + 1000)
  own <- adapt(fit_numbers(data, estimator = "partial"), data[1:40, ])
  built <- ggplot2::ggplot_build(plot(own))
  ranges <- lapply(built$layout$panel_params, `[[`, "x.range")
  expect_gt(ranges[[1]][1], 990)
  expect_lt(diff(ranges[[2]]), 20)
  expect_equal(sort(subset(built$data[[2]], colour == accent)$xmin), sort(unname(confint(own)[, 1])))
  data <- toy(classes = 3)$data
  for (penalty in list(NULL, 3)) {
    own <- adapt(fit_toy(data, estimator = "partial", penalty = penalty), data[1:40, ])
    expect_no_warning(print(plot(own, exponentiate = TRUE)))
    expect_no_warning(print(plot(own, terms = "x")))
  }
})

test_that("the bars of the weights cover the true weights", {
  withr::local_seed(1)
  laws <- cbind(c(1, 0), c(0, 1.4))
  mixing <- rbind(c(1, 0.4), c(0, 1))
  target <- normal_rows(2000, 2) %*% mixing
  ends <- replicate(60, {
    x <- lapply(c(150, 400), function(n) normal_rows(n, 2) %*% mixing)
    y <- lapply(1:2, function(l) c(x[[l]] %*% laws[, l]) + rt(nrow(x[[l]]), 5))
    model <- quietly(fit(x, y, target, family = "gaussian", loss = "reward"))
    weight_intervals(attr(infer(model, draws = 200), "draws")$weights, model$weights, 0.95)[1, ]
  })
  # The reward is best at the mixture of the laws that explains least.
  truth <- optimize(function(weight) var(c(target %*% laws %*% c(weight, 1 - weight))), c(0, 1))$minimum
  expect_gte(mean(ends[1, ] <= truth & truth <= ends[2, ]), 0.88)
  expect_lt(mean(ends[2, ] - ends[1, ]), 0.4)
})

test_that("a crowded plot shows its thirty most telling rows, and counts the others", {
  withr::local_seed(1)
  x <- replicate(45, normal_rows(30, 40), simplify = FALSE)
  y <- lapply(x, logit_outcomes, c(numeric(39), 2))
  for (penalty in list(NULL, 3)) {
    model <- quietly(fit(x, y, estimator = "partial", penalty = penalty))
    drawn <- ggplot2::layer_data(plot(model), 2)
    expect_identical(nrow(drawn), 30L)
    expect_equal(max(drawn$x), coef(model)[["x40"]])
    expect_match(words(plot(model)), "The other 10 are left out")
  }
  for (type in c("weights", "overlap")) expect_match(words(plot(model, type)), "The other 15 are left out")
  expect_identical(nrow(ggplot2::layer_data(plot(model, "sources"), 2)), 31L * 45L)
})

test_that("clusters and weights do not lower the overlap of a perfect match, and a shift does", {
  data <- transform(toy_survey(), home = (seq_along(x) - 1) %/% 6)
  data$y <- data$y[6 * data$home + 1]
  overlap <- function(target) {
    ggplot2::layer_data(plot(quietly(fit(y ~ x, data, "site", target, weights = w, cluster = home)), "overlap"))$x
  }
  withr::local_seed(1)
  expect_gt(min(overlap(data.frame(x = rnorm(1000)))), 0.85)
  expect_lt(max(overlap(data.frame(x = rnorm(1000, 1.5)))), 0.35)
})
