# How well links predict labelled rows. A `scored` item is a list of a matrix `link`, with a row per row; of those rows'
# outcomes `y`, as a source holds them; and of any `weights` and `cluster`. Under a horizon it also has
# `followed` and its own `censoring` weights.

#' A measure that the core scores
#' @param label A string for axes and headings.
#' @param best A number: the best value that it can have, which is `-Inf` or `Inf` if less or more is always better.
#' @param range Two numbers, between which its values lie.
#' @param negligible A function of a table of scores: the least difference between methods that could matter.
#' @noRd
new_measure <- function(label, best, range = c(-Inf, Inf), negligible = function(x) 0.001) members()

#' A `negligible` that is a thousandth of the mean of the string `column`
#' @noRd
thousandth_of <- function(column) function(x) 0.001 * mean(x[[column]], na.rm = TRUE)

class_measures <- function() {
  c(list(log_loss = new_measure("Log loss", -Inf, c(0, Inf), thousandth_of("log_loss")),
         auc = new_measure("AUC", Inf, c(0, 1))),
    calibration_measures(),
    list(brier = new_measure("Brier score over all classes", -Inf, c(0, 2), thousandth_of("brier")),
         accuracy = new_measure("Accuracy", Inf, c(0, 1))))
}

#' The further measures of an outcome that is an event
#' @noRd
event_measures <- function() {
  list(brier_binary = new_measure("Brier score", -Inf, c(0, 1), thousandth_of("brier_binary")),
       observed_expected = new_measure("Observed over expected", 1, c(0, Inf), function(x) 0.01))
}

number_measures <- function() {
  c(list(squared_error = new_measure("Squared error", -Inf, c(0, Inf), thousandth_of("squared_error")),
         r_squared = new_measure("R squared", Inf, c(-Inf, 1))),
    calibration_measures(link_unit = function(x) sqrt(mean(x$squared_error, na.rm = TRUE))))
}

#' @param link_unit A function of a table of scores: the unit in which its links are judged.
#' @noRd
calibration_measures <- function(link_unit = function(x) 1) {
  list(calibration_intercept = new_measure("Calibration intercept", 0, negligible = function(x) 0.01 * link_unit(x)),
       calibration_slope = new_measure("Calibration slope", 1, negligible = function(x) 0.01))
}

#' The numbers `values` of a `measure`, on a scale where more is worse
#' @noRd
badness <- function(values, measure) {
  if (is.finite(measure$best)) abs(values - measure$best) else -sign(measure$best) * values
}

#' The `values` of a `measure` as they are compared: one with an ideal value counts by its distance from that
#' @noRd
merits <- function(values, measure) if (is.finite(measure$best)) badness(values, measure) else values

#' The measure that those are values of
#' @noRd
merit_of <- function(measure) if (is.finite(measure$best)) replace(measure, "best", -Inf) else measure

#' The columns that hold the standard errors of the measures with the strings `names`, in a `family`
#' @noRd
error_column <- function(names, family) {
  ifelse(names == family$scoring$error_name, "std_error", paste0(names, "_std_error"))
}

#' A list of columns with an entry for each item: each measure and then its error, and then any of `event_columns()`
#' @param scored A list of items to score. One without a `link` has `NA`.
#' @param model A problem or a fit.
#' @param runtime A list from `new_runtime()`.
#' @noRd
score_links <- function(scored, model, runtime) {
  family <- family_of(model)
  has_link <- !vapply(scored, function(item) is.null(item[["link"]]), TRUE)
  found <- run_core("score", scores_request(scored[has_link], model), runtime, "Scoring")
  with_error <- function(measure) {
    scores <- matrix(NA_real_, 2, length(scored))
    scores[, has_link] <- vapply(found, `[[`, numeric(2), measure)
    scores[is.nan(scores)] <- NA
    setNames(list(scores[1, ], scores[2, ]), c(measure, error_column(measure, family)))
  }
  columns <- unlist(lapply(names(family$scoring$measures), with_error), recursive = FALSE)
  c(columns, event_columns(scored, model, with_error))
}

