# The methods that `hold_out()` compares.

#' The settings of each method, in a list named by the character vector `methods`, or for `NULL` by all that apply
#' @param own A fit's settings.
#' @param adapts A flag: whether there are `labels`. The method "adapted" then comes last.
#' @noRd
method_settings <- function(own, methods, adapts) {
  changes <- method_changes(own, adapts)
  unfilled <- names(Filter(function(change) !can_fill(replace(own, names(change), change)), changes))
  methods <- methods %||% setdiff(names(changes), unfilled)
  check_that(is.character(methods) && length(methods) > 0, methods, "methods", "the names of methods")
  if ("shrunk" %in% methods && has_penalty(own)) {
    stop_cgdro("argument", c("The method {.val shrunk} uses the paper's estimator, which takes no {.arg penalty}.",
                             i = "Use {.val partial}."))
  }
  if ("adapted" %in% methods && !adapts) {
    stop_cgdro("argument", c("The method {.val adapted} needs {.arg labels}: the number of rows that it learns from.",
                             i = "Use {.code labels = 50}, say, or {.code labels = 0} for none."))
  }
  lapply(methods, check_choice, "methods", names(changes))
  unfilled <- intersect(methods, unfilled)
  if (length(unfilled) > 0) {
    stop_cgdro("missing", c("{cli::qty(unfilled)}The method{?s} {.val {unfilled}} cannot fill gaps, as this fit does.",
                            i = "Partial pooling and pooled regression can."))
  }
  methods <- c(setdiff(methods, "adapted"), if (adapts) "adapted")
  # Whatever is too small in a refit is left out, as is anything that the fit itself left out.
  if (own$small_sources == "error") own$small_sources <- "drop"
  lapply(changes[methods], function(change) {
    settings <- own
    # Each method has a loss of its own by default.
    settings$loss <- if (identical(change$method %||% own$method, own$method)) own$loss
    if (length(change) > 0) settings$predictor <- "linear"
    settings[names(change)] <- change
    settings$loss <- method_of(settings)$read_loss(settings[["loss"]], family_of(own))
    settings
  })
}

#' Whether a method with the list `settings` takes any gaps that they ask to fill
#' @noRd
can_fill <- function(settings) {
  # The target's own model has coefficients, though it starts from a flexible predictor's first stage.
  settings$predictor <- "linear"
  !rlang::is_condition(try_refit(check_filling(settings)))
}

#' How each method that applies differs from the list `own` of a fit's settings
#' @param adapts As above.
#' @noRd
method_changes <- function(own, adapts) {
  family <- family_of(own)
  estimator <- estimators[[own$estimator]]$shrinkable
  partial <- list(method = "cgdro", estimator = "partial", outcome_learner = family$learner(), prior = NULL,
                  loss = NULL)
  # The target's own model needs only the hierarchical model, which is a flexible predictor's whole first stage.
  adapted <- c(replace(partial, "outcome_learner", pooled_settings(own)["outcome_learner"]), predictor = "flexible")
  Filter(Negate(is.null), list(
    own = list(),
    shrunk = if (!has_penalty(own)) list(method = "cgdro", estimator = estimator, prior = prior_shrink()),
    group_dro = list(method = "group_dro", prior = NULL),
    pooled = list(method = "erm", prior = NULL),
    partial = partial,
    partial_regret = if (names(family$losses)[1] != "regret") replace(partial, "loss", "regret"),
    adapted = if (adapts) adapted
  ))
}

#' Those of a list of `settings` from `method_settings()` that can use any site summaries of a fit `object`
#' @param were_named A flag: whether the user chose the methods. One that needs rows is then refused.
#' @noRd
methods_for_summaries <- function(settings, object, were_named) {
  summaries <- summarised_sources(object)
  can_use <- function(own) all(vapply(summaries, `[[`, "", "estimator") == own$estimator) && method_of(own)$on_target
  usable <- length(summaries) == 0 | vapply(settings, can_use, TRUE)
  if (were_named && !all(usable)) {
    stop_cgdro("summary", c("{.val {names(settings)[!usable]}} need{?s/} rows of every source.",
                            x = "{.val {names(summaries)}} {?is a site summary/are site summaries}."))
  }
  settings[usable]
}
