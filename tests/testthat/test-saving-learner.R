test_that("a learner that release 0.2.0 packed still refits", {
  saved <- readRDS(test_path("fixtures", "format-2-learner.rds"))
  expect_equal(predict(saved$fit, saved$target), saved$results$predict)
  then <- saved$results$hold_out
  # glm.fit() warns of separation in some small folds.
  now <- suppressWarnings(hold_out(saved$fit, methods = unique(then$method)))
  expect_equal(as.list(now)[names(then)], as.list(then)[names(then)], tolerance = 1e-5)
  expect_equal(suppressWarnings(confint(saved$fit, method = "bootstrap", draws = 5)), saved$results$bootstrap,
               tolerance = 1e-5)
})

test_that("a helper has the checksum that release 0.2.0 gave it", {
  saved <- readRDS(test_path("fixtures", "format-2-learner.rds"))
  old_cap <- 4
  above <- function(z) {
    if (anyNA(z)) old_cap <- Inf
    for (i in 1:2) z[1] <- z[1]
    tools::toTitleCase("a")
    z > old_cap
  }
  merge <- function() fit(y ~ x + above(z), list(a = saved$summary), target = saved$target)
  expect_true(merge()$converged)
  # This is what that release wrote under R 4.5.
  saved$summary$constants[["above"]] <- "checksum 1154a35dacfe"
  expect_true(merge()$converged)
  old_cap <- 4.001
  expect_error(merge(), "above", class = "cgdro_error_summary")
})
