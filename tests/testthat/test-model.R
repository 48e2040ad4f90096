# Whatever is said to hold no row, made from the same rows in the same way. The target's rows are other people's.
leaving_objects <- function(formula, rows, family, ...) {
  is_target <- rows$site == "hospital_c"
  target <- rows[is_target, ]
  model <- quietly(fit(formula, rows[!is_target, ], "site", target, family = family, ...))
  adapted <- quietly(adapt(model, target[1:20, ]))
  published <- quietly(without_rows(model))
  quietly(list(
    adapted = adapted, again = adapt(adapted, target[21:30, ]), published = published,
    of_published = adapt(published), for_new_sites = without_rows(adapt(model)),
    scores = without_rows(assess(published, rows[!is_target, ]))
  ))
}

# Columns whose attributes hold each person's value.
with_secret_attributes <- function(rows) {
  secret <- rows$z[rows$site != "hospital_c"]
  origin <- as.formula("size ~ z", list2env(list(checked = secret[1:30]), parent = globalenv()))
  rows$y <- structure(rows$y, id = rows$postcode)
  rows$size <- structure(rows$size, unrounded = secret, origin = origin)
  rows$x <- structure(rows$x, comment = rows$home)
  rows$wait <- structure(as.difftime(rows$size + 9, units = "hours"), id = rows$postcode)
  rows
}

test_that("nothing that is said to hold no row holds a source's value, whatever the formula, outcome and options", {
  rows <- with_secret_attributes(telling_rows())
  people <- secrets(rows[rows$site != "hospital_c", ])
  people$wait <- rows$wait[rows$site != "hospital_c"]
  centred_on <- function(pilot) {
    centre <- round(mean(pilot))
    function(values) values - centre
  }
  centred <- centred_on(people$z[1:30])
  outcomes <- list(multinomial = c("y", "code", "size > 0.5", "relevel(g, 'v')"),
                   gaussian = c("size", "wait", "log(size + 9)", "scale(size)"))
  covariates <- c("x + z", "factor(g) + x", "centred(z) + day", "poly(x, 2) * I(z > 50)", "substr(postcode, 1, 1) + x")
  options <- list(list(), list(estimator = "partial"), list(method = "erm"), list(estimator = "partial", penalty = 1),
                  alist(estimator = "partial", weights = w, cluster = home, subset = postcode != "N100001"))
  withr::local_seed(1)
  for (family in names(outcomes)) {
    for (outcome in outcomes[[family]]) {
      formula <- as.formula(paste(outcome, "~", sample(covariates, 1)))
      option <- sample(options, 1)[[1]]
      objects <- eval(rlang::expr(leaving_objects(formula, rows, family, !!!option)))
      # The target shares its sites' names and some households with the sources.
      own <- people[setdiff(names(people), c("site", "home"))]
      for (name in names(objects)) expect_false(holds_any(objects[[name]], own), label = paste(name, deparse1(formula)))
    }
  }
})

test_that("a site's summary holds no value of its rows either", {
  rows <- with_secret_attributes(telling_rows())
  own <- rows[rows$site == "hospital_a", ]
  target <- rows[rows$site == "hospital_c", c("x", "z", "g")]
  for (estimator in c("targeted", "partial")) {
    summarise <- function(formula, ...) quietly(site_summary(formula, own, target, ..., estimator = estimator))
    sent <- list(summarise(y ~ x + z + g, c("no", "yes")), summarise(wait ~ x + g, family = "gaussian"),
                 summarise(log(size + 9) ~ z, family = "gaussian", weights = w, cluster = home))
    expect_false(holds_any(sent, c(secrets(own), own["wait"])))
  }
})

test_that("a model can hold only declared parts", {
  model <- fit_toy(estimator = "partial")
  expect_error(new_model(model, list(), model$settings, model["nuisance"], "cgdro_fit"), "only declared parts")
  model$unheard_of <- toy()$data
  expect_null(adapt(model)$unheard_of)
  expect_null(without_rows(model)$unheard_of)
})

test_that("what must stay of a source's rows is told", {
  rows <- telling_rows()
  target <- toy()$target
  linear <- function(formula, ...) fit(formula, rows, "site", ..., family = "gaussian", estimator = "partial")
  expect_notice(adapt(linear(size ~ x)), "disclosure")
  expect_silent(adapt(linear(size ~ x), target = target))
  expect_warning(adapt(linear(size ~ splines::ns(x, 2)), target = target), "knots", class = "cgdro_warning_disclosure")
  expect_warning(without_rows(linear(I(size / max(size)) ~ x)), "single rows", class = "cgdro_warning_disclosure")
  lookup <- rows$z
  expect_notice(adapt(linear(size ~ I(x - mean(lookup)), target)), "disclosure")
  pilot <- rows$z[1:30]
  expect_notice(without_rows(linear(size ~ I(x - mean(pilot)))), "disclosure")

  moved <- adapt(linear(size ~ splines::ns(x, 2), target), target = rows)
  expect_warning(without_rows(moved), "knots", class = "cgdro_warning_disclosure")
  expect_warning(site_summary(size ~ splines::ns(x, 2), rows, rows, family = "gaussian", estimator = "partial"),
                 "knots", class = "cgdro_warning_disclosure")
})

test_that("a function whose objects cannot be seen in its code keeps them", {
  shifted <- local(envir = new.env(parent = globalenv()), {
    by_one <- 1
    function(x) x + environment(sys.function())[[paste0("by_", "one")]]
  })
  model <- fit_toy(formula = y ~ shifted(x), estimator = "partial")
  expect_equal(predict(without_rows(model), toy()$target), predict(model))
})

test_that("the model for a new source can be published, and then adapted and forecast", {
  model <- fit_toy(estimator = "partial")
  published <- without_rows(adapt(model))
  labelled <- toy(seed = 2)$data[1:30, ]
  expect_identical(coef(published), coef(adapt(model)))
  expect_output(print(published), "^The model for a new source")
  expect_identical(coef(adapt(published, labelled)), coef(adapt(model, labelled)))
  expect_equal(forecast(published, toy()$target, draws = 50)$estimate, forecast(adapt(model), draws = 50)$estimate)

  own <- adapt(published, labelled)
  expect_output(print(summary(own)), "30 labelled rows")
  expect_s3_class(ggplot2::ggplot_build(plot(own, standardize = TRUE)), "ggplot_built")
  for (use in c(predict, augment, forecast, target_average)) expect_error(use(own), "without a target")
})

test_that("update() of an adapted fit changes the arguments of adapt(), and refuses the rest", {
  model <- fit_toy(estimator = "partial")
  own <- adapt(model, mean = 0.4)
  expect_identical(coef(update(own, mean = 0.3)), coef(adapt(model, mean = 0.3)))
  expect_refusal(update(own, . ~ . - x))
  expect_error(update(own, data = toy()$data), class = "cgdro_error_adapted")
  expect_error(update(do.call(adapt, list(model)), mean = 0.3), class = "cgdro_error_adapted")
})
