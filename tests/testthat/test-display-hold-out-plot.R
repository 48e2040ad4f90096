row_labels <- function(drawn) {
  unlist(lapply(ggplot2::ggplot_build(drawn)$layout$panel_params, function(panel) rev(panel$y$get_labels())))
}

test_that("a method that equals the fit's own is drawn once, and the legend names both", {
  found <- hold_out(fit_toy(estimator = "partial"), methods = c("partial", "pooled", "own"))
  for (type in c("forest", "calibration")) {
    built <- ggplot2::ggplot_build(plot(found, type))
    expect_identical(levels(built$plot$data$method), c("own", "pooled"))
    expect_identical(built$plot$scales$get_scales("colour")$get_labels(),
                     c("Your fit's settings\n= partial pooling", "Pooled regression"))
  }
})

test_that("groups show their sizes, even one that is named like a summary", {
  data <- transform(toy()$data, group = rep(c("Mean", "Other"), c(100, 350)))
  found <- assess(fit_toy(), data, by = group)
  expect_setequal(row_labels(plot(found)), c("Worst", "Mean", "Mean (n = 100)", "Other (n = 350)"))
  expect_setequal(levels(plot(found, "calibration")$data$panel),
                  c("All groups\n(n = 450)", "Mean\n(n = 100)", "Other\n(n = 350)"))
})

test_that("calibration is square, and has Wilson's intervals and a histogram of the predictions", {
  model <- fit_toy()
  data <- toy()$data
  drawn <- plot(assess(model, data), "calibration")
  panel <- ggplot2::ggplot_build(drawn)$layout$panel_params[[1]]
  expect_equal(panel$x.range, panel$y.range)
  expect_equal(drawn$coordinates$aspect(panel), 1)

  predicted <- predict(model, data)[, "yes"]
  events <- tapply(data$y == "yes", ceiling(rank(predicted) / 45), sum)
  wilson <- vapply(events, function(count) prop.test(count, 45, correct = FALSE)$conf.int, c(0, 0))
  bins <- ggplot2::layer_data(drawn, 4)
  expect_equal(bins$y, as.vector(events) / 45)
  expect_within(rbind(bins$ymin, bins$ymax), unname(wilson), 0.015)

  histogram <- ggplot2::layer_data(drawn, 1)
  counts <- mapply(function(from, to) sum(predicted >= from & predicted < to), histogram$xmin, histogram$xmax)
  areas <- (histogram$ymax - histogram$ymin) * (histogram$xmax - histogram$xmin)
  expect_equal(proportions(areas), proportions(counts))
})

test_that("the caption says how many sources the mean is over, if a method lacks some", {
  found <- hold_out(fit_toy(), methods = c("own", "pooled"))
  expect_match(words(plot(found[-2, ])), "mean and worst are over 2 to 3 of the 3 sources")
  expect_no_match(words(plot(found)), "mean and worst")
})

test_that("the first calibration panel compares the methods on the same rows", {
  found <- hold_out(fit_toy(), methods = c("own", "pooled"))
  drawn <- plot(found[-2, ], "calibration")
  expect_identical(levels(drawn$data$panel)[1], "2 of 3 sources\n(n = 300)")
  first <- function(drawn) drawn$data$estimate[as.integer(drawn$data$panel) == 1]
  expect_equal(first(drawn), first(plot(found[-(1:2), ], "calibration")))
})

test_that("the intervals of calibration bins cover, with weights, clusters and a model that is wrong", {
  withr::local_seed(1)
  bins <- function(observed, truth, predicted, weight, cluster, intervals) {
    found <- calibration_bins(cbind(predicted, observed, weight, cluster))
    found <- intervals(found)
    true <- calibration_bins(cbind(predicted, observed = truth, weight, cluster))$estimate
    cbind(covers = found$conf.low <= true & true <= found$conf.high, length = found$conf.high - found$conf.low)
  }
  for (size in c(1, 6)) {
    found <- replicate(40, simplify = FALSE, {
      home <- rep(seq_len(900 / size), each = size)
      x <- rnorm(900 / size)[home] + rnorm(900, 0, 0.05)
      design <- list(weight = if (size > 1) runif(900, 0.3, 3) else 1, cluster = if (size > 1) home else NA)
      noise <- if (size > 1) 0.8 * rnorm(900 / size)[home] + 0.6 * rnorm(900) else rnorm(900)
      truth <- x + 0.3 * x^2 - 1.2
      cbind(bins(noise < truth, pnorm(truth), plogis(x), design$weight, design$cluster, share_intervals),
            bins(truth + noise, truth, x, design$weight, design$cluster, mean_intervals))
    })
    means <- colMeans(do.call(rbind, found))
    expect_gte(min(means[c(1, 3)]), 0.92)
    expect_lt(means[[2]], if (size > 1) 0.35 else 0.15)
    expect_lt(means[[4]], if (size > 1) 1.1 else 0.5)
  }
})

