test_that("a forecast prints its numbers in words", {
  found <- forecast(fit_toy(estimator = "partial"), level = 0.8)
  text <- printed(found)
  expect_match(text, "the target's 400 rows arrive estimate 80% interval", fixed = TRUE)
  expect_match(text, do.call(sprintf, c("Share with y = yes %.3f %.3f to %.3f Log loss", found[1, 3:5])), fixed = TRUE)
  expect_match(text, "Assumes that the target is like one more source")
  expect_no_match(text, "is known of the target|Some simulations")
  expect_match(printed(forecast(fit_toy(toy(classes = 3)$data))), "y = no .* y = yes .* y = often ")
})

test_that("it says what it rests on", {
  data <- toy_survey()
  model <- fit_survey(data, target = data[1:90, ], estimator = "partial", weights = w, cluster = home)
  expect_match(printed(forecast(model)), "90 weighted rows in 30 clusters .* Mean of v ")
  expect_match(printed(forecast(adapt(model, mean = 0.5))), "outcomes that the model has not seen")
  expect_match(printed(forecast(quietly(adapt(model, mean = 80)))), "conflicts with the sources in .Intercept")
  expect_match(printed(forecast(fit_survey(data[1:150, ]))), "One source cannot show")
  expect_match(printed(forecast(fit_toy(), toy()$target[1, ])), "AUC undefined .* AUC \\(100%\\)")
})

test_that("numbers keep enough decimals to tell an interval's ends apart", {
  expect_identical(format_with_ends(-0.0001, -0.25, 0.31, 3), c("0.000", "-0.250", "0.310"))
  expect_identical(format_with_ends(5000.52, 5000.31, 5000.74, 3), c("5000.5", "5000.3", "5000.7"))
  expect_identical(format_with_ends(2e-12, 1e-12, 3e-12, 2), c("2.0e-12", "1.0e-12", "3.0e-12"))
})

test_that("some rows still print as a forecast, and anything else as a data frame", {
  found <- forecast(fit_toy())
  expect_match(printed(found[found$measure == "auc", ]), "interval AUC [^A-Z]*Each estimate is the median")
  for (other in list(found[c("measure", "estimate")], found[0, ], rbind(found, found))) {
    expect_identical(printed(other), printed(as.data.frame(other)))
  }
})

test_that("rows of another forecast do not print or plot under the first one's heading", {
  model <- fit_toy(estimator = "partial")
  first <- forecast(model)
  second <- forecast(model, toy()$target[1:30, ], level = 0.5)
  for (mixed in list(rbind(first, second)[-seq_len(nrow(first)), ], rbind(first[1, ], second[3, ]))) {
    expect_identical(printed(mixed), printed(as.data.frame(mixed)))
    expect_error(plot(mixed), "from `forecast\\(\\)`", class = "cgdro_error")
  }
})

test_that("two classes show the usual Brier score, and keep the one over both classes", {
  found <- forecast(fit_toy(estimator = "partial"))
  brier <- found[match(c("brier", "brier_binary"), found$measure), ]
  expect_equal(brier$conf.low[1], 2 * brier$conf.low[2])
  expect_match(printed(found), sprintf("Brier score %.3f [^B]*$", brier$estimate[2]))
  expect_match(printed(brier[1, ]), "Brier score over all classes")
})

test_that("the plot has a panel for each measure, with its interval", {
  found <- forecast(fit_toy(toy(classes = 3)$data, estimator = "partial"))
  drawn <- plot(found)
  expect_equal(ggplot2::layer_data(drawn, 3)$xmin, found$conf.low)
  expect_equal(ggplot2::layer_data(drawn, 2)$xintercept, c(0, 1))
  expect_match(words(drawn), "500 simulations.*95% interval.*one more source")
  expect_equal(ggplot2::layer_data(plot(found, measure = "auc"), 4)$x, found$estimate[found$measure == "auc"])
  expect_refusal(plot(found, measure = "AUC"))
  expect_error(plot(found["estimate"]), "with all its columns", class = "cgdro_error")

  one <- forecast(fit_toy(), toy()$target[1, ])
  expect_length(ggplot2::layer_data(plot(one), 4)$x, 4)
  expect_refusal(plot(one, measure = "auc"))
  flat <- forecast(fit_toy(), toy()$target[rep(1, 50), ])
  expect_no_error(ggplot2::ggplot_build(plot(flat, measure = "auc")))
})
