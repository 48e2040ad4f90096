empty_cell <- data.frame(place = rep(c("city", "village"), c(475, 25)), y = c(rep(1:0, c(10, 465)), numeric(25)))

test_that("a level with no event is named, and is no evidence", {
  fit_cell <- function(...) fit_toy(list(empty_cell, empty_cell), empty_cell[rep(1:500, 4), ], y ~ place, NULL, ...)
  model <- expect_notice(fit_cell(), "separation")
  for (options in list(list(), list(method = "mixture"), list(method = "wald"), list(debias = FALSE))) {
    found <- do.call(infer, c(list(model), options))
    expect_gt(found$p.value[2], 0.2)
    expect_lt(found$conf.high[1] - found$conf.low[1], 2)
  }
  expect_refusal(fit_cell(method = "erm"))
  expect_error(fit_cell(method = "group_dro"), "village", class = "cgdro_error_no_solution")
})

test_that("a true null is seldom rejected when its level often has no event", {
  withr::local_seed(1)
  x <- cbind(rare = rep(0:1, c(475, 25)))
  p <- replicate(150, {
    model <- quietly(fit(list(x), list(rbinom(500, 1, 0.03)), x[rep(1:500, 2), , drop = FALSE], threads = 1))
    infer(model, method = "wald", threads = 1)$p.value[2]
  })
  expect_lt(mean(p < 0.05), 0.08)
})

test_that("an empty cell among several classes widens only what it concerns", {
  data <- toy(classes = 3)$data
  data$y[data$g == "w" & data$y == "often"] <- "yes"
  found <- infer(expect_notice(fit_toy(data), "separation"))
  lengths <- setNames(found$conf.high - found$conf.low, found$term)
  expect_gt(found$p.value[found$term == "often:gw"], 0.2)
  expect_lt(max(lengths[names(lengths) != "often:gw"]), 6)
})

test_that("classes that are separable in all sources are named, and in one source are not", {
  separable <- transform(toy()$data, y = x > 0)
  expect_gt(infer(expect_notice(fit_toy(separable), "separation"))$p.value[2], 0.05)
  expect_no_warning(fit_toy(transform(toy()$data, y = ifelse(site == "a", x > 0, y == "yes"))))
})

test_that("site summaries bring their empty cells", {
  site <- quietly(withr::with_seed(1, site_summary(y ~ place, empty_cell, empty_cell, 0:1)))
  expect_warning(model <- fit(y ~ place, list(a = site), target = empty_cell), "village",
                 class = "cgdro_warning_separation")
  expect_gt(infer(model)$p.value[2], 0.2)
})

test_that("the errors gain the variance of one event, spread over the rows that have none", {
  withr::local_seed(1)
  level <- rep(0:1, c(170, 30))
  x <- cbind(x = rnorm(200), level)
  y <- rbinom(200, 1, 0.4) * (1 - level)
  target <- cbind(x = rnorm(500), level = rbinom(500, 1, 0.2))
  model <- quietly(fit(list(x), list(y), target))
  working <- cbind(1, scale(x, model$basis$centre, FALSE)) %*% model$basis$transform
  one_event <- (working * nuisance(model)[[1]]$ratio / 200)[level == 1, ]
  expect_each_within(model$moments[[1]]$unseen / (crossprod(one_event) / 30), 1, 1e-8)
})
