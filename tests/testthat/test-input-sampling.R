surveyed <- function() transform(assorted(), wt = z, home = (seq_along(x) - 1) %/% 8)

read_problem <- function(data = surveyed(), target = "t", formula = y ~ x, ...) {
  problem_from_frames(formula, data, "s", target, new_settings(), rlang::enquos(...))
}

parts_of <- function(problem, names = c("x", "y", "weights", "cluster")) {
  lapply(c(problem$sources, list(problem$target)), function(table) unname(lapply(table[names], unname)))
}

test_that("weights and clusters reach each source and the target, however they are given", {
  data <- surveyed()
  frames <- split(data, data$s)
  expected <- read_problem(weights = wt, cluster = home)
  expect_identical(expected$sources$b$weights, frames$b$wt)
  expect_identical(expected$target$weights, frames$t$wt)
  expect_equal(expected$sources$b$cluster, frames$b$home + 1)

  by_source <- function(name) setNames(lapply(frames, `[[`, name), c("a", "b", "c", "target"))
  column <- "wt"
  ways <- list(
    read_problem(weights = "wt", cluster = ~home), read_problem(weights = column, cluster = factor(home + 100)),
    read_problem(weights = data$wt, cluster = data$home), read_problem(frames, weights = wt, cluster = home),
    read_problem(subset(data, s != "t"), frames$t, weights = wt, cluster = home),
    read_problem(frames, weights = by_source("wt"), cluster = by_source("home")),
    fit(lapply(frames[1:3], function(rows) cbind(rows$x)), by_source("y")[1:3], cbind(frames$t$x), method = "erm",
        weights = by_source("wt"), cluster = by_source("home"))
  )
  for (problem in ways) expect_equal(parts_of(problem), parts_of(expected))
})

test_that("a target without the column, and weights that read the outcome, leave it equal weights", {
  data <- surveyed()
  expect_null(read_problem(subset(data, s != "t"), data["x"], weights = wt, cluster = home)$target$weights)
  expect_null(read_problem(transform(data, wt = replace(wt, s == "t", NA)), weights = wt)$target$weights)
  expect_null(read_problem(weights = ifelse(y == 1, 1, 10))$target$weights)
  pooled <- read_problem(target = NULL, weights = wt)
  expect_identical(pooled$target$weights[pooled$sources$c$in_target], pooled$sources$c$weights)
})

test_that("a zero or missing weight, or a missing cluster, drops its row", {
  data <- transform(surveyed(), wt = replace(wt, 1:6, c(0, 0, 0, 0, NA, 1)), home = replace(home, 6, NA))
  problem <- read_problem(data, formula = y ~ poly(x, 2), weights = wt, cluster = home)
  expected <- read_problem(data[-(1:6), ], formula = y ~ poly(x, 2), weights = wt, cluster = home)
  expect_equal(parts_of(problem), parts_of(expected))
  expect_identical(problem$sources$a$dropped, c(missing = 1L, level = 0L, weight = 1L))
})

test_that("a subset is the data without the other rows", {
  data <- surveyed()
  same_rows <- function(problem, rows) expect_equal(parts_of(problem), parts_of(read_problem(rows, weights = wt)))
  same_rows(read_problem(weights = wt, subset = gappy > -1), subset(data, gappy > -1))
  same_rows(read_problem(split(data, data$s), weights = wt, subset = z > 2), subset(data, z > 2))
  same_rows(read_problem(weights = wt, subset = -(1:50)), data[-(1:50), ])
  same_rows(read_problem(weights = wt, subset = c(1:200, 1:9)), data[c(1:200, 1:9), ])
  same_rows(expect_silent(read_problem(weights = wt, subset = s != "b")), subset(data, s != "b"))
  # The target's outcomes are never read, so it meets only the other condition.
  same_rows(read_problem(weights = wt, subset = z > 2 & (y == 1 | x > 0)),
            subset(data, z > 2 & (y == 1 | x > 0 | s == "t")))
})

test_that("the dot leaves out the columns of weights and clusters", {
  data <- surveyed()[c("s", "y", "x", "wt", "home")]
  expect_identical(read_problem(data, formula = y ~ ., weights = wt, cluster = "home")$columns, c("(Intercept)", "x"))
})

test_that("weights, clusters and subsets that cannot serve are refused", {
  expect_refusal(read_problem(weights = replace(wt, 2, -1)))
  expect_refusal(read_problem(weights = replace(wt, 4, Inf)))
  expect_refusal(read_problem(weights = wt * (s != "c")))
  expect_refusal(read_problem(weights = g))
  expect_refusal(read_problem(weights = 1:7))
  expect_refusal(read_problem(weights = wtt))
  expect_refusal(read_problem(list(a = surveyed(), b = assorted()), NULL, weights = wt))
  expect_refusal(check_problem(read_problem(cluster = s), new_settings()))
  expect_refusal(read_problem(cluster = ~ k + home))
  expect_refusal(read_problem(subset = z))
  expect_refusal(read_problem(subset = y))
  expect_refusal(read_problem(subset = s == "a"))
  expect_refusal(read_problem(subset = x > 99))
  expect_refusal(fit(list(a = diag(12), b = diag(12)), list(1:12 %% 2, 1:12 %% 2), weights = list(a = 1:12)))
  expect_notice(check_problem(read_problem(cluster = k), new_settings()), "cluster")
  expect_notice(check_problem(read_problem(cluster = ifelse(s == "t", -1, home)), new_settings()), "cluster")
})

test_that("a source knows where its usable rows stood in the data", {
  data <- surveyed()
  problem <- read_problem(formula = y ~ gappy, subset = z > 2)
  expect_identical(problem$sources$b$row, with(data, which(s == "b" & z > 2 & !is.na(gappy))))
})
