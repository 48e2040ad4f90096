test_that("each column or level is named with its own sources", {
  data <- toy()$data
  expect_notice(fit_toy(transform(data, x = x * (site != "a"), z = z * (site != "b"))), "constant")
  lacking <- subset(data, !(site == "a" & g == "u" | site != "a" & g == "w"))
  expect_notice(fit_toy(lacking), "level")
  expect_notice(fit_toy(transform(lacking, z = z * (site != "b"))), "constant")
})
