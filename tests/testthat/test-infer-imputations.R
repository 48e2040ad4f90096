# Fits to copies of the toy data, in which a third of `x` is drawn anew.
imputed_fits <- function(count = 4, ...) {
  lapply(seq_len(count), function(seed) {
    data <- toy()$data
    data$x[seq(1, 450, 3)] <- withr::with_seed(seed, rnorm(150))
    fit_toy(data, ...)
  })
}

test_that("Wald intervals are pooled as mice pools them", {
  skip_if_not_installed("mice")
  fits <- imputed_fits(method = "erm")
  expected <- summary(mice::pool(fits, dfcom = 1e12), conf.int = TRUE, conf.level = 0.9)
  found <- infer(fits, level = 0.9)
  expect_within(as.matrix(found[2:5]), as.matrix(expected[c("estimate", "5 %", "95 %", "p.value")]), 1e-4)
})

test_that("each side of an interval follows Rubin's rules, for coefficients and averages", {
  fits <- imputed_fits()
  by_rule <- function(tables, end) {
    estimates <- sapply(tables, `[[`, "estimate")
    within <- rowMeans((sapply(tables, `[[`, end) - estimates)^2) / qnorm(0.975)^2
    between <- (1 + 1 / 4) * apply(estimates, 1, var)
    reach <- qt(0.975, 3 * (1 + within / between)^2) * sqrt(within + between)
    rowMeans(estimates) + if (end == "conf.low") -reach else reach
  }
  for (report in list(infer, function(object) target_average(object, set = list(x = 1)))) {
    for (end in c("conf.low", "conf.high")) expect_within(report(fits)[[end]], by_rule(lapply(fits, report), end), 1e-6)
  }
  expect_equal(unname(confint(fits)), unname(as.matrix(infer(fits)[3:4])))
  expect_match(printed(infer(fits)), "pooled over 4 imputations")
  expect_equal(ggplot2::layer_data(plot(infer(fits)), 2)$xmin, infer(fits)$conf.low[-1])
})

test_that("a p-value is the level at which the interval reaches zero, and equal fits keep their own interval", {
  fits <- imputed_fits()
  p <- infer(fits)$p.value[3]
  expect_each_within(min(abs(confint(fits, 3, level = 1 - p))), 0, 1e-4)
  expect_equal(confint(fits[c(1, 1, 1)]), confint(fits[[1]]))
})

test_that("fits of different models are refused", {
  expect_refusal(infer(list(fit_toy())))
  expect_refusal(infer(list(fit_toy(), fit_toy(formula = y ~ x))))
  expect_refusal(infer(list(fit_toy(), fit_toy(estimator = "partial"))))
  expect_refusal(infer(list(fit_toy(), lm(x ~ z, toy()$data))))
  expect_refusal(infer(lapply(1:2, function(seed) fit_toy(target = toy(seed = seed)$target, formula = y ~ scale(x)))))
})

test_that("coefficients are pooled only if they mean the same", {
  data <- transform(toy()$data, v = x + z)
  pooled <- function(rows = data, formula = y ~ x + g, ...) quietly(fit(formula, rows, "site", method = "erm", ...))
  refuses <- function(first, other, pattern) expect_error(infer(list(first, other)), pattern, class = "cgdro_error")
  ranked <- function(levels) pooled(transform(data, g = factor(g, levels, ordered = TRUE)))
  refuses(ranked(c("u", "v", "w")), ranked(c("w", "v", "u")), "`g`")
  coded <- function(kind) withr::with_options(list(contrasts = c(kind, "contr.poly")), pooled())
  refuses(coded("contr.sum"), coded("contr.helmert"), "`g`")
  refuses(pooled(), pooled(transform(data, g = factor(g, labels = c("other", "v", "w")))), "`g`")
  timed <- function(units) pooled(transform(data, x = as.difftime(x, units = units)))
  refuses(timed("days"), timed("hours"), "units")
  above <- function(cutoff) pooled(formula = y ~ I(x > cutoff))
  refuses(above(0), above(1), "cutoff")
  refuses(pooled(), pooled(transform(data, x = 1)), "`x` is constant")
  scaled <- function(rows) pooled(rows, scale(v) ~ x, family = "gaussian")
  refuses(scaled(data), scaled(transform(data, v = 2 * v)), "outcome")

  fits <- list(pooled(), pooled(transform(data[-(1:20), ], site = factor(site, c("c", "b", "a")))))
  expect_equal(infer(fits)$estimate, unname(rowMeans(sapply(fits, coef))))
  expect_equal(confint(structure(list(analyses = fits), class = c("mira", "matrix"))), confint(fits))
})

test_that("pooled intervals cover with a third of a covariate missing at random, where one imputation's do not", {
  withr::local_seed(1)
  found <- interval_study(200, imputation_truth[c(2, 2)], function() {
    fits <- fit_imputations(c(100, 400), 5)
    rbind(confint(fits, 2, draws = 50, threads = 1), confint(fits[[1]], 2, draws = 50, threads = 1))
  })
  expect_covers(found[1, ], at_least = 0.92)
  expect_lt(found$coverage[2], found$coverage[1] - 0.03)
})
