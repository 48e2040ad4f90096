# The points of a calibration curve, and their intervals.

#' A data frame with a row for each of up to ten bins of about equal size, which keep ties together
#'
#' It has the bin's mean of the `predicted` values, and its mean outcome as the `interval_columns`.
#' @param rows A matrix with the columns `predicted`, `observed`, `weight` and `cluster`, which may be all `NA`.
#' @param intervals A function like `share_intervals()`.
#' @noRd
calibration_bins <- function(rows, intervals) {
  count <- min(max(nrow(rows) %/% 30, 2), 10)
  members <- unname(split(seq_len(nrow(rows)), ceiling(count * rank(rows[, "predicted"]) / nrow(rows))))
  # Scored as numbers, a bin's calibration intercept is its mean residual, whose error follows the design.
  as_item <- function(places) {
    cluster <- rows[places, "cluster"]
    list(link = rows[places, "predicted", drop = FALSE], y = rows[places, "observed"], weights = rows[places, "weight"],
         cluster = if (!anyNA(cluster)) match(cluster, unique(cluster)))
  }
  items <- lapply(members, as_item)
  scores <- score_links(items, list(family = "gaussian"), new_runtime(1))
  over_items <- function(summarise) vapply(items, summarise, 0)
  bins <- data.frame(
    predicted = over_items(function(item) stats::weighted.mean(item$link, item$weights)),
    estimate = over_items(function(item) stats::weighted.mean(item$y, item$weights)),
    error = scores$calibration_intercept_std_error,
    rows = over_items(function(item) effective_count(item$weights)),
    units = over_items(independent_units)
  )
  cbind(bins[c("predicted", "estimate")], intervals(bins))
}

#' Kish's effective number of the `weights`
#' @noRd
effective_count <- function(weights) 1 / sum(proportions(weights)^2)

#' The effective number of the clusters, or else the rows, of a scored `item`
#' @noRd
independent_units <- function(item) {
  weights <- item[["weights"]] %||% rep(1, nrow(item$link))
  effective_count(if (is.null(item[["cluster"]])) weights else rowsum(weights, item$cluster))
}

#' The t quantile of a 95% interval from so many independent `units`, or `NA` for a single one
#' @noRd
critical_value <- function(units) ifelse(units > 1 + 1e-8, stats::qt(0.975, pmax(units - 1, 1)), NA)

#' A data frame of the `conf.low` and `conf.high` of each bin's share: Wilson's interval, at its effective size
#' @param bins A data frame of each bin's `estimate`, its `error`, and its effective numbers of `rows` and of
#'   independent `units`.
#' @noRd
share_intervals <- function(bins) {
  share <- pmin(bins$estimate, 1)
  # Outcomes that all agree do not show how alike a cluster's rows are, so each cluster then counts once.
  has_spread <- share > 0 & share < 1 & !is.na(bins$error)
  size <- ifelse(has_spread, pmin(bins$rows, share * (1 - share) / bins$error^2), bins$units)
  pull <- critical_value(bins$units)^2 / size
  reach <- sqrt(pull * share * (1 - share) + pull^2 / 4)
  data.frame(conf.low = (share + pull / 2 - reach) / (1 + pull), conf.high = (share + pull / 2 + reach) / (1 + pull))
}

#' The same for each bin's mean of a continuous outcome
#' @noRd
mean_intervals <- function(bins) {
  reach <- critical_value(bins$units) * bins$error
  data.frame(conf.low = bins$estimate - reach, conf.high = bins$estimate + reach)
}

#' For each class that has a curve, a matrix for `calibration_bins()`
#' @param item A scored item.
#' @param means Its matrix from `predicted_means()`.
#' @noRd
calibrated_classes <- function(item, means) {
  classes <- item$model$classes
  curves <- lapply(setNames(seq_along(classes), classes), function(class) {
    calibration_rows(item, means[, class], item$y == class)
  })
  if (length(classes) == 2) setNames(curves[2], paste("probability of", event_name(item$model))) else curves
}

#' The same for a continuous outcome
#' @noRd
calibrated_numbers <- function(item, means) {
  setNames(list(calibration_rows(item, means[, 1], item$y)), item$model$outcome)
}

calibration_rows <- function(item, predicted, observed) {
  cbind(predicted, observed, weight = item[["weights"]] %||% 1, cluster = item[["cluster"]] %||% NA)
}
