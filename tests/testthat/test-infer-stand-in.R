test_that("a shrunk fit has the intervals of the unshrunk sources, widened to hold its estimates", {
  data <- toy(n = 60, classes = 3)
  for (loss in c("cross_entropy", "regret")) {
    plain <- quietly(fit_toy(data$data, loss = loss))
    shrunk <- quietly(fit_toy(data$data, loss = loss, prior = prior_shrink()))
    # At so low a level, some estimates lie outside the unshrunk intervals.
    askers <- list(
      function(model) infer(model, level = 0.05, draws = 3),
      function(model) infer(list(model, model), level = 0.05, draws = 3),
      function(model) predict(model, data$target[1:9, ], interval = TRUE, level = 0.05, draws = 3),
      function(model) predict(model, data$target[1:9, ], "link", interval = TRUE, level = 0.05, draws = 3),
      function(model) target_average(model, list(x = 1), level = 0.05, draws = 3)
    )
    for (ask in askers) {
      found <- ask(shrunk)
      unshrunk <- ask(plain)
      expect_within(found$conf.low, pmin(unshrunk$conf.low, found$estimate), 1e-7)
      expect_within(found$conf.high, pmax(unshrunk$conf.high, found$estimate), 1e-7)
      expect_true(any(found$estimate < unshrunk$conf.low | found$estimate > unshrunk$conf.high))
    }
    expect_within(infer(list(shrunk, shrunk))$estimate, coef(shrunk), 1e-10)
    expect_within(target_average(shrunk)$estimate, colMeans(predict(shrunk)), 1e-10)
    found <- infer(shrunk, level = 0.3)
    expect_identical(found$p.value < 0.7, found$conf.low > 0 | found$conf.high < 0)
    expect_within(tidy(shrunk, parametric = TRUE)$std.error, sqrt(diag(vcov(shrunk))), 1e-8)
  }
})

test_that("each kind of a shrunk fit's intervals says what it is, and keeps no second fit", {
  model <- fit_toy(prior = prior_shrink())
  expect_output(print(infer(model)), "unshrunk sources")
  expect_output(print(confint(model, cautious = FALSE)), "Narrow intervals")
  expect_lt(length(serialize(attr(infer(model), "plan"), NULL)), 2000)
})
