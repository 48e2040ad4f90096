test_that("no value of any row is in the saved bytes, for a fit that was made inside a function too", {
  make <- function(...) {
    rows <- telling_rows()
    cutoff <- 50
    older <- function(age) age > cutoff
    formula <- y ~ scale(x) + log(z - 17) + older(z) + relevel(g, "v") + day + substr(postcode, 1, 1)
    withr::with_seed(1, quietly(fit(formula, rows, "site", "hospital_c", weights = w / 2, cluster = home, ...)))
  }
  rows <- telling_rows()
  own_learner <- local({
    kept <- rows
    learner(function(x, y) c(prop.table(table(y))) + 0 * nrow(kept),
            function(model, x) outer(rep(1, nrow(x)), model))
  })
  options <- list(list(), list(estimator = "partial"), list(method = "erm"), list(method = "group_dro"),
                  list(estimator = "partial", penalty = 2), list(prior = prior_shrink()),
                  list(outcome_learner = own_learner))
  for (model in lapply(options, do.call, what = make)) {
    published <- without_rows(model)
    expect_true(holds_any(model, rows["x"]))
    expect_false(holds_any(published, secrets(rows)))
    expect_equal(predict(published, rows), predict(model, rows))
  }
  inlined <- quietly(do.call(fit, list(size ~ x + z, rows, "site", family = "gaussian", weights = rows$w)))
  expect_false(holds_any(without_rows(inlined), secrets(rows)))
  matrices <- fit(split(rows[c("x", "z")], rows$site), split(rows$y, rows$site), estimator = "partial")
  expect_false(holds_any(without_rows(matrices), secrets(rows)))
  expect_equal(predict(without_rows(matrices), rows[c("x", "z")]), predict(matrices, rows[c("x", "z")]))
})

test_that("it holds no figure of a single source, and is small", {
  withr::local_seed(1)
  rows <- data.frame(site = rep(1:50, each = 40), matrix(rnorm(2000 * 19), 2000), y = rnorm(2000))
  model <- fit(y ~ ., rows, "site", 50, family = "gaussian", estimator = "partial")
  published <- without_rows(model)
  expect_false(holds_any(published, c(model$pooling[c("coefficients", "theta", "noise")], list(model$risks))))
  expect_lt(length(serialize(published, NULL)), 1e5)
  expect_identical(without_rows(published), published)
  small <- quietly(fit(y ~ X1 + X2, list(rows[1:8, ]), target = rows, family = "gaussian", estimator = "partial"))
  expect_error(without_rows(small), "one source of 8 rows", class = "cgdro_error_without_rows")
})

test_that("every kind of term reads new rows as the whole fit does, one at a time too", {
  rows <- transform(telling_rows(), text = as.character(g), grade = ordered(g, c("w", "u", "v")), flag = x > 0)
  rows$wait <- as.difftime(rows$z, units = "hours")
  rows$both <- cbind(a = rows$x, b = rows$z)
  formulas <- list(
    y ~ splines::bs(z, knots = 50, Boundary.knots = c(10, 100)) + poly(x, 2), y ~ relevel(factor(code), "4") * x,
    y ~ factor(code, labels = c("low", "mid", "high")), y ~ as.numeric(grade) + flag, y ~ I(grade > "u") + text,
    y ~ I(text == "v") + cut(z, c(0, 40, 100)), y ~ wait + months(day), y ~ both + grade, y ~ 1,
    y ~ 0 + g + I(2 * x) + x, size > 0.5 ~ x, factor(code, labels = c("low", "mid", "high")) ~ x,
    relevel(g, "v") ~ z, code ~ x
  )
  for (formula in formulas) {
    model <- quietly(fit(formula, rows, "site", estimator = "partial"))
    published <- expect_silent(without_rows(model))
    expect_false(holds_any(published, secrets(rows)))
    for (some in list(rows, rows[7, ], rows[0, ], rows[NA_integer_, ])) {
      expect_equal(expect_silent(predict(published, some)), predict(model, some))
    }
    expect_equal(assess(published, rows)$log_loss, assess(model, rows)$log_loss)
  }
  expect_error(predict(without_rows(fit_toy()), transform(rows, g = "new")), class = "cgdro_error_level")
})

