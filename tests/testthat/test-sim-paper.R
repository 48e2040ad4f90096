test_that("a paper's study is summarised by recipe and method", {
  skip_on_cran()
  found <- sim_paper("coverage_S3", replications = 3, levels = 4)
  expect_setequal(found$method, c("normality", "oracle", paste0("perturbation_", 3:5 * 100)))
  length_of <- function(method) found$mean[found$measure == "length" & found$method == method]
  expect_true(all(length_of("perturbation_300") <= length_of("perturbation_500")))

  table <- infer(fit_toy(), c(x = 1))
  expect_equal(first_draws(table, 300), unname(c(confint(fit_toy(), "x", draws = 300))), tolerance = 1e-7)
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
  found <- withr::with_seed(1, bootstrap_both(data, setting))
  models <- withr::with_seed(1, lapply(c("paper", "default"), fit_recipe, data = data, setting = setting))
  expect_identical(found$recipe, c("paper", "default"))
  expect_equal(c(found$low[2], found$high[2]), c(confint(models[[2]], 1, method = "bootstrap", draws = 200)))
  expect_equal(mean(c(found$low[1], found$high[1])), coef(models[[1]])[[1]])
  # With few covariates the nuisances are accurate, so both bootstraps see the same spread.
  expect_within((found$high[1] - found$low[1]) / (found$high[2] - found$low[2]), 1, 0.2)
})

test_that("every study is stored at its own levels and count", {
  for (name in names(paper_studies())) {
    design <- paper_studies()[[name]]
    stored <- read.csv(system.file("simulations", paste0(name, ".csv"), package = "cgdro", mustWork = TRUE))
    expect_setequal(stored$setting, design$names)
    expect_setequal(stored$level, design$levels)
    expect_equal(unique(stored[["replications"]] %||% max(stored$replication)), design$replications)
  }
})
