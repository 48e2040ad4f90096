#' Compare the methods of a hold-out study
#'
#' @description
#' `summary()` compares each method with pooled regression, and ends by saying what the evidence favours.
#' `print()` shows the main scores of each source, and then that summary.
#'
#' @details
#' A method's `mean` and `worst` are over all the sources where it has a score, and each counts once, whatever its size.
#' If some refits failed, two methods' means may be over different sources. Their `difference` never is.
#'
#' A method's `difference` is its score less that of `"pooled"` in the same source, averaged over the sources where
#' both have one. A measure of calibration counts there by its distance from the ideal, 0 or 1. Its
#' error comes from how much that difference varies between them, so it counts both real variation and each source's
#' sampling error. The interval is a paired t interval for the mean difference in sources like these, with the refits
#' taken as given. It is wide when there are few sources, and is not adjusted for the number of methods. It says
#' nothing of the worst source, which a worst-case fit guards against: read `worst` for that.
#'
#' The verdict favours no method for a difference that is too small to matter, however steady it is. That is under a
#' thousandth of a loss or Brier score; under 0.001 in the AUC, accuracy or R squared; and under 0.01 in calibration,
#' where a continuous outcome's intercept is counted in root mean squared errors.
#'
#' For one method's average and its range in a new source, weighted by precision, use [across_sources()].
#'
#' @param object,x A table from [hold_out()], or some of its rows.
#' @param ... Not used.
#' @param measure A string: the column to compare. `NULL` means the log loss or squared error. The others, such
#'   as `"auc"`, are listed in [assess()].
#' @param level A number between 0 and 1: the confidence level.
#' @param digits A whole number of significant digits.
#' @param n A whole number: the most rows to print.
#' @return `summary()` gives a data frame with a row per method, and `print()` returns `x`.
#' * `labels`, if the table has that column. `"adapted"` then has a row for each number.
#' * `mean` and `worst`: the method's mean score and its worst, which is in the `worst_source`.
#' * `failed`: the number of sources where its refit failed.
#' * `difference`, with its `std_error`, `conf.low` and `conf.high`. They are `NA` if the table has no method
#'   `"pooled"`, and the last three need two sources.
#' @seealso [plot()][plot.cgdro_hold_out] and [augment()][augment.cgdro_hold_out] of the same table.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(poverty ~ age + gender, carData::WVS, "country")
#' scores <- hold_out(m, methods = c("own", "pooled"))
#' summary(scores)
#' summary(scores, measure = "auc")
#' @export
summary.cgdro_hold_out <- function(object, ..., measure = NULL, level = 0.95) {
  if (!is_whole_hold_out(object)) {
    return(NextMethod())
  }
  check_unused(...)
  measure <- read_measure(measure, object)
  check_number(level, "level", below = 1)
  scores <- comparable_scores(object, measure$name)
  table <- overall_scores(scores, measure)
  series <- factor(series_names(object), table$method)
  if (!is.null(object[["labels"]])) {
    firsts <- !duplicated(series)
    table <- data.frame(method = as.character(object$method[firsts]), labels = object$labels[firsts], table[-1])
  }
  table$failed <- tabulate(series[!is.na(object$failure)], nlevels(series))
  table <- cbind(table, paired_differences(merits(scores, measure), level))
  measure$negligible <- measure$negligible(object)
  about <- list(measure = measure, level = level, compared = nrow(scores), sources = length(unique(object$source)),
                counts = unname(colSums(!is.na(scores))), means = table$mean,
                horizon = scored_model(object)[["horizon"]])
  structure(table, class = c("cgdro_comparison", "data.frame"), about = about)
}

#' A matrix of the scores in the string `column` of the table `x`, by method and by each source that has any
#' @noRd
comparable_scores <- function(x, column) {
  in_order <- function(labels) factor(labels, unique(labels))
  scores <- tapply(x[[column]], list(in_order(x$source), in_order(series_names(x))), identity)
  scores[rowSums(!is.na(scores)) > 0, , drop = FALSE]
}

#' A data frame of each method's `mean`, `worst` and `worst_source`, over the sources where it has a score
#' @param scores A matrix from `comparable_scores()`, and `measure` what it holds.
#' @noRd
overall_scores <- function(scores, measure) {
  methods <- seq_len(ncol(scores))
  worst <- vapply(methods, function(method) which.max(badness(scores[, method], measure))[1], 0L)
  data.frame(method = colnames(scores), mean = replace(colMeans(scores, na.rm = TRUE), is.na(worst), NA),
             worst = as.double(scores[cbind(worst, methods)]), worst_source = as.character(rownames(scores))[worst],
             row.names = NULL)
}

#' A data frame of each method's mean difference from pooling where both have a score, with its t interval
#' @param scores A matrix from `comparable_scores()`.
#' @param level A number.
#' @noRd
paired_differences <- function(scores, level) {
  is_pooled <- colnames(scores) == "pooled"
  difference <- std_error <- reach <- rep(NA_real_, ncol(scores))
  for (method in which(!is_pooled & any(is_pooled))) {
    gaps <- stats::na.omit(scores[, method] - scores[, is_pooled])
    count <- length(gaps)
    if (count > 0) difference[method] <- mean(gaps)
    if (count > 1) {
      std_error[method] <- stats::sd(gaps) / sqrt(count)
      reach[method] <- std_error[method] * stats::qt((1 + level) / 2, count - 1)
    }
  }
  data.frame(difference, std_error, conf.low = difference - reach, conf.high = difference + reach)
}
