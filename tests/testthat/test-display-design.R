test_that("print() names the sources that were left out or merged", {
  data <- toy()$data
  data$site[1:8] <- rep(c("p", "q"), c(7, 1))
  expect_match(printed(quietly(fit_toy(data))), "Left out: p (7 rows), q (1 row)", fixed = TRUE)
  data$site[1:8] <- letters[11:18]
  expect_match(printed(quietly(fit_toy(data))), "n (1 row) and 4 more", fixed = TRUE)
  data$site[1:14] <- c("p", "q")
  expect_match(printed(quietly(fit_toy(data, small_sources = "merge"))), 'Merged: p (7 rows), q (7 rows) as "merged"',
               fixed = TRUE)
})

test_that("print() says which rows have weights and clusters", {
  data <- toy_survey()
  expect_false(grepl("Weighted|Clusters|Prior|Left out|Merged", printed(fit_toy())))
  expect_match(printed(fit(y ~ x, data, "site", "c", weights = w, cluster = home)),
               "Weighted: rows of the sources and the target Clusters: 150, among rows of the sources and the target")
  expect_match(printed(fit(y ~ x, data, "site", toy()$target, weights = w)), "Weighted: rows of the sources Loss")
  site <- site_summary(y ~ x, data[1:150, ], data, c("no", "yes"), weights = w)
  expect_match(printed(fit(y ~ x, list(a = site), target = data, weights = w)), "site summaries do not say")
})

test_that("print() spells out the prior", {
  with_prior <- function(prior) printed(fit_toy(prior = prior))
  expect_match(with_prior(prior_box(lower = c(b = 0.25))), "Prior: weight of b from 0.25 to 1 Loss")
  expect_match(with_prior(prior_box(0.1, 0.5)), "Prior: every source weight from 0.1 to 0.5")
  expect_match(with_prior(prior_ball(radius = 0.1)), "Prior: source weights within 0.1 of equal")
  expect_match(with_prior(prior_ball(c(0.5, 0.3, 0.2), 0.1)), "within 0.1 of a 0.5, b 0.3, c 0.2")
  expect_match(with_prior(prior_shrink()), sprintf("keeps %.0f%%", 100 * min(diagnose(fit_toy())$reliability)))
})
