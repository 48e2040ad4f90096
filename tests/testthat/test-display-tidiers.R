test_that("tidy() follows broom for two classes and for more", {
  expect_named(tidy(fit_toy()), c("term", "estimate", "p.value"))
  model <- fit_toy(toy(classes = 3)$data)
  table <- tidy(model, conf.int = TRUE, conf.level = 0.9, exponentiate = TRUE)
  expect_s3_class(table, "tbl_df")
  expect_identical(paste0(table$y.level, ":", table$term), names(coef(model)))
  expect_equal(cbind(table$conf.low, table$conf.high), exp(unname(confint(model, level = 0.9))))
  expect_named(tidy(fit_toy(method = "erm")), c("term", "estimate", "std.error", "statistic", "p.value"))
})

test_that("glance() has one row", {
  row <- glance(fit_toy())
  expect_named(row, c("nobs", "n_sources", "n_target", "risk", "gap", "iterations", "converged", "noise_share"))
  expect_identical(unlist(row[1:3], use.names = FALSE), c(450L, 3L, 400L))
})

test_that("augment() adds predictions to every row", {
  model <- fit_toy()
  expect_named(augment(model), c("x", "z", "g", ".fitted", ".pred_class", ".pred_no", ".pred_yes"))
  expect_equal(plogis(augment(model)$.fitted), augment(model, type.predict = "response")$.fitted)
  rows <- rbind(toy()$data[1:2, ], NA)
  table <- augment(fit_toy(toy(classes = 3)$data), newdata = rows)
  expect_identical(table$site, rows$site)
  expect_identical(is.na(table$.fitted), c(FALSE, FALSE, TRUE))
  expect_identical(levels(table$.fitted), c("no", "yes", "often"))
})

test_that("a standard error from tidy() agrees with vcov(), for every interval", {
  model <- fit_toy(toy(classes = 3)$data)
  for (options in list(list(), list(debias = FALSE), list(method = "mixture"), list(method = "wald"),
                       list(method = "bootstrap", draws = 5))) {
    table <- do.call(tidy, c(list(model, parametric = TRUE, effects = "fixed"), options))
    expect_equal(table$std.error, unname(sqrt(diag(do.call(vcov, c(list(model), options))))))
  }
  expect_error(tidy(model, effects = "ran_pars"), "effects", class = "cgdro_error")
  expect_error(tidy(model, parametic = TRUE), "parametic", class = "cgdro_error")
})

test_that("the tidiers of a continuous outcome agree with lm()", {
  data <- toy_survey()
  model <- fit_survey(method = "erm")
  plain <- lm(v ~ x + z + g, data)
  expect_equal(setNames(tidy(model)$estimate, tidy(model)$term), coef(plain))
  expect_equal(glance(model)$risk, mean(residuals(plain)^2))
  expect_equal(augment(model, data)$.resid, unname(residuals(plain)))
  expect_named(augment(model), c("x", "z", "g", ".fitted"))
  expect_equal(augment(model)$.fitted, unname(predict(plain, toy()$target)))
  expect_error(augment(model, type.predict = "class"), "type.predict", class = "cgdro_error")
  expect_named(augment(fit(list(cbind(x = data$x)), list(data$v), family = "gaussian")), c("x", ".fitted"))
})

test_that("the tidiers read a fit of format 1", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_equal(tidy(saved$fit)$estimate, unname(saved$results$coef))
  expect_identical(glance(saved$fit)$n_sources, 3L)
  expect_equal(augment(saved$fit)$.pred_yes, saved$results$predict[, "yes"])
})
