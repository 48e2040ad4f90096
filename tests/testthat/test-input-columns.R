test_that("numbers read as text are refused with an example", {
  with_x <- function(change, ...) {
    do.call(fit_toy, c(lapply(toy(), function(frame) replace(frame, "x", list(change(frame)))), list(...)))
  }
  expect_refusal(with_x(function(frame) sub(".", ",", round(frame$x, 1), fixed = TRUE)))
  expect_refusal(with_x(function(frame) factor(paste(frame$z, "200"))))
  expect_refusal(with_x(function(frame) paste0(frame$z, "%")))
  expect_refusal(with_x(function(frame) replace(frame$z %% 3, 7, "n/a")))
  expect_refusal(with_x(function(frame) paste0(frame$z, "%"), formula = y ~ log(x)))
  expect_error(with_x(function(frame) paste0(frame$z, "-")), "looks like numbers")
  expect_length(coef(with_x(function(frame) paste0(frame$z %% 2, "%"), formula = y ~ factor(x))), 2)
  expect_length(coef(with_x(function(frame) c("18-29", "30-64", "65+")[frame$g], formula = y ~ x)), 3)
})

test_that("a column must have one type, and be no ID", {
  data <- toy()$data
  expect_refusal(fit_toy(target = transform(toy()$target, z = replace(z, 3, "twelve"))))
  expect_refusal(fit_toy(transform(data, id = paste0("P", seq_along(x))), NULL, y ~ .))
  expect_refusal(fit_toy(transform(data, X = seq_along(x)), NULL, y ~ .))
  expect_refusal(fit_toy(transform(data, x = I(as.list(x)))))
  expect_same_fit(fit_toy(transform(data, id = paste0("P", seq_along(x))), formula = y ~ . - id))
})

test_that("infinite covariates are refused by column and source", {
  expect_refusal(fit_toy(transform(toy()$data, x = replace(x, 200, Inf)), formula = y ~ poly(x, 2)))
  expect_refusal(fit_toy(target = transform(toy()$target, x = replace(x, 2, -Inf))))
  expect_refusal(fit_toy(transform(toy()$data, z = replace(z + 1, 400, 0)), transform(toy()$target, z = z + 1),
                         y ~ log(z)))
})

test_that("dates, times and durations act as their numbers", {
  forms <- list(function(z) as.Date("2020-01-01") + z, function(z) as.POSIXct("2020-01-01", "UTC") + 3600 * z,
                function(z) as.difftime(z, units = "days"))
  for (form in forms) {
    data <- lapply(toy(), function(frame) transform(frame, z = form(z)))
    model <- fit_toy(data$data, data$target)
    expect_equal(predict(model, data$target), predict(fit_toy()), tolerance = 1e-7)
  }
  units(data$target$z) <- "hours"
  expect_equal(predict(model, data$target), predict(model))
})

test_that("64-bit integers act as their numbers", {
  skip_if_not_installed("bit64")
  expect_same_fit(fit_toy(transform(toy()$data, z = bit64::as.integer64(z))))
})

test_that("the columns of a matrix column are matched by name", {
  frames <- split(assorted(), assorted()$s)
  frames$b$M <- frames$b$M[, 2:1]
  model <- fit_pooled(y ~ M, frames)
  expect_equal(coef(model), coef(fit_pooled(y ~ M)))
  expect_equal(predict(model, frames$b), predict(model, subset(assorted(), s == "b")))
  colnames(frames$b$M) <- c("p", "r")
  expect_refusal(fit_pooled(y ~ M, frames))
})

test_that("a term that fails on text blames the value at fault, and not a date", {
  data <- transform(assorted(), z = replace(z, 1, "n/a"), day = format(day, "%d.%m.%Y"))
  expect_error(fit_pooled(y ~ log(z), data), "n/a", class = "cgdro_error_column")
  expect_error(fit_pooled(y ~ as.Date(day), data), "as.Date(day)", fixed = TRUE, class = "cgdro_error_formula")
})

test_that("a table that is later changed in place changes no fit", {
  skip_if_not_installed("data.table")
  scramble <- function(rows) data.table::setorderv(data.table::setDT(rows), "x")
  fresh <- function() rlang::duplicate(transform(toy()$data, w = z + 1, v = x + z, home = seq_along(x) %/% 3))
  makers <- list(
    function(rows) fit(v ~ x + g, rows, "site", method = "erm", family = "gaussian", weights = w, cluster = home),
    function(rows) fit(y ~ x + g, list(rows), target = rows, method = "erm", weights = w),
    function(rows) fit(list(rows["x"]), list(rows$v), method = "erm", family = "gaussian", weights = list(rows$w)),
    function(rows) adapt(fit(v ~ x, fresh(), "site", family = "gaussian", weights = w), rows, target = rows),
    function(rows) assess(fit_toy(), rows, weights = w),
    function(rows) augment(fit_toy(), rows)
  )
  for (make in makers) {
    rows <- fresh()
    made <- quietly(make(rows))
    before <- rlang::duplicate(made)
    scramble(rows)
    expect_identical(made, before)
  }
  model <- makers[[1]](fresh())
  before <- rlang::duplicate(model$target)
  scramble(augment(model))
  expect_identical(model$target, before)
})

test_that("a factor is not an ID because one table is small", {
  data <- transform(toy()$data, state = factor(rep_len(state.name, 450)))
  expect_s3_class(quietly(fit(y ~ state, data, "site", data[1:60, ], method = "erm", penalty = 1)), "cgdro_fit")
})
