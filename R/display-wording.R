# What printouts and plots call things, for each family. A `model` is a problem, a fit or a site summary.

#' @param field,scale Functions of a model: its line in `print()`, and a phrase for what its coefficients measure.
#' @param ratio A function of a model: a phrase for what an exponentiated coefficient measures.
#' @param mean A function of a model and a value per link: a phrase for that mean of the outcome.
#' @param from_links A function of a model: a sentence on how its links become predictions.
#' @param regression,gap_label Strings: the name of the plain regression, and of the duality gap.
#' @param losses A list from `loss_wording()` for each of the family's losses, by name.
#' @noRd
new_wording <- function(field, scale, ratio, mean, from_links, regression, gap_label, losses) members()

#' @param label A string.
#' @param explains_nothing A function of a fit: a sentence if that is so of its solution, or else `NULL`.
#' @noRd
loss_wording <- function(label, explains_nothing = nothing) members()

delayedAssign("wordings", list(multinomial = classes_wording(), gaussian = numbers_wording()))

#' @param x A list of settings, or a model.
#' @noRd
wording_of <- function(x) wordings[[x[["family"]]]]

#' @param settings A list from `new_settings()`.
#' @noRd
wording_of_loss <- function(settings) wording_of(settings)$losses[[settings$loss]]

classes_wording <- function() {
  new_wording(
    field = function(model) c(Classes = toString(c(paste(model$classes[1], "(reference)"), model$classes[-1]))),
    scale = function(model) paste("log-odds", class_contrast(model)),
    ratio = function(model) paste("odds ratio", class_contrast(model)),
    mean = function(model, shares) toString(paste("a share of", signif(shares, 3), "for", model$classes[-1])),
    from_links = describe_softmax,
    regression = "logit",
    gap_label = "Duality gap",
    losses = list(cross_entropy = loss_wording("cross-entropy", chance_note),
                  regret = loss_wording("regret in cross-entropy"))
  )
}

numbers_wording <- function() {
  new_wording(
    field = function(model) c(Family = "gaussian"),
    scale = function(model) paste("in units of", model$outcome),
    ratio = function(model) paste0("factor on exp(", model$outcome, ")"),
    mean = function(model, mean) paste("a mean", model$outcome, "of", signif(mean, 4)),
    from_links = function(model) paste0("The sum is the predicted ", model$outcome, "."),
    regression = "linear regression",
    gap_label = "Duality gap / variance",
    losses = list(regret = loss_wording("regret in squared error"),
                  reward = loss_wording("negative explained variance", flat_note),
                  squared = loss_wording("squared error"))
  )
}

describe_softmax <- function(model) {
  if (length(model$classes) == 2) {
    event <- paste(c(model$classes[2], by_the_horizon(model)), collapse = " ")
    return(paste0("For a sum s, the probability of ", event, " is 1 / (1 + exp(-s))."))
  }
  paste0("That gives a sum s for each class, which for ", model$classes[1], " is 0. A class's probability is its exp(s),
         divided by the total of exp(s) over all the classes.")
}

class_contrast <- function(model) {
  classes <- model$classes
  paste(c(if (length(classes) == 2) c("of", classes[2]), "against", classes[1], by_the_horizon(model)), collapse = " ")
}
