#' Will acting on the model do more good than harm?
#'
#' @description
#' Suppose that everyone whose predicted risk reaches a *threshold* is treated. The threshold says how errors are
#' weighed: at 20%, one true positive is worth four false ones. The *net benefit* is the true positives less the false
#' ones at that rate, for each person:
#' \deqn{\frac{TP}{n} - \frac{FP}{n} \, \frac{t}{1 - t}.}{TP / n - FP / n * t / (1 - t).}
#' A model is *useful* at a threshold if it beats both treating all and treating none, whose net benefit is 0.
#'
#' * Of a table from [assess()] or [hold_out()], `decision_curve()` gives what was observed, for each group and method.
#' * Of a fit, it forecasts what will be observed in the target, before any outcome has arrived.
#'
#' Read the curve only at thresholds that someone would use. Choose those from the costs and benefits of treatment, and
#' not from the curve.
#'
#' @section The observed curve:
#' It follows the table's weights and clusters, and takes the model as given. Under a horizon, each group's outcomes are
#' weighed by that group's censoring, while `flagged` counts everyone. The interval joins Wilson's intervals for the
#' shares of true and of false positives, so it has a width even where no one is flagged. It can be too short with fewer
#' than about 30 clusters.
#'
#' The result holds only sums over the rows, so a site can send it, and curves can be bound by [rbind()]. Make it before
#' [without_rows()], which drops the predictions that it needs. Two close thresholds may differ by a single person, and
#' then tell that person's outcome: a small site should send only the few thresholds that matter.
#'
#' @section The forecast:
#' It comes from the simulations of [forecast()][forecast.cgdro_fit], and has their limits. An interval is for the net
#' benefit that the target's rows will show, so it allows for how sources differ and for chance in so many rows.
#'
#' @param x A table from [assess()] or [hold_out()], or a model from [fit()], [adapt()] or [without_rows()]. Its outcome
#'   must be a class, or a risk by a horizon.
#' @param thresholds A numeric vector of risks, strictly between 0 and 1. A risk at the threshold is treated. The
#'   default is each whole percent, so give smaller ones for a rare outcome.
#' @param class A string: the class that treatment is meant for. `NULL` means the second of two, and with more classes
#'   you must name one.
#' @param target As in [forecast()][forecast.cgdro_fit]. A fit from [without_rows()] needs one.
#' @param level A number between 0 and 1: the confidence level.
#' @param draws A whole number of simulations.
#' @param threads As in [fit()].
#' @param ... Not used.
#' @return A data frame of class `cgdro_decision_curve`, with a [print and a plot][plot.cgdro_decision_curve] method. It
#'   has a row for each `threshold`, after any columns that name the group, or the source and method.
#'   * `net_benefit`, with its interval from `conf.low` to `conf.high`.
#'   * `treat_all`: the net benefit of treating everyone.
#'   * `sensitivity`: the share of the cases that are treated. `specificity`: the share of the others that are not.
#'   * `ppv`: the share of cases among the treated. `npv`: the share of non-cases among the untreated. A share of no one
#'     is `NA`.
#'   * `flagged`: the share of people who are treated.
#'   * `useful`, in a forecast: the chance that the model will be useful.
#' @seealso `vignette("report")`
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' decision_curve(m)
#'
#' # What was then found
#' found <- decision_curve(assess(m, subset(carData::Chile, region == "SA")))
#' found
#' plot(found)
#' @export
decision_curve <- function(x, thresholds = (1:99) / 100, ...) UseMethod("decision_curve")

#' @export
decision_curve.default <- function(x, thresholds = (1:99) / 100, ...) {
  check_that(FALSE, x, "x", "a fit, or a table from `assess()` or `hold_out()`")
}

#' @rdname decision_curve
#' @export
decision_curve.cgdro_assessment <- function(x, thresholds = (1:99) / 100, ..., class = NULL, level = 0.95,
                                            threads = NULL) {
  check_unused(...)
  observed_curves(x, key_columns(x), read_thresholds(thresholds), class, level, new_runtime(threads))
}

#' @rdname decision_curve
#' @export
decision_curve.cgdro_hold_out <- function(x, thresholds = (1:99) / 100, ..., class = NULL, level = 0.95,
                                          threads = NULL) {
  check_unused(...)
  x <- scored_rows(check_whole_hold_out(x))
  observed_curves(x, key_columns(x), read_thresholds(thresholds), class, level, new_runtime(threads))
}

#' @rdname decision_curve
#' @export
decision_curve.cgdro_fit <- function(x, thresholds = (1:99) / 100, ..., class = NULL, target = NULL, level = 0.95,
                                     draws = 500, threads = NULL) {
  check_unused(...)
  model <- scores_model(open_saved(x, arg = "x"))
  class <- treated_class(class, model)
  thresholds <- read_thresholds(thresholds)
  found <- forecast_decisions(x, sort(thresholds), class, target, level, draws, threads)
  # The `ends` tell this forecast's rows from another's, once they are bound.
  about <- list(model = model, class = class, level = level, forecast = found$about, ends = found$columns$conf.high)
  new_decision_curve(stack_decisions(list(found$columns), rank(thresholds)), about)
}

#' The distinct thresholds that the user gave, in their order
#' @noRd
read_thresholds <- function(thresholds) {
  check_that(is_numbers(thresholds) && all(thresholds > 0 & thresholds < 1), thresholds, "thresholds",
             "risks strictly between 0 and 1, such as 0.2 for 20%")
  unique(as.double(thresholds))
}

