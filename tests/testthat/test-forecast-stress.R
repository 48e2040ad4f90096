test_that("a fit that is adapted to the shares of rare classes forecasts them, however unsure its slopes are", {
  withr::local_seed(1)
  for (shares in list(c(a = 0.95, b = 0.05), c(a = 0.9, b = 0.03, c = 0.07))) {
    site <- function(n) {
      x <- normal_rows(n, 15)
      link <- x %*% matrix(rnorm(15 * (length(shares) - 1), 0.2, 0.15), 15) - 3
      list(x = x, y = factor(max.col(cbind(0, link) - log(rexp(n * length(shares)))), seq_along(shares), names(shares)))
    }
    sites <- lapply(rep(400, 3), site)
    model <- quietly(fit(lapply(sites, `[[`, "x"), lapply(sites, `[[`, "y"), site(4000)$x, estimator = "partial"))
    found <- quietly(forecast(adapt(model, mean = shares)))
    found <- found[found$measure == "mean", ]
    known <- shares[as.character(found$class)]
    expect_within(found$estimate, known, 1e-4)
    # All that is left is the chance in these rows, which is under that of rows with equal risks.
    expect_each_within(widths_of(found) / (2 * qnorm(0.975) * sqrt(known * (1 - known) / 4000)), 0.9, 0.2)
  }
})

test_that("an overfitted model is forecast to be so", {
  withr::local_seed(2)
  sites <- replicate(6, normal_rows(200, 40), simplify = FALSE)
  outcomes <- lapply(sites, logit_outcomes, rep(c(0.08, -0.08), 20))
  model <- quietly(fit(sites, outcomes, normal_rows(3000, 40), estimator = "partial", loss = "regret"))
  found <- forecast(model)
  slope <- found[found$measure == "calibration_slope", ]
  # The slopes' squares sum to 0.26, and their noise adds about 40 / (1200 / 4) = 0.13.
  expect_each_within(slope$estimate, 0.66, 0.15)
  expect_lt(slope$conf.high, 1)
})

test_that("skewed residuals widen the forecast of the squared error", {
  withr::local_seed(3)
  spread <- function(noise) {
    rows <- draw_site(900, 0, noise = noise)
    found <- forecast(adapt(fit_sites(rows[1:500, ], 0, noise = noise), rows[501:900, ]))
    with(found[found$measure == "squared_error", ], log(conf.high / conf.low))
  }
  # Normal residuals give the logarithm of a mean square the variance 2 / n, in the labelled rows and in the target's.
  expect_within(spread(rnorm), 2 * qnorm(0.975) * sqrt(2 / 400 + 2 / 500), 0.06)
  expect_gt(spread(rlnorm), 1)
})

test_that("one patient's expected share is their risk", {
  withr::local_seed(6)
  model <- adapt(fit_sites(draw_site(300)), mean = 0.4)
  for (x1 in -1:1) {
    patient <- data.frame(x1, x2 = 0)
    expect_within(forecast(model, patient)$estimate[1], predict(model, patient)[, 2], 0.05)
  }
})

test_that("it warns when it extrapolates, and says so in print", {
  withr::local_seed(4)
  rows <- draw_site(400)
  model <- fit_sites(rows)
  expect_no_warning(forecast(model))
  extrapolates <- function(code, pattern) {
    suppressWarnings(expect_warning(code, pattern, class = "cgdro_warning_extrapolation"),
                     classes = "cgdro_warning_shift")
  }
  far <- transform(rows, x1 = x1 + 3.5)
  extrapolates(forecast(model, far), "% in `x1`")
  extrapolates(forecast(without_rows(model), transform(rows, x2 = 3 * x2)), "% in `x2`")
  extrapolates(forecast(quietly(fit_sites(far))), "% in `x1`")
  extrapolates(decision_curve(adapt(model), 0.3, target = far), "% in `x1`")
  expect_match(printed(quietly(forecast(model, far))), "It extrapolates.*% in x1")

  # No column is far by itself.
  sites <- replicate(4, normal_rows(300, 12), simplify = FALSE)
  wide <- fit(sites, lapply(sites, logit_outcomes, rep(0.3, 12)), normal_rows(300, 12, 0.9), estimator = "partial")
  extrapolates(forecast(wide), "% in their predicted outcome")
})

test_that("a target that lacks a predictor is forecast to pay for it, and meets a known mean", {
  withr::local_seed(5)
  for (classes in c(0, 2, 3)) {
    rows <- draw_site(3000, classes)
    lacking <- transform(rows, x1 = NA_real_)
    known <- if (classes == 0) mean(rows$y) else c(proportions(table(rows$y)))
    model <- quietly(fit_sites(rows, classes, missing = "fill"))
    own <- lapply(list(rows, lacking), function(target) quietly(adapt(model, mean = known, target = target)))
    expect_within(colMeans(as.matrix(quietly(predict(own[[2]], lacking)))), known, 1e-5)
    found <- lapply(own, function(model) quietly(forecast(model)))
    ranking <- found[[1]]$measure %in% c("auc", "r_squared")
    expect_lt(found[[2]]$estimate[ranking], found[[1]]$estimate[ranking] - 0.03)
    seen <- quietly(found_in(lacking, own[[2]], found[[2]]))
    expect_each_within((seen - found[[2]]$estimate) / widths_of(found[[2]]), 0, 0.75)
  }
  expect_match(printed(found[[2]]), "allows for the target's missing values")
})
