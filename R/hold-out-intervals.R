# Intervals for scores, from their errors and the number of independent units behind them.

#' Kish's effective number of the `weights`
#' @noRd
effective_count <- function(weights) 1 / sum(proportions(weights)^2)

#' The effective number of the clusters, or else the rows, of a scored `item`
#' @noRd
independent_units <- function(item) {
  if (!any(c("weights", "censoring", "cluster") %in% names(item))) {
    return(length(item$y))
  }
  weights <- outcome_weights(item)
  effective_count(if (is.null(item[["cluster"]])) weights else rowsum(weights, item$cluster))
}

#' The weight of each outcome of a scored `item`
#' @noRd
outcome_weights <- function(item) loss_weights(item) %||% rep(1, length(item$y))

#' The t quantile of an interval from so many independent `units`, or `NA` for a single one
#' @param level A number: the confidence level.
#' @noRd
critical_value <- function(units, level = 0.95) {
  ifelse(units > 1 + 1e-8, stats::qt((1 + level) / 2, pmax(units - 1, 1)), NA)
}

#' A data frame of the `conf.low` and `conf.high` of each of some `shares`: Wilson's interval, at its effective size
#' @param shares A list of each one's `estimate`, its `error`, and its effective numbers of `rows` and of independent
#'   `units`.
#' @param level A number.
#' @param least A numeric vector: the effective size of a share whose outcomes all agree. Those do not show how alike a
#'   cluster's rows are, so by default each cluster counts once.
#' @noRd
share_intervals <- function(shares, level = 0.95, least = shares$units) {
  share <- pmin(shares$estimate, 1)
  has_spread <- share > 0 & share < 1 & !is.na(shares$error)
  size <- ifelse(has_spread, pmin(shares$rows, share * (1 - share) / shares$error^2), least)
  pull <- critical_value(shares$units, level)^2 / size
  reach <- sqrt(pull * share * (1 - share) + pull^2 / 4)
  data.frame(conf.low = (share + pull / 2 - reach) / (1 + pull), conf.high = (share + pull / 2 + reach) / (1 + pull))
}

#' The same for `means` of a continuous outcome
#' @noRd
mean_intervals <- function(means) {
  reach <- critical_value(means$units) * means$error
  data.frame(conf.low = means$estimate - reach, conf.high = means$estimate + reach)
}

#' A data frame of the `conf.low` and `conf.high`, at 95%, of a measure whose values lie in a `range` of two numbers
#' @param estimate,error,units Numeric vectors.
#' @noRd
bounded_intervals <- function(estimate, error, units, range) {
  reach <- critical_value(units) * error
  # Near a bound a measure is skewed, and the log of its distance from that bound is nearer to normal.
  below <- estimate - range[1]
  above <- range[2] - estimate
  end <- function(step) {
    if (all(is.finite(range))) {
      range[1] + diff(range) * stats::plogis(log(below / above) + step * (1 / below + 1 / above))
    } else if (is.finite(range[1])) {
      range[1] + below * exp(step / below)
    } else if (is.finite(range[2])) {
      range[2] - above * exp(-step / above)
    } else {
      estimate + step
    }
  }
  data.frame(conf.low = end(-reach), conf.high = end(reach))
}

#' A data frame of the `interval_columns` of a `measure`, at 95%, for each row of a table `x` of scores
#' @noRd
score_intervals <- function(x, measure) {
  estimate <- x[[measure$name]]
  ends <- paste0(measure$name, c("_low", "_high"))
  if (all(ends %in% names(x))) {
    return(data.frame(estimate, conf.low = x[[ends[1]]], conf.high = x[[ends[2]]]))
  }
  error <- x[[error_column(measure$name, scored_family(x))]] %||% NA
  data.frame(estimate, bounded_intervals(estimate, error, scored_units(x), measure$range))
}

#' The effective number of independent units behind each row of a table `x` of scores
#'
#' A row that has lost its predictions has only its number of rows.
#' @noRd
scored_units <- function(x) {
  units_of <- function(item, rows) if (is.null(item)) rows else item[["units"]] %||% independent_units(item)
  as.double(Map(units_of, behind_scores(x), x[["n"]] %||% Inf))
}
