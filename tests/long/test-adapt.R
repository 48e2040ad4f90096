# Each coefficient is bounded by itself. With 400 replications, a true 95% has the standard error 1.1%. The intervals
# allow for spreads that a few sources cannot rule out, so they are longer than ones that knew those spreads.

settings <- list(
  `two classes, nothing known` = function() drawn_errors(1, 0),
  `two classes with weights` = function() drawn_errors(1, 120, weighted = TRUE),
  `three classes` = function() drawn_errors(2, 120),
  `a number in small clusters` = function() drawn_errors(0, 120, cluster = 4),
  `a number with 45 columns` = function() drawn_errors(0, 120, columns = 45),
  `a number from one ward` = function() ward_errors(0, 1, 50, usual = 50),
  `a number from two wards that are larger than the sources'` = function() ward_errors(0, 2, 50, usual = 5),
  `a number from twelve wards` = function() ward_errors(0, 12, 20, usual = 10),
  `two classes from one ward` = function() ward_errors(2, 1, 100, usual = 20),
  `two classes from two wards that are larger than the sources'` = function() ward_errors(2, 2, 100, usual = 5),
  `a risk, from people followed for a quarter of the horizon` = function() timed_errors(1, 300, leaving = 0.25),
  `two causes, from people with any follow-up` = function() timed_errors(2, 300, leaving = 1.5)
)

for (name in names(settings)) {
  test_that(paste("intervals cover the target's coefficients:", name), {
    withr::local_seed(21)
    print(round(t(expect_each_covered(400, settings[[name]], 0.9, 2.5)), 2))
  })
}
