# Sources and a target from one population. In the sources, only the first `counts` rows have the level "rare".
with_rare_level <- function(counts, seed = 1, n = 400, effect = 0.5) {
  withr::local_seed(seed)
  rows <- function(n, count) {
    g <- factor(c(rep("rare", count), sample(c("u", "v"), n - count, TRUE)), c("u", "v", "rare"))
    rows <- data.frame(x = rnorm(n), z = rnorm(n), g, flag = as.numeric(g == "rare"), w = runif(n, 0.5, 2))
    link <- rows$x + effect * rows$flag
    cbind(rows, y = rbinom(n, 1, plogis(link)), v = link + rnorm(n), k = cut(link + rlogis(n), c(-Inf, -1, 1, Inf)))
  }
  data <- do.call(rbind, lapply(counts, rows, n = n))
  list(data = cbind(data, site = rep(seq_along(counts), each = n)), target = rows(2000, 12))
}

fit_rare <- function(formula, given, ...) quietly(fit_toy(given$data, given$target, formula, ...))

length_for_x <- function(model) {
  ends <- confint(model, draws = 100, seed = 1)
  ends <- ends[grepl("(^|:)x$", rownames(ends)), , drop = FALSE]
  mean(ends[, 2] - ends[, 1])
}

logit_in_r <- function() {
  learner(function(x, y) suppressWarnings(stats::glm.fit(cbind(1, x), y, family = stats::binomial()))$coefficients,
          function(model, x) stats::plogis(drop(cbind(1, x) %*% model)))
}

test_that("a level of a row or two widens no other interval, however it enters the model", {
  given <- with_rare_level(c(1, 2, 1, 3))
  plain <- length_for_x(fit_rare(y ~ x + z, given))
  formulas <- c(y ~ x + z + flag, y ~ x + z + g, y ~ x + z * g, y ~ x + z + relevel(g, "rare"), y ~ x + z + ordered(g))
  for (formula in formulas) {
    model <- fit_rare(formula, given)
    expect_each_within(length_for_x(model) / plain, 1, 0.2)
    expect_gt(min(diagnose(model)$ess), 350)
  }
})

test_that("that holds for every outcome, estimator and learner, with weights, and in site summaries", {
  given <- with_rare_level(c(1, 2, 1), seed = 2)
  expect_no_wider <- function(formula, run) {
    expect_each_within(length_for_x(run(update(formula, . ~ . + g))) / length_for_x(run(formula)), 1, 0.25)
  }
  expect_no_wider(k ~ x, function(formula) fit_rare(formula, given))
  expect_no_wider(v ~ x, function(formula) fit_rare(formula, given, family = "gaussian"))
  expect_no_wider(v ~ x, function(formula) fit_rare(formula, given, family = "gaussian", estimator = "dml"))
  expect_no_wider(y ~ x, function(formula) fit_rare(formula, given, weights = "w", repeats = 2))
  expect_no_wider(y ~ x, function(formula) fit_rare(formula, given, ratio_learner = logit_in_r()))
  expect_no_wider(y ~ x, function(formula) {
    withr::local_seed(1)
    summarise <- function(rows) quietly(site_summary(formula, rows, given$target, classes = 0:1))
    quietly(fit(formula, lapply(split(given$data, given$data$site), summarise), target = given$target))
  })
})

test_that("a lone row's ratio is near the ratio of its level's shares, and raises no false alarm", {
  given <- with_rare_level(c(1, 1))
  for (ratio_learner in list(learner_logit(1e-8), logit_in_r())) {
    model <- fit_rare(y ~ flag, given, ratio_learner = ratio_learner)
    # The classifiers that saw the row were trained on four folds of five.
    expect_within(nuisance(model)[[1]]$ratio[1], (12 / 2000) / (1 / 320), 0.02)
  }
  warned <- character()
  quietly(withCallingHandlers(fit_toy(given$data, given$target, y ~ x + flag), warning = function(cause) {
    warned <<- c(warned, class(cause))
  }))
  expect_false(any(c("cgdro_warning_overlap", "cgdro_warning_noise") %in% warned))
})

test_that("with a rare level, its own interval and the others still cover", {
  runs <- vapply(1:40, function(seed) {
    ends <- confint(fit_rare(y ~ x + flag, with_rare_level(1 + seed %% 4:5, seed)), draws = 50, seed = 1)[-1, ]
    c(ends[, 1] < c(1, 0.5) & c(1, 0.5) < ends[, 2], ends[1, 2] - ends[1, 1])
  }, numeric(3))
  expect_gte(min(rowMeans(runs[1:2, ])), 0.9)
  expect_lt(max(runs[3, ]), 1.1)
})
