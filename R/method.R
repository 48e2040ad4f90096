# A method says whose rows the risks are taken over, and who chooses the sources' weights. Saved objects hold its name,
# and all other code asks the object from `method_of()`.

#' A method, which must have every member
#' @param name A string, as the core knows it.
#' @param title A function of a fit: the heading of `print()`.
#' @param where A string: the rows that the risks are taken over.
#' @param on_target A flag: whether those are the target's.
#' @param tables A function of a problem: a list of those rows' tables.
#' @param request A function of a game: what the core needs of them.
#' @param estimator A function of the settings: how the sources are reduced.
#' @param pools A flag: whether the sources are weighed by their rows, so that nothing is asked of any one of them.
#' @param design A function of a fit: how its sources are taken to be sampled, as `design_of_sources()` gives it.
#' @param read_loss A function of the user's `loss` or `NULL`, and a family: the name of the loss.
#' @param intervals A character vector: the methods of `infer()` that it offers, its default first.
#' @param find_intervals A function like `game_intervals()`, which answers every query for intervals.
#' @param risk A format for `sprintf()`, that makes the name of the risk from that of the loss.
#' @param model A string: the model that its coefficients belong to.
#' @param average_note A sentence for `target_average()` on what its averages are not, or `NULL`.
#' @param check_sources A function of the name of a function that is about the sources. It refuses if a fit has none.
#' @noRd
new_method <- function(name, title, where, on_target, tables, request, estimator, pools, design, read_loss,
                       intervals, find_intervals, risk, model, average_note, check_sources) {
  members()
}

# Those that `fit()` takes.
delayedAssign("fit_methods", list(cgdro = conditional_method(), group_dro = grouped_method(), erm = pooled_method()))

delayedAssign("all_methods", c(fit_methods, list(adapted = adapted_method())))

#' @param settings A list from `new_settings()`.
#' @noRd
method_of <- function(settings) all_methods[[settings$method]]

conditional_method <- function() {
  new_method(
    name = "cgdro",
    title = function(model) "Conditional Group DRO",
    where = "the target",
    on_target = TRUE,
    tables = function(problem) list(problem$target),
    request = function(game) list(target = core_target(game, game$basis), moments = game$moments),
    estimator = function(settings) predictor_of(settings)$estimators[[settings$estimator]],
    pools = FALSE,
    design = design_of_separate_sources,
    read_loss = function(loss, family) check_loss(loss %||% names(family$losses)[1], family),
    intervals = c("perturbation", "mixture", "wald", "bootstrap"),
    find_intervals = game_intervals,
    risk = "worst-case %s on the target",
    model = "the best worst-case model for the target",
    average_note = not_the_targets("worst-case"),
    check_sources = nothing
  )
}

grouped_method <- function() {
  new_method(
    name = "group_dro",
    title = function(model) "Group DRO",
    where = "the sources",
    on_target = FALSE,
    tables = function(problem) problem$sources,
    request = function(game) list(sources = lapply(game$sources, core_sample)),
    estimator = own_rows_variant,
    pools = FALSE,
    design = design_of_separate_sources,
    read_loss = function(loss, family) check_loss(loss %||% family$plain_loss, family),
    intervals = c("bootstrap", "wald"),
    find_intervals = game_intervals,
    risk = "worst-case %s over the sources",
    model = "the best worst-case model for the sources' own rows",
    average_note = not_the_targets("worst-case"),
    check_sources = nothing
  )
}

#' Group DRO with the weights fixed
#' @noRd
pooled_method <- function() {
  vary(
    grouped_method(),
    name = "erm",
    title = function(model) paste("Pooled", wording_of(model)$regression, "(ERM)"),
    pools = TRUE,
    design = design_of_pooled_sources,
    # With the weights fixed, the losses differ by a constant.
    read_loss = function(loss, family) {
      check_loss(loss %||% family$plain_loss, family)
      family$plain_loss
    },
    intervals = c("wald", "bootstrap"),
    risk = "%s on the pooled rows",
    model = "the model of the pooled sources",
    average_note = not_the_targets("pooled")
  )
}

#' The target's own model, which `adapt()` makes. Its only source is the target, with the rows that have outcomes.
#' @noRd
adapted_method <- function() {
  vary(
    conditional_method(),
    name = "adapted",
    title = function(model) "The target's own model",
    request = NULL,
    estimator = adapted_estimator,
    pools = TRUE,
    design = design_of_pooled_sources,
    intervals = c("mixture", "wald"),
    find_intervals = adapted_intervals,
    risk = NULL,
    model = "the target's own model",
    average_note = NULL,
    check_sources = refuse_for_adapted
  )
}

#' @param model A string: the kind of model.
#' @noRd
not_the_targets <- function(model) {
  paste0("This is the ", model, " model's average, not the target's own rate or mean: see forecast() and adapt().")
}

#' Whether a fit with the list `settings` chooses the weights of its sources, as all do but those that pool them
#' @noRd
has_worst_case <- function(settings) !method_of(settings)$pools

#' The fit `object` in the present layout, if it has the sources that the function named by the string `caller` is about
#' @noRd
check_has_sources <- function(object, caller) {
  object <- check_saved(object)
  method_of(object$settings)$check_sources(caller)
  object
}

#' @param loss What the user gave.
#' @param family A family.
#' @noRd
check_loss <- function(loss, family) check_choice(loss, "loss", names(family$losses))
