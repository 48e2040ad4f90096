#' The target's own model
#'
#' @description
#' A worst-case fit guards against the worst source, and does not estimate how outcomes arise in the target. `adapt()`
#' gives that estimate. It treats the target as one more source. The sources say what coefficients to expect in a new
#' one, and how far they may stray. What you know of the target then moves each coefficient by as much as it warrants.
#'
#' * With a known `mean`, such as a registry's rate, mostly the intercept moves.
#' * With a few `labelled` rows, the coefficients that vary most between the sources move most. One row is enough, and
#'   so are rows of one class. With very many, the result is [glm()]'s on them.
#' * With neither, it is the model for a new source, and so the one to publish for use at a new site. Its intervals are
#'   then *prediction intervals*: they say where a new source's coefficients are likely to lie.
#'
#' The labelled rows must not be chosen by their outcomes. Take a random sample or consecutive patients, and not, say,
#' the first outcomes to arrive if deaths arrive first. If you give both `labelled` and `mean`, they count as coming
#' from different people.
#'
#' For a fit with a `horizon`, `mean` is the risk by then, such as a Kaplan-Meier estimate. Labelled people may have any
#' follow-up, even if none has reached the horizon. Someone who is free of events so far counts by the share of the
#' sources' events that had come by that time. This assumes that events are timed alike in the target and the sources,
#' and for people at high and low risk.
#'
#' @details
#' The sources are partially pooled, as by `fit(estimator = "partial")`, whatever the estimator, method and loss of
#' `object`. Its `penalty` is kept. So is its `outcome_learner` if its predictions rest on that, as under partial
#' pooling or the flexible predictor. With a penalty the result has no intervals, and with a learner no coefficients
#' either.
#'
#' The intervals are quantiles of the posterior, with sandwich errors for the labelled rows, and allow for doubt about
#' how much sources differ. They assume that the target is like one more source. If one effect differs in the target
#' alone, they can miss it until there are hundreds of labels.
#'
#' Labelled rows in one cluster are taken to be about as alike as those in the sources' clusters. So however many rows
#' one ward gives, they say little of the target's baseline, though they may settle a slope.
#'
#' @section Warnings:
#' A warning of class `cgdro_warning_conflict` says that what is known of the target is at odds with something. Check
#' the units and coding, and how the rows were chosen. It is given when:
#' * a term's evidence conflicts with the sources, at the 0.1% level. A mean counts only against the intercept;
#' * the labelled rows, or another mean, refute a `mean` at that level;
#' * a number's residuals have a standard deviation over 3 times the sources', and beyond what their differences allow.
#'
#' One of class `cgdro_warning_clusters` is given for labelled rows in fewer than 10 clusters, if no source's rows show
#' how alike a cluster's outcomes are. That is so for a fit to site summaries.
#'
#' @param object A model from [fit()] or [without_rows()], or one from `adapt()`, to whose knowledge this adds.
#' @param labelled `NULL`, or a data frame of some of the target's rows with their outcomes. It is read as [assess()]
#'   reads rows, with the fit's weights and clusters. For a fit of the matrix form, a list of the matrix `x`, the
#'   outcomes `y`, and any `weights` and `cluster`.
#' @param mean `NULL`, or the outcome's mean on the target: a number, the share of the second of two classes, or a
#'   vector of every class's share, named by class. Shares run from 0 to 1.
#' @param size The number of people that `mean` was measured on. With `Inf`, the model's mean on the target is exactly
#'   that.
#' @param target `NULL` for the fit's own target, or another's covariates, as [predict()][predict.cgdro_fit] takes them.
#'   A fit without its rows needs one only for a `mean`.
#' @param threads As in [fit()].
#' @return A fit of class `cgdro_adapted`. It works with [coef()][coef.cgdro_fit], [infer()],
#'   [predict()][predict.cgdro_fit], [target_average()], [forecast()][forecast.cgdro_fit], [assess()], the
#'   [tidiers][tidy.cgdro_fit] and [other packages][toolbox]. Its [plot()][plot.cgdro_adapted] shows each effect before
#'   and after. It holds no row of a source, so [nobs()][coef.cgdro_fit] and [fitted()][fitted.cgdro_fit] are about the
#'   target's labelled rows, and [source_weights()], [diagnose()] and [hold_out()] refuse it.
#'
#'   It does hold the target's rows. You are told if those are the sources' rows, as when the fit had no `target`, or if
#'   a trained learner or a constant of the formula may hold a source's values. [without_rows()] drops the target too.
#' @seealso `hold_out(labels = )` shows how many outcomes are worth collecting, and `vignette("adapt")` follows one
#'   hospital from none to validation.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' adapt(m, mean = 0.28)
#'
#' set.seed(1)
#' santiago <- na.omit(subset(carData::Chile, region == "SA"))
#' own <- adapt(m, santiago[sample(nrow(santiago), 50), ])
#' infer(own, exponentiate = TRUE)
#' plot(own)
#' @export
adapt <- function(object, labelled = NULL, mean = NULL, size = Inf, target = NULL, threads = NULL) {
  object <- with_target(object, target, needed = !is.null(mean))
  runtime <- new_runtime(threads)
  rows <- if (!is.null(labelled)) read_target_labels(object, labelled)
  known <- read_known_mean(object, mean, size)

  adapted <- learn(as_new_source(object, runtime), rows, known, runtime)
  adapted$blueprint <- adapted_blueprint(object)
  if (is.null(target)) report_source_target(object)
  warn_conflicts(adapted)
  call <- match.call()
  call[[1]] <- quote(cgdro::adapt)
  # Under do.call() the call holds the arguments themselves, which would double the fit's size.
  if (is.language(call$object)) adapted$call <- lean_call(call)
  adapted
}

