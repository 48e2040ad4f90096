# How well links predict labelled rows. A `scored` item is a list of a matrix `link`, with a row per row; of those rows'
# outcomes `y`, as a source holds them; and of any `weights` and `cluster`.

#' A measure that the core scores
#' @param label A string for axes and headings.
#' @param best A number: the best value that it can have, which is `-Inf` or `Inf` if less or more is always better.
#' @param range Two numbers, between which its values lie.
#' @noRd
new_measure <- function(label, best, range = c(-Inf, Inf)) members()

class_measures <- function() {
  c(list(log_loss = new_measure("Log loss", -Inf, c(0, Inf)), auc = new_measure("AUC", Inf, c(0, 1))),
    calibration_measures(),
    list(brier = new_measure("Brier score", -Inf, c(0, 2)), accuracy = new_measure("Accuracy", Inf, c(0, 1))))
}

number_measures <- function() {
  c(list(squared_error = new_measure("Squared error", -Inf, c(0, Inf)),
         r_squared = new_measure("R squared", Inf, c(-Inf, 1))),
    calibration_measures())
}

calibration_measures <- function() {
  list(calibration_intercept = new_measure("Calibration intercept", 0),
       calibration_slope = new_measure("Calibration slope", 1))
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

#' A list of columns: each measure and then its error, with an entry for each item
#' @param scored A list of items to score. One without a `link` has `NA`.
#' @param model A problem or a fit.
#' @param runtime A list from `new_runtime()`.
#' @noRd
score_links <- function(scored, model, runtime) {
  family <- family_of(model)
  measures <- names(family$scoring$measures)
  columns <- c(rbind(measures, error_column(measures, family)))
  scores <- matrix(NA_real_, length(columns), length(scored))
  has_link <- !vapply(scored, function(item) is.null(item[["link"]]), TRUE)
  samples <- lapply(scored[has_link], function(item) c(list(x = item$link), core_sample(item)))
  found <- run_core("score", c(list(sources = samples), outcome_request(model)), runtime, "Scoring")
  scores[, has_link] <- as.double(unlist(lapply(found, `[`, measures), use.names = FALSE))
  scores[is.nan(scores)] <- NA
  lapply(setNames(seq_along(columns), columns), function(place) scores[place, ])
}

#' The family whose scores the data frame `x` holds
#' @noRd
scored_family <- function(x) Find(function(family) family$scoring$error_name %in% names(x), families) %||% families[[1]]

loss_column <- function(x) scored_family(x)$scoring$error_name

#' The measure that the user asked for, with its `name`
#' @param name What the user gave. `NULL` means the loss.
#' @param x A data frame of scores.
#' @noRd
read_measure <- function(name, x) {
  measures <- scored_family(x)$scoring$measures
  name <- check_choice(name %||% loss_column(x), "measure", names(measures))
  if (!name %in% names(x)) {
    stop_cgdro("argument", c("The table has no column {.var {name}}.", i = "Score the fit again to get it."))
  }
  c(measures[[name]], list(name = name))
}
