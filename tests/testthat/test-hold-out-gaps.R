# The toy sites with scattered gaps. Site "b" never measured `z`, and site "c" never recorded `g`.
gappy_sites <- function() {
  data <- toy()$data
  withr::local_seed(3)
  data$z <- replace(data$z + 2 * data$x, data$site == "b", NA)
  data$x[runif(450) < 0.1] <- NA
  data$g[runif(450) < 0.1 | data$site == "c"] <- NA
  data
}

fit_gappy <- function(data, target = NULL, ...) quietly(fit_toy(data, target, missing = "fill", ...))

test_that("a source that lacks a column is held out, and scored as assess() scores a refit by hand", {
  data <- gappy_sites()
  found <- hold_out(fit_gappy(data, estimator = "partial"))
  expect_identical(unique(found$method), c("own", "pooled", "partial", "partial_regret"))
  expect_identical(unique(found$n), 150L)
  for (name in c("a", "b", "c")) {
    score <- function(...) quietly(assess(fit_gappy(data, name, ...), data[data$site == name, ]))$log_loss
    expected <- c(score(estimator = "partial"), score(method = "erm"))
    expect_within(found$log_loss[found$source == name][1:2], expected, 1e-6)
  }
})

test_that("a refit learns the columns' law without the held-out source", {
  data <- gappy_sites()
  first <- function(data) {
    links <- lapply(predictions_of(hold_out(fit_gappy(data, method = "erm"), "a", "pooled")), `[[`, "link")
    links[[1]][1:75]
  }
  expect_within(first(transform(data, z = replace(z, 76:150, -z[76:150]))), first(data), 1e-7)
})

test_that("labelled rows with gaps are learnt as adapt() learns them", {
  data <- gappy_sites()
  found <- augment(hold_out(fit_gappy(data, estimator = "partial"), "b", "pooled", labels = 40))
  found <- found[found$method == "adapted", ]
  by_hand <- quietly(adapt(fit_gappy(data, "b", estimator = "partial"), data[setdiff(151:300, found$row), ]))
  expect_within(found$.fitted, quietly(predict(by_hand, data[found$row, ], type = "link")), 1e-6)
})

test_that("a method that cannot fill is refused by name, and a column that only the held-out source has is a failure", {
  data <- gappy_sites()
  expect_error(hold_out(fit_gappy(data, method = "erm"), methods = "group_dro"), "group_dro",
               class = "cgdro_error_missing")
  found <- hold_out(fit_gappy(transform(data, z = replace(z, site == "c", NA)), method = "erm"), methods = "pooled")
  expect_identical(is.na(found$failure), c(FALSE, TRUE, TRUE))
  expect_match(found$failure[1], "No source has a value of `z`")
})
