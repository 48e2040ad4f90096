# Each source lacks a fifth of each covariate. See helper-gaps.R for the design.
estimators <- list(`partial pooling` = list(estimator = "partial"), ERM = list(method = "erm"), targeted = list())

shown <- function(study, ...) {
  message(paste(...), "\n", paste(capture.output(round(study, 3)), collapse = "\n"))
  study
}

for (family in c("binomial", "gaussian")) {
  for (name in names(estimators)) {
    test_that(paste(name, "covers each", family, "coefficient when gaps fall at random"), {
      withr::local_seed(1)
      study <- gaps_coverage(if (name == "ERM") 1000 else 300, family, estimators[[name]], holes$random)
      shown(study, name, family, "at random")
      # Doubt about which source is the worst lengthens the intervals, with or without gaps.
      expect_covers(study, 0.9, if (name == "ERM") 1.2 else 4)
    })

    # No method that ignores the outcome is sound here. The figures are for the manual, and only the bias is bounded.
    test_that(paste(name, "stays near each", family, "coefficient when gaps depend on the outcome"), {
      withr::local_seed(1)
      study <- shown(gaps_coverage(200, family, estimators[[name]], holes$outcome), name, family, "by the outcome")
      expect_lt(max(abs(study$bias)), 0.15)
    })
  }
}

test_that("a filled row's interval covers the prediction that its whole row would get", {
  withr::local_seed(1)
  truth <- do.call(fit, c(gappy_sources("binomial", 300), estimator = "partial"))
  covers <- replicate(200, {
    study <- gappy_sources("binomial")
    m <- do.call(fit, c(study, estimator = "partial"))
    whole <- study$target[1:30, ]
    gappy <- replace(whole, cbind(1:30, 1:3), NA)
    ends <- suppressMessages(predict(m, gappy, "link", TRUE, missing = "fill", draws = 200))
    link <- c(predict(truth, whole, "link"))
    rowMeans(matrix(ends$conf.low <= link & link <= ends$conf.high, 3))
  })
  shown(rowMeans(covers), "predictions that lack each covariate")
  expect_gte(min(rowMeans(covers)), 0.9)
})
