with_small <- function(...) {
  data <- toy()$data
  data$site[1:13] <- rep(c("tiny", "wee"), c(6, 7))
  problem_from_frames(y ~ x + g, data, "site", toy()$target, new_settings(...))
}

test_that("small sources are left out, merged or refused, and pooled fits use them", {
  dropped <- expect_notice(with_small(), "small")
  expect_named(dropped$sources, c("a", "b", "c"))
  expect_identical(source_sizes(dropped$left_out), c(tiny = 6L, wee = 7L))

  merged <- expect_notice(with_small(small_sources = "merge"), "small")
  expect_identical(merged$sources$merged$members, c(tiny = 6L, wee = 7L))
  renamed <- transform(toy()$data, site = replace(site, 1:13, "merged"))
  parts <- c("x", "y", "n", "row", "frame", "cells", "lacking")
  expect_equal(merged$sources$merged[parts],
               problem_from_frames(y ~ x + g, renamed, "site", toy()$target, new_settings())$sources$merged[parts])

  expect_identical(sum(source_sizes(expect_silent(with_small(method = "erm"))$sources)), 450L)
  expect_refusal(with_small(small_sources = "error"))
  expect_error(fit_toy(toy(n = 9)$data), class = "cgdro_error_rows")
})

test_that("a pooled fit does not warn of a source that could not be fitted alone", {
  data <- toy()$data
  data$site[which(data$g == "u")[1:12]] <- "narrow"
  expect_no_warning(fit(y ~ x * z * g + I(x^2), data, "site", toy()$target, method = "erm"))
  expect_notice(fit(y ~ x + g, data, "site", toy()$target, method = "group_dro"), "level")
})

test_that("cells are the levels and classes that occur together", {
  data <- subset(toy()$data, site != "b" | g != "v" | y != "yes")
  cells <- problem_from_frames(y ~ x + g, data, "site", toy()$target, new_settings())$sources$b$cells
  expect_equal(cells$g, with(subset(data, site == "b"), unclass(table(g, y) > 0)), ignore_attr = TRUE)
  expect_false(cells$g["v", "yes"])
})

test_that("the scale of a small source's weights does not matter when it is merged, unless the method pools", {
  data <- transform(toy()$data, site = replace(site, 1:16, rep(c("p", "q"), each = 8)), wt = z + 1)
  merged <- function(by, ...) {
    quietly(fit(y ~ x, transform(data, wt = wt * ifelse(site == "p", by, 1)), "site", toy()$target, weights = wt,
                small_sources = "merge", ...))
  }
  shares <- function(model) proportions(model$sources$merged$weights)
  expect_equal(shares(merged(1000)), c(proportions(data$wt[1:8]), proportions(data$wt[9:16])) / 2)
  expect_identical(given_weights(merged(1)$sources$merged), data$wt[1:16])
  expect_equal(shares(merged(10, method = "erm")), proportions(data$wt[1:16] * rep(c(10, 1), each = 8)))
})

test_that("a source that lost every row to a level is not called small", {
  data <- transform(toy()$data, kind = ifelse(site == "a", "teaching", "general"))
  expect_notice(fit_toy(data, cbind(toy()$target, kind = "general"), y ~ x + kind, method = "erm"), "small")
})
