# Patients whose every number is their own.
patients <- function(n, seed) {
  withr::local_seed(seed)
  rows <- data.frame(site = rep_len(c("a", "b", "c"), n), x = rnorm(n), z = rnorm(n), w = runif(n, 0.5, 2),
                     home = sprintf("MRN-%d", seq_len(n) %/% 2))
  rows$number <- rows$x + rnorm(n)
  rows$event <- rows$x + rlogis(n) > 0.5
  rows$grade <- cut(rows$z + rlogis(n), c(-Inf, -1, 1, Inf), c("low", "middle", "high"))
  structure(rows, row.names = sprintf("MRN-%d", seq_len(n)))
}

fit_patients <- function(outcome, ...) {
  family <- if (outcome == "number") "gaussian" else "multinomial"
  fit_erm(stats::reformulate(c("x", "z"), outcome), patients(300, 1), family = family, ...)
}

# How many of the doubles `values` are among the bytes that an `object` is saved as.
count_saved <- function(object, values) {
  saved <- serialize(object, NULL)
  found <- lapply(0:7, function(skip) readBin(saved[-seq_len(skip + 1)], "double", length(saved) %/% 8, endian = "big"))
  sum(values %in% unlist(found)) + length(grepRaw("MRN-", saved, fixed = TRUE))
}

# Each person's outcome, weight, links and predictions behind a table of scores.
personal_values <- function(scores) {
  of_item <- function(item) c(if (is.double(item$y)) item$y, item$weights, item$link, predicted_means(item))
  unlist(lapply(predictions_of(scores), of_item))
}

test_that("no person's value is in a table without rows, or in its plots", {
  for (outcome in c("event", "grade", "number")) {
    model <- fit_patients(outcome)
    tables <- c(
      lapply(c(3, 4, 7, 61, 400), function(n) assess(model, patients(n, n), weights = w, cluster = home)),
      list(assess(model, patients(200, 2), by = site), hold_out(model, methods = c("pooled", "partial")))
    )
    for (scores in tables) {
      values <- personal_values(scores)
      expect_gt(count_saved(scores, values), 0)
      sent <- scores_without_rows(structure(scores, note = values))
      expect_identical(count_saved(sent, values), 0L)
      expect_identical(c(sent)[names(scores)], c(scores))
      for (curve in unlist(lapply(sent$curves, `[[`, "calibrations"), recursive = FALSE)) {
        expect_gte(min(curve$bins$count), 3)
      }
    }
    expect_identical(count_saved(list(plot(sent), plot(sent, "calibration", smooth = TRUE)), values), 0L)
  }
})

test_that("small cells join their neighbours, in bins and in histograms", {
  withr::local_seed(1)
  for (case in 1:50) {
    counts <- c(3, rpois(sample(12, 1), 1.5))[sample(13)]
    counts <- counts[!is.na(counts)]
    expect_gte(min(rowsum(counts, join_small_cells(counts))), 3)
  }
  rows <- cbind(predicted = c(0.1, rep(0.5, 97), 0.8, 0.9), observed = 0:1, weight = 1, cluster = NA)
  expect_identical(calibration_bins(rows)$count, 100L)
  expect_gte(min(prediction_histogram(rows)$weight), 3)
})

test_that("a table without rows does not grow with them", {
  size <- function(n) length(serialize(scores_without_rows(assess(fit_patients("event"), patients(n, 2))), NULL))
  expect_lt(size(20000), size(1000) + 500)
})

test_that("it keeps its summary and its plots, with the same bars and curves", {
  scores <- hold_out(fit_patients("event", cluster = "home"), methods = c("pooled", "partial"))
  sent <- scores_without_rows(scores)
  expect_identical(scores_without_rows(sent), sent)
  expect_identical(summary(sent), summary(scores))
  expect_identical(plot(sent, "auc")$data, plot(scores, "auc")$data)
  layers <- function(x) ggplot2::ggplot_build(plot(x[x$source == "b", ], "calibration", smooth = TRUE))$data
  expect_identical(layers(sent), layers(scores))
  expect_match(printed(sent), "holds no row")
  expect_match(capture.output(utils::write.csv(sent))[2], "<curves>")
})

test_that("sites' tables can be bound by any package, and their bins are then joined", {
  model <- fit_patients("event")
  rows <- patients(3000, 2)
  sent <- lapply(split(rows, rows$site), function(own) scores_without_rows(assess(model, own)))
  bound <- do.call(rbind, sent)
  expect_identical(group_labels(bound), c("a", "b", "c"))
  drawn <- plot(bound, "calibration")$data
  whole <- plot(assess(model, rows, by = site), "calibration")$data
  expect_identical(levels(drawn$panel), levels(whole$panel))
  expect_within(drawn[interval_columns], whole[interval_columns], 0.03)
  expect_equal(weighted.mean(drawn$estimate[1:10], drawn$weight[1:10]), mean(rows$event))
  skip_if_not_installed("dplyr")
  expect_identical(plot(dplyr::bind_rows(sent, .id = "site"), "calibration")$data, drawn)
  expect_identical(dplyr::filter(bound, events == max(events))$curves, bound$curves[which.max(bound$events)])
})

test_that("a group too small to send is left out, and what needs rows is refused by name", {
  model <- fit_patients("event")
  rows <- transform(patients(100, 2), ward = factor(rep(c("MRN-1", "big"), c(2, 98))))
  scores <- assess(model, rows, by = ward)
  sent <- expect_notice(scores_without_rows(scores), "without_rows")
  expect_identical(sent$n, 98L)
  expect_identical(count_saved(sent, personal_values(scores)), 0L)
  expect_refusal(scores_without_rows(assess(model, rows[1:2, ])))
  expect_refusal(decision_curve(sent))
  expect_refusal(augment(scores_without_rows(hold_out(model, "a", "pooled"))))
  expect_refusal(rbind(sent, scores))
})

test_that("a table that an earlier release saved can be cleaned", {
  saved <- Find(function(part) inherits(part, "cgdro_hold_out"), readRDS(test_path("fixtures", "format-3.rds")))
  sent <- scores_without_rows(saved)
  expect_null(attr(sent, "predictions"))
  expect_identical(summary(sent), summary(saved))
  expect_no_error(ggplot2::ggplot_build(plot(sent, "calibration")))
})
