# The summary across sources against known truth. Each test prints its table.

settings <- list(
  five_unequal = list(sizes = c(100, 200, 300, 500, 900), spreads = c(0.5, 0.2, 0.1, 0.2)),
  ten = list(sizes = rep_len(c(60, 150, 400), 10), spreads = c(0.5, 0.3, 0.1, 0.3)),
  one_effect_varies = list(sizes = rep(c(100, 300), 3), spreads = c(0.3, 0.5, 0, 0)),
  twenty = list(sizes = rep(c(80, 200), 10), spreads = c(0.5, 0.3, 0.3, 0.3)),
  forty_small = list(sizes = rep(c(15, 40), 20), spreads = c(0.5, 0.2, 0.2, 0.2))
)

report <- function(name, table) {
  cat("\n", name, "\n", sep = "")
  print(round(table, 3))
}

test_that("each average effect is covered, at about the length of glmer()'s with random slopes", {
  skip_if_not_installed("lme4")
  for (name in names(settings)) {
    setting <- settings[[name]]
    found <- withr::with_seed(1, mean_over(300, function() {
      problem <- varied_sources(setting$sizes, setting$spreads)
      mixed <- lme4::glmer(y ~ x1 + x2 + x3 + (x1 + x2 + x3 || site), problem$data, binomial, nAGQ = 0,
                           control = lme4::glmerControl(calc.derivs = FALSE, check.conv.singular = "ignore"))
      errors <- sqrt(diag(as.matrix(vcov(mixed))))
      cbind(judge_effects(average_of(problem$data), problem),
            glmer = abs(lme4::fixef(mixed) - problem$average) < 1.96 * errors, glmer_length = 2 * 1.96 * errors)
    }))
    report(name, found)
    expect_gte(min(found[, c("average", "new")]), 0.88)
    # glmer()'s normal intervals take the spreads as known, so they are set on Student's quantile for a fair length.
    # An effect that does not vary at all has no bound: glmer() then puts its spread at zero, which no prior does.
    fair <- found[, "glmer_length"] * qt(0.975, length(setting$sizes) - 1) / 1.96
    expect_lt(max((found[, "length"] / fair)[setting$spreads > 0]), 1.3)
  }
})

test_that("so is each average effect on a skewed number, and that of a trait of whole sources", {
  found <- withr::with_seed(1, mean_over(400, function() {
    problem <- varied_sources(settings$five_unequal$sizes, settings$five_unequal$spreads, number = TRUE)
    judge_effects(average_of(problem$data, family = "gaussian"), problem)
  }))
  report("number", found)
  expect_gte(min(found[, c("average", "new")]), 0.88)

  covered <- withr::with_seed(1, mean_over(400, function() {
    data <- transform(varied_sources(rep(c(100, 300), each = 3), c(0.6, 0.2, 0.2, 0.2))$data, teaching = site %% 2)
    trait <- quietly(across_sources(fit(y ~ x1 + x2 + x3 + teaching, data, "site", estimator = "partial")))[5, ]
    trait$conf.low < 0 && 0 < trait$conf.high
  }))
  report("trait", covered)
  expect_gte(covered, 0.88)
})

test_that("each measure's average and a new source's value are covered", {
  withr::local_seed(1)
  sites <- function(sizes) varied_sources(sizes, c(0.5, 0.3, 0.2, 0.2))$data
  model <- quietly(fit(y ~ x1 + x2 + x3, sites(rep(500, 6)), "site", estimator = "partial"))
  # Large sites stand for the truth.
  truths <- do.call(rbind, lapply(1:600, function(site) as.data.frame(assess(model, sites(8000)))))
  found <- mean_over(600, function() {
    summary <- quietly(across_sources(assess(model, sites(rep_len(c(150, 300, 800), 8)), by = site)))
    average <- mapply(function(name, link) link$linkinv(mean(link$linkfun(truths[[name]]))), summary$measure,
                      lapply(summary$scale, make.link))
    holds <- function(name, low, high) mean(low <= truths[[name]] & truths[[name]] <= high)
    cbind(average = summary$conf.low <= average & average <= summary$conf.high,
          new = mapply(holds, summary$measure, summary$pred.low, summary$pred.high))
  })
  report("measures", found)
  expect_gte(min(found[, "average"]), 0.9)
  # The conventional prediction interval takes the spread as known but for its degrees of freedom.
  expect_gte(min(found[, "new"]), 0.85)
})
