test_that("lost rows are counted by column and source", {
  data <- transform(assorted(), wt = z, home = seq_along(x) %/% 2)
  a <- which(data$s == "a")
  data$x[c(a[1:3], 4)] <- data$y[a[3:4]] <- data$wt[a[5]] <- data$home[c(2, 8)] <- NA
  data$z[a[6:7]] <- c(-1, NA)
  data$wt[a[1]] <- 0
  model <- suppressWarnings(fit(y ~ x + I(x^2) + log(z), data, "s", "t", method = "erm", weights = wt, cluster = home))
  expect_identical(model$sources$a$missing, c(y = 2L, x = 2L, z = 1L, `log(z)` = 1L, wt = 1L))
  expect_identical(model$sources$a$dropped, c(missing = 6L, level = 0L, weight = 1L))
  expect_identical(lapply(list(model$sources$b, model$sources$c, model$target), `[[`, "missing"),
                   list(c(home = 1L), integer(), c(x = 1L, home = 1L)))

  frames <- split(data, data$s)[1:2]
  model <- fit(lapply(frames, `[`, c("x", "z")), lapply(frames, `[[`, "y"), method = "erm")
  expect_identical(model$sources$a$missing, c(x = 3L, y = 2L, z = 1L))
  expect_identical(model$target$missing, model$sources$a$missing)
})

test_that("a sample that loses over half of its rows is named with its own columns", {
  data <- transform(assorted(), z = replace(z, s == "c", NA), x = replace(x, s == "t" & k > 1, NA))
  expect_notice(fit_pooled(y ~ x + z, data), "missing")
  expect_refusal(fit_pooled(y ~ x + z, transform(data, z = replace(z, s != "t", NA))))
  expect_no_warning(fit_pooled(y ~ gappy))
})
