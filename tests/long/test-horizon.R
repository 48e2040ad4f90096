# Sources are lost at rates from 0.05 to 1.2 for each horizon, times tie, and hazards are not proportional.
one_cause <- cbind(c(-0.8, 0.7, -0.3, 0.4))
two_causes <- cbind(one_cause, c(-1.2, -0.2, 0.4, 0))

summarise_studies <- function(replications, ...) {
  arguments <- list(...)
  found <- replicate(replications, do.call(followed_study, arguments))
  data.frame(coverage = rowMeans(found[, "covers", ]), bias = rowMeans(found[, "error", ]),
             length = apply(found[, "width", ], 1, median) / (2 * qnorm(0.975) * apply(found[, "error", ], 1, sd)))
}

for (estimator in c("targeted", "partial")) {
  settings <- list(`alike sources` = list(one_cause, 0), `sources that differ` = list(one_cause, 0.25),
                   `competing causes in sources that differ` = list(two_causes, 0.25))
  for (name in names(settings)) {
    test_that(paste("each coefficient is covered by the estimator", estimator, "with", name), {
      skip_if_not_installed("quadprog")
      withr::local_seed(1)
      study <- summarise_studies(400, list(estimator = estimator), settings[[name]][[1]], settings[[name]][[2]])
      message(estimator, ", ", name, "\n", paste(capture.output(round(study, 3)), collapse = "\n"))
      expect_gte(min(study$coverage), 0.9)
      expect_lt(max(study$length), 2)
    })
  }

  test_that(paste("the estimator", estimator, "is biased where being lost depends on a covariate"), {
    withr::local_seed(1)
    study <- summarise_studies(200, list(estimator = estimator), one_cause, leaning = 0.7)
    message(estimator, ", loss that depends on x\n", paste(capture.output(round(study, 3)), collapse = "\n"))
    # Where more are lost, those without an event are missed more than those with an early one.
    expect_gt(study["x", "bias"], 0.05)
  })
}