test_that("the bars of every measure cover, in groups of unequal size and for a model that is wrong", {
  withr::local_seed(1)
  draw <- function(n) {
    data <- data.frame(site = 1:2, x = rnorm(n))
    data$z <- 0.6 * data$x + rnorm(n)
    link <- data$x + 0.4 * data$z^2 - 1
    transform(data, event = runif(n) < plogis(link), number = link + rnorm(n))
  }
  training <- draw(200)
  group <- rep(1:400, rep(c(60, 200), 200))
  rows <- draw(length(group))
  for (model in list(fit_erm(event ~ x + z, training), fit_erm(number ~ x + z, training, family = "gaussian"))) {
    truth <- assess(model, rows)
    found <- assess(model, rows, by = group)
    for (name in names(measures_of(found))) {
      ends <- score_intervals(found, read_measure(name, found))
      expect_gte(mean(ends$conf.low <= truth[[name]] & truth[[name]] <= ends$conf.high), 0.91, label = name)
      expect_lt(mean(ends$conf.high - ends$conf.low), 4.6 * sd(ends$estimate), label = name)
    }
  }
})

test_that("a crowded calibration plot shows the worst-calibrated groups, though their losses are the lowest", {
  withr::local_seed(1)
  rows <- data.frame(site = rep(c(sprintf("site%02d", 1:13), "quiet", "flat", "none"), each = 300), x = rnorm(4800))
  is_odd <- !startsWith(rows$site, "site")
  rows$x[is_odd] <- rows$x[is_odd] - 2
  link <- with(rows, ifelse(site == "flat", -2, x - 2 * (site == "quiet") - 20 * (site == "none")))
  rows$y <- runif(4800) < plogis(link)
  drawn <- plot(assess(fit_erm(y ~ x, rows[!is_odd, ]), rows, by = site), "calibration")
  expect_true(all(c("quiet", "flat", "none") %in% sub("\n.*", "", levels(drawn$data$panel))))
})

test_that("the smooth curve is glm()'s on a natural spline, and its band covers", {
  withr::local_seed(1)
  item <- predictions_of(score_items(list(drawn_item(300, 2, 0))))[[1]]
  rows <- as.data.frame(calibrated_rows(item)[[1]])
  curve <- smooth_calibration(as.matrix(rows), family_of(item$model))
  knots <- colMeans(matrix(sort(rows$link), 60))[c(1, 4, 7, 10)]
  spline <- glm(observed ~ splines::ns(link, knots = knots[2:3], Boundary.knots = knots[c(1, 4)]), quasibinomial, rows,
                weights = weight)
  expect_within(curve$estimate, predict(spline, data.frame(link = qlogis(curve$predicted)), type = "response"), 1e-5)
  # Three standard errors of 200 replications under 95%.
  expect_gte(min(band_coverage(200, clusters = 150, size = 2, rate = -1)), 0.9)
})

test_that("a smooth curve is drawn where there are rows enough for one", {
  rows <- transform(toy_numbers()$data, ward = rep(c("small", "large"), c(20, 430)))
  drawn <- plot(assess(fit_numbers(), rows, by = ward), "calibration", smooth = TRUE)
  expect_length(unique(ggplot2::layer_data(drawn, 3)$PANEL), 2)
  expect_match(words(drawn), "95% band.*no curve for too few rows")
  expect_error(plot(assess(fit_numbers(), rows), smooth = TRUE), "calibration plot", class = "cgdro_error")
})