#' An `item` that gets no scores
#' @noRd
without_link <- function(item) item[names(item) != "link"]

#' What the core needs to score a list of `items` of a `model`
#' @noRd
scores_request <- function(items, model) {
  as_sample <- function(item) c(list(x = item$link), core_sample(item))
  c(list(sources = lapply(items, as_sample)), outcome_request(model))
}

#' A list of the columns that only an event has: the second of two classes, or any cause by a horizon
#' @param scored,model As for `score_links()`.
#' @param with_error A function of a measure's name in the core: a list of its column and that of its error.
#' @noRd
event_columns <- function(scored, model, with_error) {
  is_binary <- length(model$classes) == 2
  if (!is_binary && is.null(model[["horizon"]])) {
    return(NULL)
  }
  brier <- setNames(lapply(with_error("brier"), `/`, 2), c("brier_binary", "brier_binary_std_error"))
  ratio <- with_error("observed_expected")
  observed <- with_error("observed")$observed
  units <- vapply(scored, independent_units, 0)
  ends <- bounded_intervals(ratio[[1]], ratio[[2]], units, c(0, Inf))
  # Outcomes that all agree show no error.
  agree <- which(observed < 1e-12 | observed > 1 - 1e-12)
  wilson <- share_intervals(list(estimate = round(observed), error = NA, rows = units, units = units))
  ends[agree, ] <- (wilson / with_error("expected")$expected)[agree, ]
  c(if (is_binary) brier, list(events = vapply(scored, function(item) sum(item$y > 1), 0L)), ratio,
    list(observed_expected_low = pmax(ends$conf.low, 0), observed_expected_high = ends$conf.high))
}

#' The name of the class that the user gave as `class`, of a `model`
#' @noRd
read_class <- function(class, model) {
  check_that(is_of_classes(family_of(model)), class, "class", "left out for a continuous outcome")
  check_choice(if (is.atomic(class) && length(class) == 1) label_text(class) else class, "class", model$classes)
}

is_of_classes <- function(family) family$scoring$error_name == "log_loss"

#' A matrix of one column: the log-odds of the class with the number `class` against the rest, from a matrix of `links`
#' @noRd
against_rest <- function(links, class) {
  matrix(run_core("against_rest", list(links = links, class = class), new_runtime(1)))
}

#' A `model` of a scored item, as one of the string `class` against the rest
#' @noRd
against_rest_model <- function(model, class) {
  others <- setdiff(model$classes, class)
  replace(model, "classes", list(c(if (length(others) == 1) others else paste("not", class), class)))
}

#' A scored `item`, with its `model`, as one of the string `class` against the rest
#' @noRd
against_rest_item <- function(item, class) {
  place <- match(class, item$model$classes)
  if (!is.null(item[["link"]])) item$link <- against_rest(item$link, place)
  replace(item, c("y", "model"), list(1L + (item$y == place), against_rest_model(item$model, class)))
}

#' The family whose scores the data frame `x` holds
#' @noRd
scored_family <- function(x) Find(function(family) family$scoring$error_name %in% names(x), families) %||% families[[1]]

loss_column <- function(x) scored_family(x)$scoring$error_name

#' A named list of the measures that the data frame `x` holds
#' @noRd
measures_of <- function(x) {
  measures <- known_measures(x)
  measures[names(measures) %in% names(x)]
}

known_measures <- function(x) {
  family <- scored_family(x)
  c(family$scoring$measures, if (is_of_classes(family)) event_measures())
}

#' The measure that the user asked for, with its `name`
#' @param name What the user gave. `NULL` means the loss.
#' @param x A data frame of scores.
#' @noRd
read_measure <- function(name, x) {
  measures <- known_measures(x)
  name <- check_choice(name %||% loss_column(x), "measure", names(measures))
  if (!name %in% names(x)) {
    advice <- if (name %in% names(event_measures())) ", with a `class` if there are more than two"
    stop_cgdro("argument", c("The table has no column {.var {name}}.", i = paste0("Score the fit again", advice, ".")))
  }
  c(measures[[name]], list(name = name))
}
