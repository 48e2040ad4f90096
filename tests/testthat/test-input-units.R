in_unit <- function(rows, unit, columns = c("z", "v")) {
  for (name in columns) {
    rows[[name]] <- units::set_units(units::set_units(rows[[name]], "kg", mode = "standard"), unit, mode = "standard")
  }
  rows
}

weighed <- function() {
  data <- assorted()[c("s", "x", "z", "y")]
  data$v <- 10 + data$x + data$z + sin(100 * data$z)
  split(data, data$s)
}

fit_mass <- function(frames, formula = v ~ x + z, ...) {
  fit(formula, frames[1:3], target = frames[[4]], family = "gaussian", ...)
}

test_that("sources, the target and new data are converted to one unit", {
  skip_if_not_installed("units")
  plain <- weighed()
  mixed <- Map(in_unit, plain, c("kg", "g", "t", "mg"))
  for (formula in c(v ~ x + z, log(v) ~ poly(z, 2), v ~ I(z > 3.01))) {
    model <- fit_mass(mixed, formula, method = "erm", weights = z)
    expected <- fit_mass(plain, formula, method = "erm", weights = z)
    expect_equal(coef(model), coef(expected))
    for (rows in list(mixed$b, plain$b)) {
      expect_equal(predict(model, rows), predict(expected, plain$b))
      expect_equal(read_new_outcome(model, rows, "newdata"), read_new_outcome(expected, plain$b, "newdata"))
    }
  }
  in_grams <- fit_mass(mixed, v ~ units::set_units(z, "g"), method = "erm")
  expected <- fit_mass(plain, v ~ I(1000 * z), method = "erm")
  expect_equal(unname(coef(in_grams)), unname(coef(expected)))
  for (rows in list(mixed$c, plain$c)) expect_equal(predict(in_grams, rows), predict(expected, plain$c))
})

test_that("units that cannot be converted are refused", {
  skip_if_not_installed("units")
  plain <- weighed()
  mixed <- lapply(plain, in_unit, "kg")
  metres <- replace(mixed$b, "z", list(units::set_units(plain$b$z, "m")))
  expect_refusal(fit_mass(replace(mixed, "b", plain["b"])))
  expect_refusal(fit_mass(replace(mixed, "b", list(metres))))
  expect_error(predict(fit_mass(mixed, method = "erm"), metres), "is in m", class = "cgdro_error_column")
  expect_error(predict(fit_mass(plain, method = "erm"), mixed$b), "no units", class = "cgdro_error_column")
  x <- lapply(Map(in_unit, plain, c("kg", "g")), `[`, c("x", "z"))
  y <- lapply(plain, `[[`, "y")
  expect_refusal(fit(x, y))
  expect_error(predict(fit(x[c(1, 3)], y[c(1, 3)], method = "erm"), x[[2]]), "units", class = "cgdro_error_column")

  noted <- Map(function(rows, unit) replace(rows, "z", list(structure(rows$z, units = unit))), plain, c("kg", "lb"))
  expect_error(fit_mass(noted), "is in lb", class = "cgdro_error_column")
})

test_that("site summaries take the target's units, and must agree on the outcome's", {
  skip_if_not_installed("units")
  plain <- weighed()
  merge <- function(frames, formula = v ~ x + z) {
    summaries <- lapply(frames[1:3], site_summary, formula = formula, target = frames[[4]], family = "gaussian",
                        estimator = "mean")
    coef(quietly(fit(formula, summaries, target = frames[[4]])))
  }
  expect_equal(quietly(merge(Map(in_unit, plain, c("g", "t", "mg", "kg"), "z"))), quietly(merge(plain)))
  timed <- replace(plain, "b", list(transform(plain$b, v = as.difftime(24 * v, units = "hours"))))
  for (frames in list(Map(in_unit, plain, c("kg", "g"), "v"), timed)) {
    for (formula in c(v ~ x, as.numeric(v) ~ x)) {
      expect_error(quietly(merge(frames, formula)), "source \"b\".*units", class = "cgdro_error_summary")
    }
  }
})