test_that("it adapts, forecasts and starts a second round as the whole fit does", {
  data <- toy()
  labelled <- toy(seed = 2)$data[1:30, ]
  for (model in list(fit_toy(), fit_toy(estimator = "partial"), fit_toy(estimator = "partial", penalty = "auto"))) {
    published <- unserialize(serialize(without_rows(model), NULL))
    own <- adapt(published, labelled, mean = 0.4, size = 200, target = data$target)
    expected <- adapt(model, labelled, mean = 0.4, size = 200)
    expect_identical(coef(own), coef(expected))
    expect_identical(capture.output(summary(own)), capture.output(summary(expected)))
    expect_equal(forecast(published, data$target, draws = 50), forecast(model, draws = 50))
    expect_identical(summarise_sites(toy_sites(), start = published), summarise_sites(toy_sites(), start = model))
  }
  expect_identical(coef(adapt(published, labelled)), coef(adapt(model, labelled)))
  expect_error(adapt(published, mean = 0.3), "Give it a `target`", class = "cgdro_error_without_rows")
})

test_that("it remembers what the rows of a cluster share", {
  rows <- transform(telling_rows(), size = size + match(home, home) %% 3)
  model <- fit(size ~ x, rows, "site", family = "gaussian", estimator = "partial", cluster = home)
  expect_equal(forecast(without_rows(model), rows, draws = 50), forecast(model, rows, draws = 50))
})

test_that("a fit to summaries can be published", {
  sites <- toy_sites()
  pooled <- quietly(fit_toy(summarise_sites(sites), source = NULL))
  expect_identical(coef(adapt(without_rows(pooled), sites$a, target = sites$a)), coef(adapt(pooled, sites$a)))
  expect_error(assess(without_rows(pooled), toy()$target), class = "cgdro_error_outcome")

  summaries <- lapply(sites, site_summary, formula = y ~ x + z + g, target = toy()$target, classes = c("no", "yes"))
  alone <- fit_toy(summaries, source = NULL)
  expect_equal(assess(without_rows(alone), sites$a)$auc, assess(alone, sites$a)$auc)
  expect_error(adapt(without_rows(alone), target = sites$a), "`adapt\\(\\)`", class = "cgdro_error_without_rows")
})

test_that("an adapted fit keeps only its predictions", {
  rows <- telling_rows()
  model <- fit(size ~ x + z, rows, "site", "hospital_c", family = "gaussian", estimator = "partial", cluster = home)
  own <- adapt(model, rows[201:210, ], mean = 0.123456, size = 50)
  published <- without_rows(own)
  expect_false(holds_any(published, c(secrets(rows), own$own_model$likelihood[c("pull", "curvature")], 0.123456)))
  expect_equal(predict(published, rows), predict(own, rows))
  expect_output(print(published), "The target's own model, without rows")
  expect_error(adapt(published, target = rows), "`adapt\\(\\)`", class = "cgdro_error_without_rows")
})

test_that("whatever needs the rows is refused by name", {
  published <- without_rows(fit_toy(estimator = "partial"))
  readers <- c("infer", "confint", "vcov", "fitted", "residuals", "model.frame", "weights", "deviance", "sigma",
               "glance", "diagnose", "hold_out", "source_coef", "source_spread", "source_weights", "target_average",
               "nuisance", "plot", "predict", "augment", "update", "forecast")
  for (name in readers) {
    expect_error(do.call(name, list(published)), paste0("^`", name, "\\(\\)`"), class = "cgdro_error_without_rows")
  }
  expect_refusal(predict(published, toy()$target, interval = TRUE))
  expect_error(tidy(published, conf.int = TRUE), class = "cgdro_error_without_rows")
  expect_identical(tidy(published)$estimate, unname(coef(published)))
  expect_identical(nobs(published), 450L)
  expect_equal(augment(published, newdata = toy()$target), augment(fit_toy(estimator = "partial")))
})