#' The list `model` from `as_new_source()`, with its estimates from all that it knows and from some more
#' @param rows A table of labelled rows, or `NULL`.
#' @param known A list from `read_known_mean()`, or `NULL`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
learn <- function(model, rows, known, runtime) {
  if (!is.null(rows)) model$sources$target <- add_labelled_rows(model$sources$target, rows)
  if (!is.null(known)) model$means <- add_known_mean(model$means, known)
  if (!any(vapply(model$means, function(known) is_gappy(known$target), TRUE))) {
    return(find_own_model(model, runtime))
  }
  # How much the predictions for a target with gaps are softened follows the slopes, which a mean hardly moves.
  model <- replace(find_own_model(replace(model, "means", list(list())), runtime), "means", model["means"])
  for (round in seq_len(most_softenings)) {
    before <- model$theta
    model <- find_own_model(model, runtime)
    if (isTRUE(all.equal(model$theta, before, tolerance = 1e-6))) break
  }
  model
}

most_softenings <- 20

#' A `model` from `as_new_source()`, with its estimates from the labelled rows and the means that it holds
#' @param runtime A list from `new_runtime()`.
#' @noRd
find_own_model <- function(model, runtime) {
  rows <- model$sources$target
  labelled <- if (rows$n > 0) {
    # Their fills are taken as known, as the sources' are.
    c(with_own_offset(model, rows[names(rows) != "filled"], runtime),
      list(timing = model[["timing"]], sharing = model[["cluster_sharing"]]))
  }
  about_target <- function(known) replace(known, "target", list(with_own_offset(model, known$target, runtime)))
  request <- list(basis = model$basis, population = model$pooling$population, labelled = labelled,
                  means = lapply(model$means, about_target))
  found <- run_core("adapt", c(request, outcome_request(model)), runtime, "Adapting", stop_out_of_reach)

  dimnames(found$coefficients) <- list(model$columns, link_names(model))
  found$coefficients[is_aliased(model$basis), ] <- NA
  model$pooling$theta <- matrix(found$theta)
  replace(model, names(found), found)
}

stop_out_of_reach <- function() {
  stop_cgdro("no_solution", c(
    "No coefficients of this model give the target what is known of it.",
    i = "Check {.arg mean}. A model without an intercept cannot reach every mean: add one, or give the mean's
         {.arg size}."
  ))
}

#' An `adapted` fit as it was before it learnt of the target's outcomes
#' @noRd
forget <- function(adapted) {
  adapted[c("sources", "means")] <- list(list(target = no_labelled_rows(adapted)), list())
  learn(adapted, NULL, NULL, new_runtime())
}

#' Refuse the function named by the string `caller` for an adapted fit
#' @noRd
refuse_for_adapted <- function(caller) {
  if (!endsWith(caller, ")")) caller <- paste0(caller, "()")
  stop_cgdro("adapted", c(
    "{.code {caller}} is about the sources, and an adapted fit is the target's own model: it has no source weights.",
    i = "Use it on the fit that you gave to {.fn adapt}."
  ))
}

#' An adapted fit keeps the call of `adapt()`, and nothing of the call of `fit()`
#' @export
#' @noRd
update.cgdro_adapted <- function(object, ...) {
  changed <- rlang::names2(rlang::enexprs(...))
  if (is.null(object[["call"]]) || !all(changed %in% c(names(formals(adapt)), "evaluate"))) {
    stop_cgdro("adapted", c(
      "{.fn update} of an adapted fit can change only the named arguments of a direct call of {.fn adapt}.",
      i = "To change the formula or the sources, update the fit that it was made from, and adapt that."
    ))
  }
  NextMethod()
}

#' A few labelled rows cannot show how a number varies about the target's model, so it borrows that from the sources
#' @export
#' @noRd
sigma.cgdro_adapted <- function(object, ...) sqrt(check_saved(object)$noise)

#' The coefficients rest on the sources' rows too
#' @method df.residual cgdro_adapted
#' @export
#' @noRd
df.residual.cgdro_adapted <- function(object, ...) NextMethod() + object$borrowed[["rows"]]

#' @export
coef.cgdro_adapted <- function(object, ...) {
  if (inherits(object, "cgdro_flexible")) {
    stop_cgdro("learner", c(
      "An adapted fit with an {.arg outcome_learner} has no coefficients, and so no intervals.",
      i = "It adds to that learner's predictions. Read it with {.fn predict}, and judge it with {.fn assess}."
    ))
  }
  NextMethod()
}
