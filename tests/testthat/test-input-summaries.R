at_site <- function(formula, site, ..., data = toy()$data, target = toy()$target) {
  withr::with_seed(1, site_summary(formula, data[data$site == site, ], target, ..., estimator = "mean"))
}

test_that("summaries made with other values of a name in the formula are refused", {
  above <- function(cutoff) z > cutoff ~ x
  both <- function(a, b) list(a = at_site(a, "a", c(FALSE, TRUE)), b = at_site(b, "b", c(FALSE, TRUE)))
  merge <- function(formula, summaries) fit_toy(summaries, toy()$target, formula, NULL)
  expect_same_fit(merge(above(5), both(above(5L), above(5))), fit_toy(toy()$data[1:300, ], formula = above(5),
                                                                      estimator = "mean"))
  expect_refusal(merge(above(5), both(above(5), above(7))))
  expect_refusal(merge(above(7), both(above(5), above(5))))
  expect_refusal(merge(z > cutoff ~ x, both(above(5), above(7))))

  # The target alone would not show these: it has no outcome, and no value beyond either cap.
  by_helper <- function(cutoff) {
    high <- function(v) v > cutoff
    high(z) ~ x
  }
  capped <- function(limits) z > 5 ~ pmin(x, limits$cap)
  expect_error(merge(by_helper(5), both(by_helper(5), by_helper(7))), "high", class = "cgdro_error_summary")
  expect_error(merge(capped(list(cap = 50)), both(capped(list(cap = 50)), capped(list(cap = 60)))), "limits$cap",
               fixed = TRUE, class = "cgdro_error_summary")
  expect_s3_class(merge(by_helper(5), both(by_helper(5), by_helper(5))), "cgdro_fit")
  alike <- both(capped(list(cap = 50, site = "a")), capped(list(cap = 50, site = "b")))
  expect_s3_class(merge(capped(list(cap = 50)), alike), "cgdro_fit")
})

test_that("an outcome that depends on the site's other rows is refused", {
  expect_error(at_site(z > median(z) ~ x, "a", c(FALSE, TRUE)), "other rows", class = "cgdro_error_formula")
})

test_that("the target decides the units, and print options decide nothing", {
  data <- lapply(toy(), transform, z = as.difftime(z, units = "days"))
  in_hours <- data$data
  units(in_hours$z) <- "hours"
  formula <- y ~ z + I(x * 1e5 > 10000)
  summaries <- list(
    a = at_site(formula, "a", c("no", "yes"), data = in_hours, target = data$target),
    b = withr::with_options(list(scipen = -9, OutDec = ","),
                            at_site(formula, "b", c("no", "yes"), data = data$data, target = data$target))
  )
  expect_same_fit(fit_toy(summaries, data$target, formula), fit_toy(data$data[1:300, ], data$target, formula,
                                                                    estimator = "mean"))
})

test_that("sites and the fit must agree on the target's weights", {
  data <- lapply(toy(), transform, wt = z + 1)
  weighted <- function(site, ...) at_site(y ~ x, site, c("no", "yes"), data = data$data, target = data$target, ...)
  summaries <- list(a = weighted("a", weights = wt), b = weighted("b", weights = 10 * wt))
  expect_same_fit(fit_toy(summaries, data$target, y ~ x, weights = wt),
                  fit_toy(data$data[1:300, ], data$target, y ~ x, weights = wt, estimator = "mean"))
  expect_refusal(fit_toy(summaries, data$target, y ~ x))
  expect_error(fit_toy(summaries, data$target, y ~ x, weights = wt^2), class = "cgdro_error_summary")
})

test_that("a summary holds nothing with a value per source row", {
  size <- function(n) {
    data <- transform(toy(n = n)$data, wt = z + 1, home = seq_along(x) %/% 2)
    rank_of <- ecdf(data$x)
    summary <- quietly(at_site(y ~ rank_of(x) + g, "a", c("no", "yes"), data = data, weights = wt, cluster = home))
    length(serialize(summary, NULL))
  }
  expect_identical(size(100), size(900))
})

test_that("a summary carries how it read the outcome: its levels and its units", {
  rows <- transform(toy()$data, stay = as.difftime(z + x, units = "days"))
  sites <- split(rows, rows$site)
  reversed <- function(rows) transform(rows, y = factor(y, rev(levels(y))))
  merge <- function(formula, sites, ...) {
    sent <- lapply(sites, function(own) site_summary(formula, own, toy()$target, ..., estimator = "partial"))
    quietly(fit(formula, sent, target = toy()$target))
  }
  expect_refusal(merge(as.integer(y) ~ x, replace(sites, "b", list(reversed(sites$b))), 1:2))
  coded <- merge(as.integer(y) ~ x, sites, 1:2)
  timed <- merge(stay ~ x, sites, family = "gaussian")
  in_hours <- transform(rows, stay = as.difftime(24 * (z + x), units = "hours"))
  for (keep in c(identity, without_rows)) {
    expect_equal(assess(keep(coded), reversed(rows))$auc, assess(coded, rows)$auc)
    expect_equal(assess(keep(timed), in_hours)$squared_error, assess(timed, rows)$squared_error)
  }
})
