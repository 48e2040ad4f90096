# What a calibration plot shows of some rows. A *calibration* is a list of three data frames: its `bins`, its `smooth`
# curve or `NULL`, and the `histogram` of its predictions. Each number in it is round, or sums up at least
# `limits$rows_per_sum` rows.

#' For each class that has a curve, a matrix for `new_calibration()`
#' @param item A scored item.
#' @param means Its matrix from `predicted_means()`.
#' @noRd
calibrated_classes <- function(item, means) {
  classes <- item$model$classes
  shown <- if (length(classes) == 2) 2 else seq_along(classes)
  lapply(setNames(shown, classes[shown]), function(class) {
    calibration_rows(item, means[, class], against_rest(item$link, class), item$y == class)
  })
}

#' The same for a continuous outcome
#' @noRd
calibrated_numbers <- function(item, means) {
  setNames(list(calibration_rows(item, means[, 1], means[, 1], item$y)), item$model$outcome)
}

#' Only the rows of an `item` whose outcome is known count, with their censoring weights
#' @noRd
calibration_rows <- function(item, predicted, link, observed) {
  weight <- outcome_weights(item)
  rows <- cbind(predicted, link = c(link), observed, weight, cluster = item[["cluster"]] %||% NA)
  rows[weight > 0, , drop = FALSE]
}

#' A list of those matrices for a scored `item`, named by what each predicts
#' @noRd
calibrated_rows <- function(item) family_of(item$model)$scoring$calibrated(item, predicted_means(item))

#' The calibration of some `rows`
#' @param rows A matrix with the columns `predicted`, `link`, `observed`, `weight` and `cluster`, which may be all `NA`.
#' @param family A family.
#' @param smooth A flag: whether to fit the smooth curve.
#' @noRd
new_calibration <- function(rows, family, smooth = TRUE) {
  list(bins = calibration_bins(rows), smooth = if (smooth) smooth_calibration(rows, family),
       histogram = prediction_histogram(rows))
}

#' An item to score, whose link is the string `column` of a matrix of `rows`
#' @noRd
as_scored_item <- function(rows, column) {
  cluster <- rows[, "cluster"]
  list(link = rows[, column, drop = FALSE], y = rows[, "observed"], weights = rows[, "weight"],
       cluster = if (!anyNA(cluster)) match(cluster, unique(cluster)))
}

#' A data frame with a row for each of up to ten bins of about equal size, which keep ties together
#'
#' It has the bin's mean of the `predicted` values, its mean outcome as `estimate` with its `error`, its `count` of rows
#' and their `weight`, and its effective numbers of `rows` and of independent `units`.
#' @param rows As for `new_calibration()`.
#' @noRd
calibration_bins <- function(rows) {
  cuts <- ceiling(bin_count(nrow(rows)) * rank(rows[, "predicted"]) / nrow(rows))
  members <- unname(split(seq_len(nrow(rows)), join_small_cells(tabulate(cuts))[cuts]))
  items <- lapply(members, function(places) as_scored_item(rows[places, , drop = FALSE], "predicted"))
  # Scored as numbers, a bin's calibration intercept is its mean residual, whose error follows the design.
  scores <- score_links(items, list(family = "gaussian"), new_runtime(1))
  over_items <- function(summarise) vapply(items, summarise, 0)
  data.frame(
    predicted = over_items(function(item) stats::weighted.mean(item$link, item$weights)),
    estimate = over_items(function(item) stats::weighted.mean(item$y, item$weights)),
    error = scores$calibration_intercept_std_error,
    count = lengths(members),
    weight = over_items(function(item) sum(item$weights)),
    rows = over_items(function(item) effective_count(item$weights)),
    units = over_items(independent_units)
  )
}

bin_count <- function(rows) min(max(rows %/% 30, 2), 10)

#' For each of some cells in a line, with these `counts` of rows, the number of the run of neighbours that it joins
#'
#' Every run has enough rows for a sum, if all the cells together do.
#' @noRd
join_small_cells <- function(counts) {
  runs <- integer(length(counts))
  run <- 1L
  held <- 0
  for (cell in seq_along(counts)) {
    if (held >= limits$rows_per_sum && sum(counts[cell:length(counts)]) >= limits$rows_per_sum) {
      run <- run + 1L
      held <- 0
    }
    runs[cell] <- run
    held <- held + counts[cell]
  }
  runs
}

