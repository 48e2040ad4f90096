# Each use of new rows, as a function of a model and the rows.
uses_of_rows <- list(
  predict = predict, augment = function(model, rows) augment(model, newdata = rows), assess = assess,
  forecast = function(model, rows) forecast(model, rows, draws = 40),
  labelled = function(model, rows) adapt(model, rows), target = function(model, rows) adapt(model, target = rows)
)

test_that("every use of new rows warns once of other units and of a wild value, for every kind of model", {
  given <- clinic()
  model <- fit_clinic(given, y ~ age + income, estimator = "partial")
  rows <- given$data[1:100, ]
  for (own in list(model, without_rows(model), adapt(model, mean = 0.5))) {
    for (use in uses_of_rows) {
      expect_length(shift_warnings(use(own, rows)), 0)
      expect_match(shift_warnings(use(own, transform(rows, age = 12 * age))), "`age` averages")
      found <- shift_warnings(use(own, within(rows, age[3] <- 999)))
      expect_length(found, 1)
      expect_match(found, "`age` is as far out as 999 in one row")
    }
  }
  expect_notice(predict(model, data.frame(age = 780, income = 2e4)), "shift")
})

test_that("predictions for a subgroup or for one unusual person raise no alarm, and those in pounds do", {
  given <- clinic()
  model <- fit_clinic(given, method = "erm")
  rows <- given$data
  expect_silent(predict(model, rows[rows$age > 84, ]))
  expect_silent(predict(model, transform(rows[1, ], age = 104, income = 5e5)))
  expect_match(shift_warnings(predict(model, transform(rows, pounds = pounds / 2.2))), "`pounds`")
  expect_match(shift_warnings(predict(model, transform(rows, income = income / 1000))), "`income`")
})

test_that("a wild outcome is named too", {
  given <- clinic()
  model <- fit_clinic(given, pressure ~ age, family = "gaussian", estimator = "partial")
  expect_match(shift_warnings(adapt(model, within(given$data[1:40, ], pressure[1] <- 999))), "`pressure`.*999")
})

test_that("rows that are dropped are counted, from a fit's own target too", {
  incomplete <- within(toy()$target, x[1:63] <- NA)
  model <- fit_toy(estimator = "partial")
  expect_notice(forecast(model, incomplete, draws = 40), "rows")
  expect_message(adapt(without_rows(model), mean = 0.5, target = incomplete), "63 of the 400")
  own <- fit_toy(target = incomplete, estimator = "partial")
  expect_message(adapt(own, mean = 0.5), "63 of the 400")
  expect_silent(adapt(own))
})

test_that("a subset that read a column is said not to restrict new rows", {
  rows <- toy()$data
  model <- fit(y ~ x + z, rows, "site", "c", estimator = "partial", subset = z > 3 & site != "b")
  expect_notice(assess(without_rows(model), rows), "subset")
  for (use in uses_of_rows[-(1:2)]) expect_message(use(model, rows), class = "cgdro_message_subset")
  expect_silent(assess(fit(y ~ x + z, rows, "site", "c", estimator = "partial", subset = 1:400), rows))
})

test_that("weights are evaluated alike in a fit, in its new rows and in assess()", {
  rows <- transform(toy()$data, w = z + 1)
  power <- 2
  model <- fit(y ~ x, rows, "site", method = "erm", weights = .data$w^power)
  expect_identical(weights(model), rows$w^2)
  expect_identical(read_new_rows(model, rows, "labelled")$weights, rows$w^2)
  expect_identical(assess(model, rows, weights = .data$w^power)$log_loss, assess(model, rows)$log_loss)
})
