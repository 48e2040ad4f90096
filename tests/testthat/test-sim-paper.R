test_that("a paper's study is summarised by recipe and method", {
  skip_on_cran()
  expect_no_warning(found <- sim_paper("wide_target", replications = 3, levels = c(1, 2)))
  expect_setequal(found$method[found$recipe == "paper"], c("normality", "oracle", "perturbation_500"))
  expect_setequal(found$method[found$recipe == "default"],
                  c("normality", "oracle", "perturbation_500", "mixture", "uncorrected"))
  # The paper's recipe does warn there, outside a study.
  setting <- sim_setting("wide_target", spread = 2)
  expect_warning(fit_recipe(sim_data(setting, seed = 1), setting, "paper"), class = "cgdro_warning_balance")
})

test_that("each level is judged against its own truth", {
  skip_on_cran()
  both <- sim_paper("wide_target", replications = 2, levels = c(0.5, 2))
  expect_equal(both$mean[both$level == 2], sim_paper("wide_target", replications = 2, levels = 2)$mean)
})

test_that("a study's intervals are those of confint()", {
  setting <- sim_setting("regular", n_target = 400)
  data <- sim_data(setting, seed = 1)
  models <- withr::with_seed(1, quietly(lapply(c(paper = "paper", default = "default"), fit_recipe, data = data,
                                               setting = setting)))
  found <- withr::with_seed(1, quietly(perturb_both(data, setting)))
  ends <- function(recipe, method) unlist(found[found$recipe == recipe & found$method == method, c("low", "high")])
  for (draws in c(300, 500)) {
    method <- paste0("perturbation_", draws)
    expect_within(ends("paper", method), confint(models$paper, 1, variance = "paper", draws = draws), 1e-6)
    expect_within(ends("default", method), confint(models$default, 1, draws = draws), 1e-12)
  }
  expect_within(ends("default", "mixture"), confint(models$default, 1, method = "mixture"), 1e-12)
  found <- withr::with_seed(1, quietly(compare_intervals(data, setting)))
  expect_within(ends("default", "uncorrected"), confint(models$default, 1, debias = FALSE), 1e-12)
})

test_that("a sample with no finite fit keeps its rows", {
  found <- rbind(paper_intervals(NULL, c(300, 500)), default_intervals(NULL))
  expect_identical(found$method, c(paste0("perturbation_", c(300, 500, 500)), "mixture"))
  expect_true(all(is.na(found[c("estimate", "low", "high")])))
})

test_that("a study of seeds gives the bias and the first weight", {
  rows <- data.frame(recipe = "paper", estimate = c(1, 2, 3, NA), weight = c(0, 0, 0.6, NA))
  found <- subset(summarise_normality(rows, list(coefficients = 1.5)), method == "cgdro")
  expect_equal(setNames(found$mean, found$measure), c(bias = 0.5, weight = 0.2, zero_weight = 2 / 3))
  expect_equal(unique(found$not_finite), 1)
})

test_that("the oracle covers a biased normal estimate at its level, and normality as theory says", {
  estimate <- 1 + 0.5 * qnorm(ppoints(2000), mean = 1.5)
  rows <- data.frame(recipe = "paper", method = "perturbation_500", estimate = estimate, low = -Inf, high = Inf)
  rows[1, c("low", "high")] <- NA
  found <- subset(summarise_coverage(rows, list(coefficients = 1)), measure == "coverage")
  covered <- setNames(found$mean, found$method)
  expect_within(covered[c("oracle", "normality")], c(0.95, diff(pnorm(c(-1.96, 1.96), 1.5))), 0.002)
  expect_equal(covered[["perturbation_500"]], 1999 / 2000)
  expect_equal(found$not_finite[found$method == "perturbation_500"], 2000)
})

test_that("the bootstrap study gives the paper's interval, and then that of infer()", {
  skip_on_cran()
  setting <- sim_setting("no_shift", n = 400, n_target = 400)
  data <- sim_data(setting, seed = 1)
  found <- withr::with_seed(1, quietly(bootstrap_both(data, setting)))
  models <- withr::with_seed(1, quietly(lapply(c("paper", "default"), fit_recipe, data = data, setting = setting)))
  expect_identical(found$recipe, c("paper", "default"))
  expect_equal(c(found$low[2], found$high[2]), c(confint(models[[2]], 1, method = "bootstrap", draws = 200)))
  expect_equal(mean(c(found$low[1], found$high[1])), coef(models[[1]])[[1]])
  # With few covariates the nuisances are accurate, so both bootstraps see the same spread.
  expect_each_within((found$high[1] - found$low[1]) / (found$high[2] - found$low[2]), 1, 0.2)
})

test_that("every study is stored at its own levels and count", {
  for (name in names(paper_studies())) {
    design <- paper_studies()[[name]]
    stored <- read.csv(system.file("simulations", paste0(name, ".csv"), package = "cgdro", mustWork = TRUE))
    expect_setequal(stored$setting, design$names)
    expect_setequal(stored$level, design$levels)
    expect_setequal(stored[["replications"]] %||% max(stored$replication), design$replications)
  }
})
