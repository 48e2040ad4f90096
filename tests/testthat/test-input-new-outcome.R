outcomes_of <- function(model, rows) read_new_outcome(model, rows, "newdata")$y

test_that("a fit's own rows are read again as it read them, whichever rows come with them", {
  skip_if_not_installed("haven")
  data <- transform(assorted(), v = z + x^2, wt = z, home = seq_along(x) %/% 5)
  data$coded <- haven::labelled_spss(replace(data$y + 1, 5, 9), c(no = 1, yes = 2), na_values = 9)
  data$score <- haven::labelled_spss(replace(data$v, 5, 999), c(refused = 999), na_values = 999)
  data$stay <- as.difftime(data$v, units = "days")
  cap <- 4
  outcomes <- list(
    binomial = c(y ~ x, g ~ x, coded ~ x, haven::as_factor(coded) ~ x, v > median(v) ~ x, relevel(factor(w), "red") ~ x,
                 cut(v, quantile(v, 0:3 / 3), include.lowest = TRUE) ~ x),
    gaussian = c(v ~ x, score ~ x, stay ~ x, scale(v) ~ x, pmin(v, cap) ~ x, I(end - start) ~ x, v - mean(v) ~ x)
  )
  for (family in names(outcomes)) {
    for (formula in outcomes[[family]]) {
      model <- quietly(fit(formula, data, "s", "t", method = "erm", family = family, weights = wt^2, cluster = home))
      source <- model$sources$a
      found <- quietly(read_new_rows(model, data[source$row[3:9], ], "labelled"))
      expect_equal(found[c("y", "weights")], list(y = source$y[3:9], weights = source$weights[3:9]),
                   label = deparse1(formula))
      expect_identical(diff(found$cluster) == 0, diff(source$cluster[3:9]) == 0)
    }
  }
  in_hours <- data
  units(in_hours$stay) <- "hours"
  expect_equal(outcomes_of(fit_pooled(stay ~ x, data, family = "gaussian"), in_hours), data$v)
  expect_identical(outcomes_of(fit_pooled(score ~ x, data, family = "gaussian"), data[5, ]), NA_real_)
})

test_that("an outcome that new rows cannot have is refused", {
  data <- assorted()
  model <- fit_pooled(w ~ x)
  expect_true(has_outcome(model, data))
  expect_false(has_outcome(model, data["x"]))
  expect_refusal(outcomes_of(model, transform(data, w = "pink")))
  expect_refusal(outcomes_of(fit_pooled(rank(z) ~ x, family = "gaussian"), data))
})

test_that("a fit of release 0.2.0 reads labelled rows from its formula", {
  model <- check_saved(readRDS(test_path("fixtures", "format-2-learner.rds"))$fit)
  expect_false(has_outcome(model, data.frame(x = 1)))
  expect_identical(outcomes_of(model, data.frame(y = c("yes", NA, "no"))), c(2L, NA, 1L))
})