test_that("a learner or a formula that would carry rows along is refused", {
  refused <- function(model, message) expect_error(without_rows(model), message, class = "cgdro_error_without_rows")
  refused(fit_toy(predictor = "flexible"), "flexible")
  refused(fit_toy(estimator = "partial", outcome_learner = learner_boost()), "outcome_learner")

  rows <- toy()$data
  values <- rows$x
  few <- rows[1:3, ]
  rank_of <- stats::ecdf(rows$x)
  centred <- function(x) x - mean(values)
  refused(fit_toy(formula = y ~ I(x - mean(values))), "`values`")
  refused(fit_toy(formula = y ~ I(x - few$z[1])), "`few`")
  refused(fit_toy(formula = y ~ centred(x)), "`values`")
  refused(fit_toy(formula = y ~ rank_of(x)), "may hold rows")
  refused(fit_toy(formula = eval(bquote(y ~ I(x - mean(.(round(values))))))), "may hold rows")
  refused(fit_toy(weights = z + mean(values) + 1), "`values`")
})

test_that("a knot that is a row's value gets a warning, and one that the user wrote does not", {
  expect_warning(without_rows(fit_toy(formula = y ~ splines::ns(x, 2))), "splines::ns",
                 class = "cgdro_warning_disclosure")
  ends <- c(-3, toy()$target$x[1] + 3)
  expect_no_warning(without_rows(fit_toy(formula = y ~ splines::ns(x, knots = 0, Boundary.knots = ends) + scale(z))))
})

test_that("its summary is enough to predict by hand", {
  limit <- 6
  data <- lapply(toy(), transform, grade = ordered(g))
  model <- fit_toy(data$data, data$target, y ~ splines::ns(x, knots = 0, Boundary.knots = c(-3, 3)) + scale(z) + grade +
                     I(z > limit), estimator = "partial")
  recipe <- summary(without_rows(model))
  row <- data$target[1, ]
  value <- function(place) eval(recipe$terms[[place]], c(row, recipe$objects), globalenv())
  columns <- c(1, value(1), value(2), recipe$codings$grade[as.character(row$grade), ], value(3))
  expect_equal(sum(columns * recipe$coefficients), c(predict(model, row, type = "link")))

  recipe$coefficients[] <- 1 / seq_along(recipe$coefficients)
  expect_snapshot(recipe)
})

test_that("the saved fits of every release can be published", {
  fits_in <- function(saved) {
    if (inherits(saved, "cgdro_fit")) return(list(saved))
    if (is.list(saved) && !is.object(saved)) do.call(c, lapply(unname(saved), fits_in))
  }
  can_publish <- function(model) {
    has_rows(model) && !inherits(model, "cgdro_flexible") && !shares_learner(pooled_settings(model$settings))
  }
  for (file in list.files(test_path("fixtures"), "^format.*[.]rds$", full.names = TRUE)) {
    fits <- Filter(function(model) can_publish(open_saved(model)), fits_in(readRDS(file)))
    expect_gt(length(fits), 0, label = basename(file))
    for (model in fits) {
      target <- check_saved(model)$target
      rows <- if (is.null(target[["data"]])) target$x else take_rows(target$data, which(target$kept))
      expect_equal(predict(quietly(without_rows(model)), rows), predict(model, rows))
    }
  }
})

test_that("its summary explains columns that ignore their contrasts, and the outcome's scale and units", {
  rows <- transform(telling_rows(), g = C(g, contr.sum), grade = ordered(code))
  rows$wait <- as.difftime(rows$size, units = "hours")
  recipe <- function(formula) summary(without_rows(fit(formula, rows, "site", family = "gaussian", method = "erm")))
  expect_identical(recipe(size ~ x:g + grade)$uncoded, list(g = "x:g", grade = character()))
  expect_identical(recipe(size ~ 0 + g + grade + x:grade)$uncoded, list(g = "g", grade = "grade:x"))
  expect_output(print(recipe(size ~ 0 + g)), "But in g, a level's column is 1")
  expect_equal(recipe(scale(size) ~ x)$terms$`scale(size)`$center, mean(rows$size))
  expect_identical(recipe(wait ~ x)$units, "`wait` in hours")
  expect_output(print(recipe(size ~ as.numeric(grade))), 'in the order "3", "4", "5"')
})
