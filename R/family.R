# A family is a kind of outcome. Saved objects hold its name, and all other code asks the object from `family_of()`.

#' A family, which must have every member. A `model` is a problem, a fit or a site summary.
#' @param name A string, as the core knows it.
#' @param read_outcome A function of a named list of vectors and the outcome's name, that gives one checked vector.
#' @param find_classes A function of the usable outcomes, their name and any fixed classes: the classes, or `NULL`.
#' @param check_outcome A function of a problem, that refuses outcomes from which nothing can be learnt.
#' @param site_classes A function of the `classes` that `site_summary()` was given, that gives them checked.
#' @param losses A named list from `new_loss()`. The first is the default on the target.
#' @param plain_loss A string: the loss that is taken from nothing.
#' @param learner A function that gives the default outcome learner.
#' @param nuisance_name A string: what users call a learner's predictions.
#' @param read_predictions A function like `as_probabilities()`, that gives those as a checked matrix.
#' @param link_names A function of a model: the name of each column of coefficients.
#' @param types A character vector: the types of `predict()`, named by what users may call them.
#' @param present A function of a matrix of predictions and its type, that gives what `predict()` returns.
#' @param range Two numbers, between which every mean lies.
#' @param observed A function of a source's `y` and a model, that gives the outcome as users know it.
#' @param encode A function of a vector of outcomes and a model: the reverse of `observed`.
#' @param augment A function like `class_columns()`: the list of columns that `augment()` adds.
#' @param measures A named list from `new_measure()`: what predictions are scored by.
#' @param score_names A character vector: the columns of scores that come first in a table.
#' @param error_name A string: the name of the measure that is the loss.
#' @param calibrated A function like `calibrated_classes()`: what the calibration plot compares.
#' @param variances A character vector: what `infer()` takes as `variance`.
#' @param glm_family A function of a model: its family as `glm()` has it.
#' @param field,scale Functions of a model: its line in `print()`, and a phrase for what its coefficients measure.
#' @param ratio A function of a model: a phrase for what an exponentiated coefficient measures.
#' @param regression,gap_label Strings: the name of the plain regression, and of the duality gap.
#' @noRd
new_family <- function(name, read_outcome, find_classes, check_outcome, site_classes, losses, plain_loss, learner,
                       nuisance_name, read_predictions, link_names, types, present, range, observed, encode, augment,
                       measures, score_names, error_name, calibrated, variances, glm_family, field, scale, ratio,
                       regression, gap_label) {
  members()
}

#' The arguments of the calling function as a list. One that is missing is an error.
#' @noRd
members <- function() {
  frame <- parent.frame()
  lapply(setNames(nm = names(frame)), get, frame)
}

#' @param label A string for messages.
#' @param ignores_levels A flag: whether each source is judged about its own mean outcome.
#' @param explains_nothing A function of a fit: a sentence if that is so of its solution, or else `NULL`.
#' @noRd
new_loss <- function(label, ignores_levels = FALSE, explains_nothing = function(object) NULL) members()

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
read_family <- function(family) {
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
  known <- c(multinomial = "multinomial", binomial = "multinomial", gaussian = "gaussian")
  families[[known[[check_choice(family, "family", names(known))]]]]
}
