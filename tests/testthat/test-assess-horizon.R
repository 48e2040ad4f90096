skip_if_not_installed("survival")

fit_followed <- function(rows, ...) {
  withr::with_seed(1, quietly(fit(survival::Surv(time, status) ~ x + z, rows, "site", horizon = 10, ...)))
}

# Each row's censoring weight by its own table's curve, for times without ties.
plain_censoring <- function(rows) {
  curve <- survival::survfit(survival::Surv(time, 1 - status) ~ 1, rows)
  stays <- stepfun(curve$time, c(1, curve$surv), right = TRUE)(pmin(rows$time, 10))
  ifelse(rows$status == 1 | rows$time >= 10, 1 / stays, 0)
}

test_that("each group's AUC and Brier score are those of riskRegression, also with a competing cause", {
  rows <- followed_sites()
  expected <- read.csv(test_path("fixtures", "horizon-scores.csv"))
  found <- quietly(rbind(assess(fixed_risks(rows, "status"), rows, by = site),
                         assess(fixed_risks(rows, "cause"), rows, by = site, class = "relapse")))
  for (measure in c("auc", "brier_binary")) {
    expect_within(found[[measure]], expected[[measure]], 1e-9)
    error <- paste0(measure, "_std_error")
    expect_each_within(found[[error]] / expected[[error]], 1, 0.15)
  }
})

test_that("observed is the Kaplan-Meier risk with Greenwood's error, and expected is everyone's mean risk", {
  rows <- followed_sites()[301:600, ]
  model <- fixed_risks(followed_sites(), "status")
  curve <- summary(survival::survfit(survival::Surv(time, status) ~ 1, rows), times = 10)
  found <- assess(model, rows)
  expect_equal(found$observed_expected, (1 - curve$surv) / mean(plogis(rows$x - 0.2)))
  expect_identical(found$events, sum(rows$status == 1 & rows$time <= 10))
  flat <- assess(model, transform(rows, x = 0.2))
  expect_equal(flat$observed_expected_std_error, 2 * curve$std.err, tolerance = 0.01)
})

test_that("calibration and net benefit weigh the known outcomes, and everyone counts as flagged", {
  rows <- followed_sites()[301:600, ]
  found <- assess(fixed_risks(followed_sites(), "status"), rows)
  rows <- transform(rows, w = plain_censoring(rows), y = status == 1 & time <= 10, link = x - 0.2)
  expect_within(found$calibration_slope, coef(glm(y ~ link, quasibinomial, rows, weights = w))[2], 1e-6)
  bins <- plot(scores_without_rows(found), "calibration")$data
  expect_equal(weighted.mean(bins$estimate, bins$weight), weighted.mean(rows$y, rows$w))
  treated <- plogis(rows$link) >= 0.4
  expect_within(decision_curve(found, 0.4)[c("net_benefit", "flagged")],
                c(mean(rows$w * treated * ifelse(rows$y, 1, -2 / 3)), mean(treated)), 1e-10)
})

test_that("a held-out source is scored as assess() scores a refit, and its times change none of its predictions", {
  rows <- followed_sites()
  found <- hold_out(fit_followed(rows, estimator = "partial"), "b")
  expect_true(all(is.na(found$failure)))
  for (method in c("own", "pooled")) {
    options <- if (method == "own") list(estimator = "partial") else list(method = "erm")
    refit <- do.call(fit_followed, c(list(rows, target = "b"), options))
    expected <- assess(refit, rows[rows$site == "b", ])
    expect_within(found[found$method == method, names(expected)], expected, 1e-6)
  }
  changed <- transform(rows, time = ifelse(site == "b", rev(time), time))
  again <- hold_out(fit_followed(changed, estimator = "partial"), "b")
  expect_within(augment(again)$.fitted, augment(found)$.fitted, 1e-7)
})

test_that("labels are learnt as adapt() learns them, and the other rows have their own censoring", {
  rows <- followed_sites()
  found <- hold_out(fit_followed(rows, estimator = "partial"), "b", "pooled", labels = 40)
  scored <- unique(augment(found)$row)
  adapted <- adapt(fit_followed(rows, target = "b", estimator = "partial"), rows[setdiff(301:600, scored), ])
  expected <- assess(adapted, rows[scored, ])
  expect_within(found[2, names(expected)], expected, 1e-6)
})

test_that("the lost have no outcome, and a group that is not followed to the horizon has no scores", {
  rows <- followed_sites()
  model <- fit_followed(rows, estimator = "partial")
  held <- augment(hold_out(model, "b", "own"))
  expect_identical(is.na(held$outcome), plain_censoring(rows[301:600, ]) == 0)
  expect_equal(held$weight, plain_censoring(rows[301:600, ]))

  short <- transform(rows, status = status * (site != "c" | time < 5), time = ifelse(site == "c", pmin(time, 5), time))
  found <- expect_notice(assess(model, short, by = site), "horizon")
  expect_identical(is.na(found$auc), c(FALSE, FALSE, TRUE))
  expect_identical(unique(decision_curve(found)$site), c("a", "b"))
  for (table in list(found, scores_without_rows(found))) {
    expect_no_error(lapply(list(plot(table), plot(table, "calibration")), ggplot2::ggplot_build))
  }
  expect_refusal(assess(model, short[601:900, ]))
})

test_that("printouts and plots name the horizon", {
  scores <- hold_out(fit_followed(followed_sites(), estimator = "partial"), methods = c("own", "pooled"))
  assessed <- scores_without_rows(assess(fit_followed(followed_sites()), followed_sites()[1:300, ]))
  for (table in list(scores, summary(scores), assessed, decision_curve(scores))) {
    expect_match(printed(table), "by time 10")
  }
  for (drawn in list(plot(scores), plot(assessed, "calibration"), plot(decision_curve(scores)))) {
    expect_match(words(drawn), "by time 10 assume")
  }
})
