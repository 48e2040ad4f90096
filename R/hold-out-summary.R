#' Compare the methods of a hold-out study
#'
#' @description
#' `summary()` compares each method with pooled regression, and ends by saying what the evidence favours.
#' `print()` shows the main scores of each source, and then that summary.
#'
#' @details
#' The methods are compared on the same sources: those where each has a score, leaving aside any method that has
#' none. Each source counts once, whatever its size.
#'
#' A method's `difference` is its score less that of `"pooled"` in the same source, averaged over the sources. Its
#' error comes from how much that difference varies between them, so it counts both real variation and each source's
#' sampling error. The interval is a paired t interval for the mean difference in sources like these, with the refits
#' taken as given. It is wide when there are few sources, and is not adjusted for the number of methods. It says
#' nothing of the worst source, which is what a robust fit guards: read `worst` for that.
#'
#' @param object,x A table from [hold_out()], or some of its rows.
#' @param ... Not used.
#' @param measure A string: the column to compare. `NULL` means the log loss or squared error. The others are
#'   `"auc"`, `"brier"`, `"accuracy"` and `"r_squared"`.
#' @param level A number between 0 and 1: the confidence level.
#' @param digits A whole number of significant digits.
#' @param n A whole number: the most rows to print.
#' @return `summary()` gives a data frame with a row per method, and `print()` returns `x`.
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
  measure <- read_measure(measure, object, function(measure) is.infinite(measure$best))
  check_number(level, "level", below = 1)
  scores <- comparable_scores(object, measure$name)
  table <- overall_scores(scores, measure)
  table$failed <- vapply(table$method, function(method) sum(!is.na(object$failure[object$method == method])), 0L,
                         USE.NAMES = FALSE)
  about <- list(measure = measure, level = level, compared = nrow(scores), sources = length(unique(object$source)))
  table <- cbind(table, paired_differences(scores, level))
  structure(table, class = c("cgdro_comparison", "data.frame"), about = c(about, list(means = table$mean)))
}

#' A matrix of the scores in the string `column` of the table `x`, by source and method
#'
#' It has only the sources with a score from every method that has any.
#' @noRd
comparable_scores <- function(x, column) {
  in_order <- function(labels) factor(labels, unique(labels))
  scores <- tapply(x[[column]], list(in_order(x$source), in_order(x$method)), identity)
  working <- colSums(!is.na(scores)) > 0
  complete <- rowSums(is.na(scores[, working, drop = FALSE])) == 0
  scores[complete & any(working), , drop = FALSE]
}

#' A data frame of each method's `mean`, `worst` and `worst_source`
#' @param scores A matrix from `comparable_scores()`, and `measure` what it holds.
#' @noRd
overall_scores <- function(scores, measure) {
  methods <- seq_len(ncol(scores))
  worst <- vapply(methods, function(method) which.max(badness(scores[, method], measure))[1], 0L)
  data.frame(method = colnames(scores), mean = replace(colMeans(scores), is.na(worst), NA),
             worst = as.double(scores[cbind(worst, methods)]), worst_source = as.character(rownames(scores))[worst],
             row.names = NULL)
}

#' A data frame of each method's mean difference from pooling, with its t interval
#' @param scores A matrix from `comparable_scores()`.
#' @param level A number.
#' @noRd
paired_differences <- function(scores, level) {
  is_pooled <- colnames(scores) == "pooled"
  count <- nrow(scores)
  difference <- std_error <- reach <- rep(NA_real_, ncol(scores))
  if (any(is_pooled) && count > 0) {
    gaps <- scores[, !is_pooled, drop = FALSE] - scores[, is_pooled]
    difference[!is_pooled] <- colMeans(gaps)
    std_error[!is_pooled] <- apply(gaps, 2, stats::sd) / sqrt(count)
    if (count > 1) reach <- std_error * stats::qt((1 + level) / 2, count - 1)
  }
  data.frame(difference, std_error, conf.low = difference - reach, conf.high = difference + reach)
}
