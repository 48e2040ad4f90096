#' Score a fit on labelled rows
#'
#' @description
#' `assess()` validates a fit on rows whose outcomes are known, overall or within groups. Give it rows that the fit
#' did not learn from, such as a new site's, or the target's once their outcomes arrive. With no such rows, use
#' [hold_out()].
#'
#' Rows with a missing value, or a weight of zero, are left out, and a message counts them. A fit with
#' `missing = "fill"` fills the gaps in their covariates instead.
#'
#' The table leads on to a [calibration plot][plot.cgdro_hold_out], a [decision_curve()] and a summary
#' [across_sources()].
#'
#' @section Sending the table from a site:
#' The table holds each row's outcome and prediction, for its plots. **Send only `without_rows(table)`.** That keeps the
#' scores, and in a further column `curves` the calibration plot's bins, smooth curve and histogram. No bin has under
#' three rows, and a group with fewer is left out, with a warning.
#'
#' Such tables print, summarise and plot as before. Bind them with `rbind(north = , south = )` or
#' `dplyr::bind_rows(.id = )`, and give them to [across_sources()]. [decision_curve()] and `augment()` need the rows. A
#' decision curve holds none, so make it first and send it too.
#'
#' This is not privacy in any formal sense: the scores of a small group still tell of its people, and so do two tables
#' whose rows differ by a few.
#'
#' @section Measures:
#' * `log_loss`: the mean of minus the log of the probability given to the true class. Lower is better.
#' * `auc`: the area under the ROC curve, which is how often a case is ranked above a control. Ties count a half.
#' * `calibration_intercept`: the intercept of a logistic regression of the outcome on the predicted log-odds, with its
#'   slope held at one. The ideal is 0. Above that, the predictions are too low.
#' * `calibration_slope`: the slope of that regression when it is free. The ideal is 1. Under that, the predictions are
#'   too extreme.
#' * `brier`: the squared error of the probabilities, summed over the classes.
#' * `accuracy`: the share of rows in their likeliest class.
#'
#' With two classes, the second is the *event*, and there are also:
#' * `brier_binary`: the usual Brier score: the mean squared error of the event's probability. It is half of `brier`.
#' * `events`: the number of rows with the event, whatever their weights.
#' * `observed_expected`: the share of events over the mean predicted risk. The ideal is 1. Above that, the predictions
#'   are too low. Its 95% interval, from `observed_expected_low` to `observed_expected_high`, is symmetric in the
#'   logarithm. With no event it is Wilson's.
#'
#' With more than two classes, `class` gives all of these for one class against the rest. Without it, each class that
#' occurs in the rows is taken against the rest. `auc` and `calibration_slope` are then the plain means over those
#' classes. `calibration_intercept` is the mean of their absolute values, since too much of one class is too little of
#' another.
#'
#' A continuous outcome has the mean `squared_error`. Its `r_squared` is the share of the outcome's variance in these
#' rows that the predictions explain, and is negative if the rows' own mean predicts better. Its
#' `calibration_intercept` is the mean of the outcome less its prediction, and its `calibration_slope` is from a linear
#' regression of the outcome on the prediction.
#'
#' `std_error` is the standard error of the log loss or squared error. Each other measure has its own, in a column
#' such as `auc_std_error`. They follow the weights and clusters, and take the model as given. The AUC's is DeLong's,
#' and the others are sandwich errors. All can be too small with fewer than about 30 clusters, or rows of a class.
#'
#' A measure that the rows do not define is `NA`: the AUC and calibration where there is one class, and the slope
#' where the predictions are constant or separate the classes. So is an error that cannot be estimated, as from a single
#' cluster.
#'
#' @section Risks by a horizon:
#' People who were lost before the horizon pass their weight on to those still followed, by the Kaplan-Meier curve of
#' censoring in their own group or source. That assumes that being lost is unrelated to the outcome and the covariates
#' there. The observed share is then the Kaplan-Meier or Aalen-Johansen risk, and the expected one is everyone's mean
#' prediction. The standard errors allow for the curve being estimated. A group in which no one was followed to the
#' horizon has no scores.
#'
#' With competing causes, `events` and `observed_expected` count any cause. Name one as `class` to get its AUC and Brier
#' score, in which people with another cause are controls.
#'
#' @param object A model from [fit()], [adapt()] or [without_rows()], or a list of fits to
#'   [imputed data][imputations], whose mean prediction is scored.
#' @param newdata A data frame with the covariates and the outcome, or a numeric matrix for a fit of the matrix form.
#' @param by `NULL` to score all rows together, or the column that groups them. Like the next three, it may be a
#'   column's name, with or without quotes, a formula such as `~ site`, or a vector with a value for each row.
#' @param weights,cluster The rows' sampling weights and clusters. If you leave them out, they are the fit's own,
#'   read from `newdata`. `NULL` means none.
#' @param outcome `NULL` to read the outcome from `newdata` by the fit's formula, or else its values. A fit of the
#'   matrix form needs them.
#' @param threads As in [fit()].
#' @param class `NULL`, or a string: the class to score against all the others.
#' @return A data frame of class `cgdro_assessment` with a row per group: the `by` column if there is one, the
#'   number `n` of rows scored, and the measures.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA")
#' santiago <- subset(carData::Chile, region == "SA")
#' assess(m, santiago)
#' assess(m, santiago, by = sex)
#'
#' to_send <- without_rows(assess(m, santiago))
#' plot(to_send, "calibration", smooth = TRUE)
#' @export
assess <- function(object, newdata, by = NULL, weights, cluster, outcome = NULL, threads = NULL, class = NULL) {
  fits <- if (has_rows(object)) read_fits(object, same_terms = FALSE) else list(open_saved(object))
  object <- fits[[1]]
  if (missing(newdata) || is.null(newdata)) {
    stop_cgdro("argument", c("{.arg newdata} is missing, and must hold rows whose outcomes are known.",
                             i = "To validate a fit on its own sources, use {.fn hold_out}."))
  }
  runtime <- new_runtime(threads)
  if (!is.null(class)) class <- read_class(class, object)
  table <- as_new_table(object, newdata)
  given <- list()
  if (!missing(weights)) given["weights"] <- list(read_row_values(rlang::enquo(weights), "weights", table))
  if (!missing(cluster)) given["cluster"] <- list(read_row_values(rlang::enquo(cluster), "cluster", table))
  given$y <- read_row_values(rlang::enquo(outcome), "outcome", table)
  group <- read_groups(rlang::enquo(by), table)
  rows <- read_scored_rows(fits, table, given, if (is.null(group)) TRUE else !is.na(group), runtime)

  group <- group[rows$kept]
  values <- if (!is.null(group)) sort(unique(group), method = "radix")
  members <- if (is.null(group)) list(seq_len(rows$n)) else unname(split(seq_len(rows$n), match(group, values)))
  scored <- lapply(members, pick_rows, rows = rows)
  scored <- weigh_groups(scored, values)
  keys <- list()
  if (!is.null(group)) {
    name <- column_name(rlang::enquo(by), table)
    keys[[if (name %in% score_columns()) "group" else name]] <- values
  }
  structure(new_scores(keys, scored, object, class, runtime), class = c("cgdro_assessment", "data.frame"))
}

#' A list of `scored` items with their censoring weights. One that does not reach the horizon gets no scores.
#' @param groups A vector that names them, or `NULL`.
#' @noRd
weigh_groups <- function(scored, groups) {
  is_short <- !vapply(scored, reaches_horizon, TRUE)
  if (all(is_short)) {
    stop_cgdro("horizon", c("No one in {.arg newdata} was followed to the horizon, so its risk there is unknown.",
                            i = "Wait for more follow-up. {.fn adapt} can learn from these rows already."))
  }
  if (any(is_short)) {
    warn_cgdro("horizon", "No one in {.val {as.character(groups[is_short])}} was followed to the horizon, so
                           {?that group has/those groups have} no scores.")
  }
  where <- if (is.null(groups)) "`newdata`" else paste("group", encodeString(as.character(groups), quote = "\""))
  scored <- with_each_censoring(scored)
  warn_few_followed(scored[!is_short], where[!is_short])
  replace(scored, is_short, lapply(scored[is_short], without_link))
}
