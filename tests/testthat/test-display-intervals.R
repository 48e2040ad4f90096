test_that("infer(), summary() and tidy() name the interval that they used", {
  model <- fit_toy()
  options <- list(
    "perturbation intervals, which allow for doubt about which sources are the worst (20 simulations)" = list(),
    "by the paper's own rule (20 simulations, less the most extreme)" = list(debias = FALSE),
    "by the paper's own rule" = list(variance = "paper"),
    "95% mixture intervals, which average over the doubt" = list(method = "mixture"),
    "95% Wald intervals" = list(method = "wald"),
    "95% bootstrap intervals, from the spread of 20 refits" = list(method = "bootstrap")
  )
  for (name in names(options)) {
    for (report in c(infer, summary, tidy)) {
      text <- printed(do.call(report, c(list(model, draws = 20), options[[name]])))
      expect_match(gsub("# ", "", text), name, fixed = TRUE)
    }
  }
})

test_that("only filtered draws are said to give p-values a floor", {
  model <- fit_toy()
  expect_false(grepl("floor|most extreme", printed(infer(model))))
  expect_match(printed(infer(model, alpha0 = 0.02)), "most extreme\\). P-values have a floor of 0.02.")
})

test_that("a table saved by release 0.1.0 is the paper's union", {
  found <- infer(fit_toy(), debias = FALSE)
  attr(found, "plan")$debias <- NULL
  expect_match(printed(found), "the paper's own rule")
})

test_that("tables that are bound together do not claim the first one's interval", {
  model <- fit_toy()
  expect_false(grepl("doubt", printed(rbind(infer(model), infer(model, method = "mixture")))))
  expect_false(grepl("doubt", printed(rbind(tidy(model), tidy(model, method = "mixture")))))
  expect_match(printed(tidy(model)[2:3, ]), "doubt")
})

test_that("every table and plot of intervals that assume alike sources says so, and no other does", {
  shown <- function(model, phrase = "sources vary alike") {
    tables <- list(infer(model), confint(model), confint(model)[1:2, ], summary(model), tidy(model, conf.int = TRUE),
                   predict(model, toy()$target[1:2, ], interval = TRUE), target_average(model),
                   infer(list(model, model)))
    plots <- list(plot(model), plot(model, "weights"), plot(infer(model)))
    text <- c(vapply(tables, printed, ""), vapply(plots, function(drawn) drawn$labels$caption, ""))
    grepl(phrase, gsub("[#[:space:]]+", " ", text))
  }
  expect_true(all(shown(fit_toy(estimator = "partial"))))
  expect_true(all(shown(fit_toy(prior = prior_shrink()), "unshrunk sources")))
  expect_false(any(shown(fit_toy())))
})

test_that("exponentiated intervals are odds ratios, and lm()'s word for an interval works", {
  model <- fit_toy()
  expect_equal(as.matrix(infer(model, exponentiate = TRUE)[2:4]), exp(as.matrix(infer(model)[2:4])))
  expect_match(printed(infer(model, exponentiate = TRUE)), "is the odds ratio of yes against no")
  rows <- toy()$target[1:3, ]
  expect_identical(predict(model, rows, interval = "confidence"), predict(model, rows, interval = TRUE))
  expect_refusal(predict(model, rows, interval = "prediction"))
})
