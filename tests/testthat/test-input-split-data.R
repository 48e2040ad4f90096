test_that("tibbles, grouped tibbles, data.tables and reordered columns give the same fit", {
  data <- toy()
  expect_same_fit(fit_toy(tibble::as_tibble(data$data), tibble::as_tibble(data$target)))
  frames <- split(data$data, data$data$site)
  frames$b <- rev(frames$b)
  expect_same_fit(fit_toy(frames, rev(data$target)))
  skip_if_not_installed("data.table")
  expect_same_fit(fit_toy(data.table::as.data.table(data$data), data.table::as.data.table(data$target)))
  skip_if_not_installed("dplyr")
  expect_same_fit(fit_toy(dplyr::group_by(data$data, site, g), dplyr::group_by(data$target, g)))
})

test_that("the target's outcome is never read", {
  expect_same_fit(fit_toy(target = transform(toy()$target, y = I(as.list(x)))))
  expect_same_fit(fit_toy(rbind(toy()$data, cbind(site = "t", toy()$target, y = "unknown")), "t"))
})

test_that("sources and targets that cannot be found are refused", {
  expect_refusal(fit_toy(source = NULL))
  expect_refusal(fit_toy(source = "Site"))
  expect_refusal(fit_toy(read.csv(text = "site;x;y\na;1;no")))
  expect_refusal(fit_toy(target = "d"))
  expect_refusal(fit_toy(target = c("a", "b", "c")))
  expect_refusal(fit_toy(target = as.matrix(toy()$target[1:2])))
  expect_refusal(fit_toy(target = toy()$target[-2]))
  expect_refusal(fit_toy(list(a = toy()$data, a = toy()$data)))
  expect_refusal(fit_toy(list(a = toy()$data, b = 1:3)))
  expect_refusal(fit_toy(cbind(toy()$data, x = 1)))
  expect_refusal(fit_toy(transform(toy(n = 400)$data, site = seq_along(x))))
})

test_that("survey designs and imputations are called what they are", {
  for (package in c("survey", "mice")) skip_if_not_installed(package)
  data <- assorted()[c("k", "y", "x", "gappy")]
  design <- survey::svydesign(~1, weights = ~k, data = data)
  expect_refusal(fit(y ~ x, design, "k"))
  expect_error(fit(y ~ x, list(a = design)), "survey design", class = "cgdro_error_argument")
  expect_error(fit(y ~ x, data, "k", design), "`target` is a survey design", class = "cgdro_error_argument")
  imputed <- mice::mice(data, m = 2, maxit = 1, printFlag = FALSE, seed = 1)
  expect_refusal(fit(y ~ x, imputed, "k"))
  expect_error(fit(y ~ x, mice::complete(imputed, "all")), "imputations", class = "cgdro_error_argument")
})

test_that("a numbered source answers to R's own spelling of its number", {
  data <- transform(toy()$data, site = 1e5 * match(site, letters))
  expect_named(source_weights(quietly(fit_toy(data, "1e+05"))), c("200000", "300000"))
})

test_that("an object that is only a list inside is refused by its class", {
  query <- structure(list(toy()$data, 1), class = "arrow_dplyr_query")
  expect_error(fit(y ~ x, query, "site"), "collect", class = "cgdro_error")
  expect_error(predict(fit_toy(), query), "collect", class = "cgdro_error")
  expect_error(fit(y ~ x, lm(x ~ z, toy()$data)), "<lm>", class = "cgdro_error")
})
