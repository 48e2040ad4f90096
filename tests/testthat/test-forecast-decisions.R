decisions_of <- function(model, thresholds, class, target = NULL, level = 0.8, draws = 2000, threads = NULL) {
  list2DF(forecast_decisions(model, thresholds, class, target, level, draws, threads)$columns)
}

test_that("a model that is all but known gives the net benefit of outcomes drawn at its own risks", {
  withr::local_seed(1)
  for (classes in 2:3) {
    rows <- draw_site(60000, classes)
    target <- rows[1:150, ]
    own <- quietly(adapt(fit_sites(target, classes, weights = "w"), rows))
    for (class in c("a", "b")) {
      risks <- predict(own)[, class]
      thresholds <- c(1e-4, quantile(risks, 1:3 / 4, names = FALSE), 0.9999)
      flags <- outer(risks, thresholds, ">=")
      share <- function(values) colSums(as.matrix(values) * proportions(target$w))
      benefit <- function(y, flags) share(flags * (y - outer(1 - y, thresholds / (1 - thresholds))))
      found <- decisions_of(own, thresholds, class)
      expect_within(found$flagged, share(flags), 1e-12)
      expect_within(found$net_benefit, benefit(risks, flags), 0.01)
      expect_within(found$treat_all[1:4], benefit(risks, TRUE)[1:4], 0.01)
      expect_within(found$sensitivity, share(flags * risks) / share(risks), 0.01)
      expect_within(found$specificity, share((1 - flags) * (1 - risks)) / share(1 - risks), 0.01)
      expect_within(found$ppv[1:4], (share(flags * risks) / share(flags))[1:4], 0.02)
      expect_within(found$npv[2:5], (share((1 - flags) * (1 - risks)) / share(1 - flags))[2:5], 0.02)
      expect_identical(c(found$ppv[5], found$npv[1], found$useful[c(1, 5)]), c(NA, NA, 0, 0))

      outcomes <- replicate(1500, rbinom(150, 1, risks))
      drawn <- apply(outcomes, 2, benefit, flags)
      expect_each_within(rowMeans(drawn < found$conf.low)[2:4], 0.1, 0.04)
      expect_each_within(rowMeans(drawn > found$conf.high)[2:4], 0.1, 0.04)
      expect_within(found$useful, rowMeans(drawn > pmax(apply(outcomes, 2, benefit, TRUE), 0) + 1e-12), 0.06)
    }
  }
})

test_that("a risk at the threshold is flagged, and no threshold changes another's forecast", {
  model <- fit_toy(estimator = "partial")
  risks <- predict(model)[, "yes"]
  thresholds <- unname(sort(risks)[c(10, 200, 400)])
  found <- decisions_of(model, thresholds, "yes", threads = 1)
  expect_equal(found$flagged, c(391, 201, 1) / 400)
  expect_equal(unlist(decisions_of(model, thresholds[2], "yes")), unlist(found[2, ]))
  expect_identical(decisions_of(model, thresholds, "yes", threads = 3), found)
  # It has the outcomes of forecast(), so treating all at even odds gains the cases less the others.
  shares <- draws_of(forecast(model, draws = 2000))[, 1]
  expect_equal(decisions_of(model, 0.5, "yes")$treat_all, 2 * mean(shares) - 1)
})

test_that("a very large target's flags are its own, and not those of the rows that stand for it", {
  withr::local_seed(2)
  rows <- draw_site(50000)
  model <- fit_sites(rows)
  expect_within(decisions_of(model, 0.6, "b", draws = 20)$flagged, mean(predict(model)[, "b"] >= 0.6), 1e-10)
})
