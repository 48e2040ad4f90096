bars <- function(estimate, low, high) data.frame(estimate, conf.low = low, conf.high = high, row = seq_along(estimate))

# The number of arrows that a plot draws.
count_arrows <- function(drawn) {
  withr::local_pdf(NULL)
  count <- function(grob) {
    own <- if (inherits(grob, "segments") && !is.null(grob$arrow)) length(grob$x0) else 0
    own + sum(vapply(c(grob$grobs, as.list(grob$children)), count, 0))
  }
  count(ggplot2::ggplotGrob(drawn))
}

test_that("the axis holds ordinary bars whole, and cuts one that would flatten them", {
  ordinary <- bars(c(1, 2, 30), c(0.5, 1, 29), c(1.5, 3, 31))
  expect_equal(bar_window(ordinary, keep = 0), c(0, 31))
  expect_null(cut_note(ordinary, c(0, 31)))
  for (reach in c(1000, Inf)) {
    table <- bars(c(1, 2, 4), c(0.5, 1, -reach), c(1.5, 3, reach))
    window <- bar_window(table, keep = 0)
    expect_true(window[1] < 0 && window[2] > 4 && diff(window) < 6)
    note <- cut_note(table, window, c("a", "b", "c"))
    expect_match(note, sprintf("axis: c, 4 (-%s to %s).", reach, reach), fixed = TRUE)
  }
  for (table in list(bars(1:2, -Inf, Inf), bars(3, NA, NA), bars(0, 0, 0))) {
    expect_true(all(is.finite(bar_window(table))))
  }
})

test_that("each end that is infinite or cut off has an arrow, whichever way the bars run", {
  table <- bars(c(1, 2, 2, 50, 1), c(0, -Inf, -90, 40, NA), c(2, Inf, 3, 60, NA))
  across <- ggplot2::ggplot(table, ggplot2::aes(estimate, row)) + interval_bars()
  upright <- ggplot2::ggplot(table, ggplot2::aes(row, estimate)) + interval_bars(vertical = TRUE)
  expect_identical(count_arrows(across), 2)
  expect_identical(count_arrows(across + ggplot2::coord_cartesian(xlim = c(-1, 4))), 4)
  expect_identical(count_arrows(upright + ggplot2::coord_cartesian(ylim = c(-1, 4))), 4)
  ratios <- ggplot2::ggplot(rescale_columns(table, as_ratios), ggplot2::aes(estimate, row)) + interval_bars() +
    number_axis(log = TRUE) + ggplot2::coord_cartesian(xlim = exp(c(-1, 4)))
  expect_identical(expect_no_warning(count_arrows(ratios)), 4)
})

test_that("an axis of ratios has a few ticks, and one is at 1", {
  withr::local_seed(1)
  is_sound <- replicate(300, {
    limits <- exp(c(-1, 1) * 10^runif(2, -4, 2.5))
    most <- sample(3:7, 1)
    ticks <- ratio_breaks(limits, most)
    1 %in% ticks && length(ticks) <= most && all(ticks >= limits[1] & ticks <= limits[2])
  })
  expect_true(all(is_sound))
  expect_equal(ratio_breaks(c(0.4, 6), 7), c(0.5, 1, 2, 5))
})

test_that("shortened labels keep what tells them apart", {
  towns <- c("Aston", "Brill", "Corby")
  hospitals <- paste("University Hospital of", towns, "NHS Foundation Trust")
  expect_identical(short_labels(hospitals, 32), paste0("University Hospital of ", towns, "..."))
  expect_identical(short_labels(c("age", NA, "age")), c("age", NA, "age"))
  expect_identical(short_labels(character()), character())

  withr::local_seed(1)
  for (between in c("", " ", "_")) for (most in c(14, 36)) {
    pieces <- c("a", "b", "qualification", "h\u00f4pital", "Level 10", "Level 11", "...")
    labels <- unique(replicate(60, paste(sample(pieces, sample(12, 1), TRUE), collapse = between)))
    short <- short_labels(labels, most)
    expect_false(anyDuplicated(short) > 0)
    expect_identical(short[nchar(labels) <= most], labels[nchar(labels) <= most])
    expect_gt(mean(nchar(short) <= most), 0.8)
  }
})