#' The name of the class that treatment is meant for
#' @param class What the user gave.
#' @param model A fit, or the `model` of a scored item.
#' @noRd
treated_class <- function(class, model) {
  if (!is_of_classes(family_of(model))) {
    stop_cgdro("outcome", c("A decision curve needs a risk, and the outcome {.var {model$outcome}} is a number.",
                            i = "Fit a class, such as whether it is above a cut-off."))
  }
  if (is.null(class) && length(model$classes) > 2) {
    stop_cgdro("argument", c("With {length(model$classes)} classes, {.arg class} must name the one that is treated.",
                             i = "The classes are {.val {model$classes}}."))
  }
  read_class(class %||% model$classes[2], model)
}

#' The curves of a table `x` of scores
#' @param keys A character vector: its columns that name each row.
#' @param thresholds A vector from `read_thresholds()`.
#' @param class,level What the user gave.
#' @param runtime A list from `new_runtime()`.
#' @noRd
observed_curves <- function(x, keys, thresholds, class, level, runtime) {
  check_number(level, "level", below = 1)
  is_scored <- !is.na(x[[loss_column(x)]])
  check_that(any(is_scored), x, "x", "a table with some scores")
  x <- x[is_scored, ]
  items <- predictions_of(x, "Make the curve first: it holds no row either.")
  model <- items[[1]]$model
  if (!all(vapply(items, function(item) identical(item$model, model), TRUE))) {
    stop_cgdro("argument", "The table's rows come from fits of different outcomes. Give each to {.fn decision_curve}.")
  }
  class <- treated_class(class, model)
  place <- match(class, model$classes)
  as_risks <- function(item) {
    replace(item, c("link", "y"), list(predicted_means(item)[, place, drop = FALSE], 1 + (item$y == place)))
  }
  request <- c(scores_request(lapply(items, as_risks), model), list(thresholds = sort(thresholds)))
  found <- stack_decisions(run_core("decisions", request, runtime), rank(thresholds))

  each <- rep(seq_along(items), each = length(thresholds))
  found$threshold <- rep(thresholds, length(items))
  ends <- benefit_intervals(found, scored_units(x)[each], x$n[each], level)
  columns <- c(lapply(unclass(x)[keys], function(key) plain_column(key, TRUE)[each]), c(found, ends)[decision_columns])
  new_decision_curve(columns, list(model = model, class = class, level = level))
}

decision_columns <- c("threshold", "net_benefit", "conf.low", "conf.high", "treat_all", "sensitivity", "specificity",
                      "ppv", "npv", "flagged")

#' One list of columns from a list of `curves`, each of whose columns is taken in the integer `order`
#' @noRd
stack_decisions <- function(curves, order) {
  lapply(setNames(nm = names(curves[[1]])), function(name) {
    values <- unlist(lapply(curves, function(curve) curve[[name]][order]))
    replace(values, is.nan(values), NA)
  })
}

#' A list of the `conf.low` and `conf.high` of each net benefit
#'
#' It is a difference of two shares, either of which may be small. Each has Wilson's interval, and the distances to
#' their ends add as errors do.
#' @param found A list of the core's columns, and of each `threshold`.
#' @param units,rows Numeric vectors: the independent units and the rows behind each.
#' @param level A number.
#' @noRd
benefit_intervals <- function(found, units, rows, level) {
  # A share of zero is taken to be as clustered as the outcome is.
  least <- ifelse(is.na(found$effective_rows), units, pmin(pmax(found$effective_rows, 1), rows))
  reaches <- function(share, variance, factor) {
    error <- sqrt(replace(variance, variance <= 0, NA))
    ends <- share_intervals(list(estimate = share, error = error, rows = Inf, units = units), level, least)
    list(down = factor * (share - ends$conf.low), up = factor * (ends$conf.high - share), error = error)
  }
  gain <- reaches(found$true_share, found$true_variance, 1)
  harm <- reaches(found$false_share, found$false_variance, found$threshold / (1 - found$threshold))
  correlation <- pmin(pmax(found$covariance / (gain$error * harm$error), -1), 1)
  correlation[is.na(correlation)] <- 0
  join <- function(a, b) sqrt(pmax(a^2 + b^2 - 2 * correlation * a * b, 0))
  list(conf.low = found$net_benefit - join(gain$down, harm$up),
       conf.high = found$net_benefit + join(gain$up, harm$down))
}

#' @param columns A named list.
#' @param about A list of the `model`, the treated `class`, the `level`, and for a forecast what it says of itself.
#' @noRd
new_decision_curve <- function(columns, about) {
  structure(new_frame(columns, length(columns$threshold)), about = about,
            class = c("cgdro_decision_curve", "data.frame"))
}

#' @export
`[.cgdro_decision_curve` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) structure(part, about = attr(x, "about")) else part
}

#' @export
rbind.cgdro_decision_curve <- function(..., deparse.level = 1) { # nolint: object_name_linter. The generic's name.
  table <- rbind.data.frame(..., deparse.level = deparse.level)
  # One heading must be true of every row.
  abouts <- unique(lapply(Filter(Negate(is.null), list(...)), attr, "about"))
  if (length(abouts) == 1) table else structure(table, about = NULL, class = "data.frame")
}