#' A data frame of the smooth curve's `predicted` values and its `interval_columns` at each, or `NULL`
#' @param rows,family As for `new_calibration()`.
#' @noRd
smooth_calibration <- function(rows, family) {
  item <- as_scored_item(rows, "link")
  model <- list(family = family$name, classes = if (is_of_classes(family)) c("rest", "class"))
  if (is_of_classes(family)) item$y <- item$y + 1
  curve <- run_core("smooth", scores_request(list(item), model), new_runtime(1))[[1]]
  if (is.null(curve)) {
    return(NULL)
  }
  reach <- critical_value(independent_units(item)) * curve$error
  respond <- function(link) {
    if (!all(is.finite(link))) {
      return(NA_real_)
    }
    means <- predicted_means(list(link = matrix(link), model = model))
    means[, ncol(means)]
  }
  data.frame(predicted = respond(curve$link), estimate = respond(curve$value),
             conf.low = respond(curve$value - reach), conf.high = respond(curve$value + reach))
}

#' A data frame of the `weight` of the predictions `from` one round number `to` the next. It leaves out the farthest.
#' @param rows As for `new_calibration()`.
#' @noRd
prediction_histogram <- function(rows) {
  predicted <- rows[, "predicted"]
  bulk <- stats::quantile(predicted, c(0.01, 0.99), type = 1, names = FALSE)
  breaks <- round_breaks(bulk)
  cells <- findInterval(predicted, breaks, rightmost.closed = TRUE)
  runs <- join_small_cells(tabulate(cells, length(breaks) - 1))
  is_inside <- cells %in% seq_along(runs)
  edges <- c(breaks[which(!duplicated(runs))], breaks[length(breaks)])
  new_histogram(edges, c(rowsum(rows[is_inside, "weight"], runs[cells[is_inside]])))
}

#' About 30 round numbers, evenly spaced, that enclose the two `ends`
#' @noRd
round_breaks <- function(ends) pretty(ends + c(-1, 1) * max(1e-4 * abs(ends), 1e-100), 30)

new_histogram <- function(edges, weight) data.frame(from = utils::head(edges, -1), to = edges[-1], weight)

#' A named list of the calibrations of a list of `items` from `behind_scores()`, taken together
#' @param smooth A flag.
#' @noRd
calibrate_together <- function(items, smooth) {
  by_kind <- function(lists, join) {
    kinds <- unique(unlist(lapply(lists, names)))
    lapply(setNames(nm = kinds), function(kind) join(Filter(Negate(is.null), lapply(lists, `[[`, kind))))
  }
  if (all(have_part(items, "y"))) {
    calibrate <- function(rows) new_calibration(do.call(rbind, rows), family_of(items[[1]]$model), smooth)
    return(by_kind(lapply(items, calibrated_rows), calibrate))
  }
  by_kind(lapply(items, function(item) digest_item(item)$calibrations), join_calibrations)
}

#' One calibration from a list of those of separate rows. It has no smooth curve, and its bins are made of theirs.
#' @noRd
join_calibrations <- function(calibrations) {
  if (length(calibrations) == 1) {
    return(calibrations[[1]])
  }
  stacked <- function(part) do.call(rbind, lapply(calibrations, `[[`, part))
  list(bins = join_bins(stacked("bins")), histogram = join_histograms(stacked("histogram")))
}

#' @param bins Rows of data frames from `calibration_bins()`.
#' @noRd
join_bins <- function(bins) {
  bins <- bins[order(bins$predicted), ]
  rows <- sum(bins$count)
  cuts <- ceiling(bin_count(rows) * (cumsum(bins$count) - bins$count / 2) / rows)
  total <- function(values) c(rowsum(values, cuts))
  shares <- bins$weight / stats::ave(bins$weight, cuts, FUN = sum)
  # An error is unknown where a bin's outcomes all agree, and those add nothing to a sandwich.
  variances <- total((shares * replace(bins$error, is.na(bins$error), 0))^2)
  data.frame(predicted = total(shares * bins$predicted), estimate = total(shares * bins$estimate),
             error = ifelse(variances > 0, sqrt(variances), NA), count = total(bins$count), weight = total(bins$weight),
             rows = 1 / total(shares^2 / bins$rows), units = 1 / total(shares^2 / bins$units))
}

#' @param cells Rows of data frames from `prediction_histogram()`. Each one's weight is taken to be evenly spread.
#' @noRd
join_histograms <- function(cells) {
  edges <- pretty(range(cells$from, cells$to), 30)
  below <- function(edge) sum(cells$weight * pmin(pmax((edge - cells$from) / (cells$to - cells$from), 0), 1))
  new_histogram(edges, diff(vapply(edges, below, 0)))
}
