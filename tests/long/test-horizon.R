# Sources are lost at rates from 0.05 to 1.2 for each horizon, times tie, and hazards are not proportional.
one_cause <- cbind(c(-0.8, 0.7, -0.3, 0.4))
two_causes <- cbind(one_cause, c(-1.2, -0.2, 0.4, 0))

summarise_studies <- function(replications, ...) {
  arguments <- list(...)
  found <- replicate(replications, do.call(followed_study, arguments))
  data.frame(coverage = rowMeans(found[, "covers", ]), bias = rowMeans(found[, "error", ]),
             length = apply(found[, "width", ], 1, median) / (2 * qnorm(0.975) * apply(found[, "error", ], 1, sd)))
}

report <- function(study, ...) message(paste(...), "\n", paste(capture.output(round(study, 3)), collapse = "\n"))

# Doubt about which source is the worst lengthens the intervals, with or without censoring. So only a single source
# shows whether the errors themselves are right, and whether an estimate is biased by more than that choice.
settings <- list(
  `one source that loses half its people` = list(coefficients = one_cause, sizes = 1500, longest = 1.3),
  # Partial pooling allows for a spread that these lack. With no one lost, its lengths are 3.0 to 3.2 too.
  `alike sources` = list(coefficients = one_cause, longest = 3.5),
  `sources that differ` = list(coefficients = one_cause, spread = 0.25, longest = 2),
  `competing causes in sources that differ` = list(coefficients = two_causes, spread = 0.25, longest = 2)
)

for (estimator in c("targeted", "partial")) {
  for (name in names(settings)) {
    test_that(paste("the estimator", estimator, "covers each coefficient with", name), {
      skip_if_not_installed("quadprog")
      withr::local_seed(1)
      setting <- settings[[name]]
      arguments <- c(list(400, list(estimator = estimator)), setting[names(setting) != "longest"])
      study <- do.call(summarise_studies, arguments)
      report(study, estimator, "with", name)
      expect_covers(study, 0.9, setting$longest)
    })
  }

  test_that(paste("the estimator", estimator, "is biased where being lost depends on a covariate"), {
    withr::local_seed(1)
    study <- summarise_studies(200, list(estimator = estimator), one_cause, leaning = 0.7, sizes = 1500)
    report(study, estimator, "where the rate of loss doubles with each SD of x")
    # Where more are lost, those without an event are missed more than those with an early one.
    expect_gt(study["x", "bias"], 0.05)
  })
}
