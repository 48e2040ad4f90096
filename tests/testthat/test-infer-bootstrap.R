test_that("the bootstrap's standard errors are near the sandwich's in a regular problem", {
  data <- toy(n = 600, n_target = 2000)
  for (method in c("erm", "cgdro")) {
    model <- fit_toy(list(data$data), data$target, source = NULL, method = method)
    errors <- function(...) tidy(model, ...)$std.error
    expect_each_within(errors(method = "bootstrap", draws = 200) / errors(method = "wald"), 1, 0.2)
  }
})

test_that("Group DRO uses the bootstrap, the same on any threads", {
  model <- fit_toy(method = "group_dro")
  found <- infer(model, draws = 20, threads = 1)
  expect_identical(attr(found, "plan")$method, "bootstrap")
  expect_identical(found, infer(model, draws = 20, threads = 2))
})

test_that("failed refits are counted", {
  data <- transform(toy()$data, rare = 0)
  data$rare[match(c("no", "yes"), data$y)] <- 1
  model <- fit_toy(data, NULL, y ~ x + rare, method = "erm")
  found <- expect_notice(infer(model, method = "bootstrap", draws = 30), "bootstrap")
  expect_true(attr(found, "failed") %in% 8:27)
})

test_that("the bootstrap needs learners to refit", {
  expect_refusal(infer(fit_fixture(), method = "bootstrap"))
})

test_that("an interrupt that a learner turns into an error stops the bootstrap", {
  skip_if_not_installed("nnet")
  plain <- multinom_learner()
  touchy <- learner(function(x, y) if (anyDuplicated(x)) stop("User interrupt") else plain$fit(x, y), plain$predict)
  expect_error(infer(fit_toy(outcome_learner = touchy), method = "bootstrap"), class = "cgdro_error_learner")
})

test_that("a learner's own error is a failed refit, whatever it says", {
  calls <- 0
  flaky <- learner(function(x, y) {
    if (anyDuplicated(x) && (calls <<- calls + 1) == 1) stop("The download was interrupted")
    prop.table(table(y))
  }, function(model, x) matrix(model, nrow(x), 2, byrow = TRUE, dimnames = list(NULL, names(model))))
  model <- fit_toy(outcome_learner = flaky)
  expect_warning(found <- infer(model, method = "bootstrap", draws = 4), class = "cgdro_warning_bootstrap")
  expect_equal(attr(found, "failed"), 1)
})
