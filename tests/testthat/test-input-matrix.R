# The matrix form, on the `columns` of each frame.
fit_columns <- function(data, columns, target = toy()$target) {
  sites <- split(data, data$site)
  fit(lapply(sites, columns), lapply(sites, `[[`, "y"), columns(target), method = "erm")
}

test_that("a column that one table lacks is an error, whichever table that is", {
  indicators <- function(rows) model.matrix(~ x + g, droplevels(rows))[, -1]
  data <- toy()$data
  for (site in c("a", "c")) {
    expect_error(fit_columns(data[data$site != site | data$g != "v", ], indicators), "lack `gv`", class = "cgdro_error")
  }
  expect_refusal(fit_columns(data[data$g != "v", ], indicators))
  expect_error(fit_columns(data, indicators, subset(toy()$target, g != "v")), "the target lack `gv`")
})

test_that("a frame's columns are read as the formula form reads them", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  dressed <- function(rows) {
    coded <- haven::labelled_spss(replace(rows$x, 1:5, 99), c(refused = 99), na_values = 99)
    data.frame(x = coded, big = bit64::as.integer64(rows$z * 1e10), day = as.Date("2020-01-01") + round(50 * rows$x^2))
  }
  data <- toy()$data
  model <- fit_columns(data, dressed)
  sites <- lapply(split(data, data$site), function(rows) cbind(dressed(rows), y = rows$y))
  new <- cbind(dressed(toy()$target), note = "unused")
  expected <- fit(y ~ x + big + day, sites, target = new, method = "erm")
  expect_equal(coef(model), coef(expected))
  expect_equal(predict(model, new), predict(expected, new))
  expect_refusal(fit_columns(data, function(rows) rows[c("x", "g")]))
})

test_that("assess() and augment() take what predict() takes", {
  skip_if_not_installed("Matrix")
  model <- fit_columns(toy()$data, function(rows) as.matrix(rows[c("x", "z")]))
  rows <- transform(toy(seed = 5)$data, y = as.character(y))
  x <- as.matrix(rows[c("x", "z")])
  expect_equal(augment(model, Matrix::Matrix(x, sparse = TRUE)), augment(model, x))
  expect_identical(assess(model, rows, outcome = "y", by = g)$n, as.vector(table(rows$g)))
  expect_equal(assess(model, cbind(x, w = rows$z + 1), outcome = rows$y, weights = "w")$auc,
               assess(model, rows, outcome = y, weights = z + 1)$auc)
})
