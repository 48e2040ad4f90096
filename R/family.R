# A family is a kind of outcome. Saved objects hold its name, and all other code asks the object from `family_of()`.
# What printouts call its parts is in display-wording.R.

#' A family, which must have every member. A `model` is a problem, a fit or a site summary.
#' @param name A string, as the core knows it.
#' @param losses A named list from `new_loss()`. The first is the default on the target.
#' @param plain_loss A string: the loss that is taken from nothing.
#' @param learner A function that gives the default outcome learner.
#' @param nuisance_name A string: the name of that learner's predictions in `nuisance()`.
#' @param link_names A function of a model: the name of each column of coefficients.
#' @param types A character vector: the types of `predict()`, named by what users may call them.
#' @param present A function of a matrix of predictions and its type, that gives what `predict()` returns.
#' @param range Two numbers, between which every mean lies.
#' @param augment A function like `class_columns()`: the list of columns that `augment()` adds.
#' @param variances A character vector: what `infer()` takes as `variance`.
#' @param glm_family A function of a model: its family as `glm()` has it.
#' @param reading,scoring Lists from the constructors below.
#' @noRd
new_family <- function(name, losses, plain_loss, learner, nuisance_name, link_names, types, present, range, augment,
                       variances, glm_family, reading, scoring) {
  members()
}

#' How a family reads outcomes and predictions
#' @param read_outcome A function of a named list of vectors and the outcome's name, that gives one checked vector.
#' @param find_classes A function of the usable outcomes, their name and any fixed classes: the classes, or `NULL`.
#' @param check_outcome A function of a problem, that refuses outcomes from which nothing can be learnt.
#' @param site_classes A function of the `classes` that `site_summary()` was given, that gives them checked.
#' @param read_predictions A function like `as_probabilities()`, that gives those as a checked matrix.
#' @param observed A function of a source's `y` and a model, that gives the outcome as users know it.
#' @param encode A function of a vector of outcomes and a model: the reverse of `observed`.
#' @param read_mean A function like `read_shares()`, that gives a known mean of the outcome as a value per link.
#' @noRd
new_reading <- function(read_outcome, find_classes, check_outcome, site_classes, read_predictions, observed, encode,
                        read_mean) {
  members()
}

#' How a family compares predictions with outcomes
#' @param measures A named list from `new_measure()`: what predictions are scored by.
#' @param score_names A character vector: the columns of scores that come first in a table.
#' @param error_name A string: the name of the measure that is the loss.
#' @param pool_links A function of a list of matrices of links: the links of their mean prediction.
#' @param calibrated A function like `calibrated_classes()`: what the calibration plot compares.
#' @param bin_intervals A function like `share_intervals()`: the bars of that plot.
#' @param residual_types A function of a model: the types that `residuals()` takes.
#' @param residuals A function like `number_residuals()`.
#' @param deviance A function of a table of labelled rows and their `fitted_rows()`.
#' @param sigma A function of a fit: the standard deviation of its residuals.
#' @noRd
new_scoring <- function(measures, score_names, error_name, pool_links, calibrated, bin_intervals, residual_types,
                        residuals, deviance, sigma) {
  members()
}

#' @param ignores_levels A flag: whether each source is judged about its own mean outcome.
#' @noRd
new_loss <- function(ignores_levels = FALSE) members()

# Like the methods and estimators, these are made once every file has been loaded.
delayedAssign("families", list(multinomial = classes_family(), gaussian = numbers_family()))

#' @param x A list of settings, a problem, a fit or a site summary.
#' @noRd
family_of <- function(x) families[[x[["family"]]]]

#' @param settings A list from `new_settings()`.
#' @noRd
loss_of <- function(settings) family_of(settings)$losses[[settings$loss]]

#' @param model A problem or a fit.
#' @noRd
link_names <- function(model) family_of(model)$link_names(model)

#' The family that the user asked for
#' @param family A string, or a family object or function as for `glm()`.
#' @noRd
read_family <- function(family) families[[family_names[[read_family_name(family)]]]]

# The families, by what users may call them.
family_names <- c(multinomial = "multinomial", binomial = "multinomial", gaussian = "gaussian")

#' What the user called it, as a string
#' @noRd
read_family_name <- function(family) {
  if (is.function(family)) family <- tryCatch(family(), error = function(cause) family)
  if (inherits(family, "family")) {
    if (!paste(family$family, family$link) %in% c("gaussian identity", "binomial logit")) {
      stop_cgdro("argument", c(
        "{.arg family} cannot be {family$family} with the {family$link} link.",
        i = "Use {.fn binomial} with the logit link for classes, or {.fn gaussian} with the identity link for numbers."
      ))
    }
    family <- family$family
  }
  check_choice(family, "family", names(family_names))
}

#' Residuals as `glm()` defines them
#' @param observed,fitted,weights Numeric vectors.
#' @param type A string, and `family` a family object of stats.
#' @noRd
glm_residuals <- function(observed, fitted, weights, type, family) {
  residuals <- observed - fitted
  switch(type,
    response = residuals,
    pearson = residuals * sqrt(weights / family$variance(fitted)),
    deviance = sign(residuals) * sqrt(family$dev.resids(observed, fitted, weights))
  )
}
