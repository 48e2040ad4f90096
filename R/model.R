# A model is what predicts and adapts, and it holds no row of a source. A fit is a model with its rows and its game.
# Adapted and published fits are made here, from a list of what they may hold.

# What a model takes as it stands from the fit that it is made from.
described_parts <- c(model_parts, "timing", "seed")

# What its maker may add: how it predicts, what it knows of a new source, and for an adapted fit the target's own rows.
estimated_parts <- c("basis", "theta", "coefficients", "converged", "pooling", "cluster_sharing", "target", "sources",
                     "left_out", "weights", "means")

#' @param object The fit, adapted fit or model that it is made from.
#' @param blueprint One from `rowless_blueprint()`. A model that reads no new rows needs only the `levels`.
#' @param settings A list like that of `new_settings()`.
#' @param estimates A named list of some `estimated_parts`.
#' @param class A character vector.
#' @param runtime A list from `new_runtime()`.
#' @noRd
new_model <- function(object, blueprint, settings, estimates, class, runtime) {
  stopifnot("A model can hold only declared parts." = names(estimates) %in% estimated_parts)
  described <- unclass(object)[intersect(described_parts, names(object))]
  summed <- list(profile = profile_of(object, runtime), borrowed = borrowed_by(object),
                 column_law = column_law(object, runtime), fills = total_fills(object))
  parts <- list(blueprint = blueprint, settings = model_settings(settings), format_version = format_version)
  structure(c(described, estimates, summed, parts), class = class)
}

#' A list of `settings` without its prior, which may name sources, and without the learners that no prediction needs
#' @noRd
model_settings <- function(settings) {
  outcome_learner <- estimator_of(settings)$predicting_learner(settings) %||% family_of(settings)$learner()
  c(Filter(is.atomic, settings), list(outcome_learner = outcome_learner, ratio_learner = learner_logit()),
    settings["solver"])
}

#' The numbers of `sources` and of their `rows` that any fit `object` has learnt from
#' @noRd
borrowed_by <- function(object) {
  object[["borrowed"]] %||% c(sources = length(object$sources), rows = sum(source_sizes(object$sources)))
}

#' The model of a new source of the fit `object`, without its estimates yet, or `object` itself if it is adapted already
#' @param runtime A list from `new_runtime()`.
#' @noRd
as_new_source <- function(object, runtime) {
  if (inherits(object, "cgdro_adapted")) {
    return(object)
  }
  shared <- of_new_source(object, runtime)
  settings <- replace(pooled_settings(object$settings), "method", "adapted")
  settings$predictor <- if (shares_learner(settings)) "flexible" else "linear"
  estimates <- c(shared, list(
    basis = shared$pooling$basis, converged = TRUE, target = object[["target"]] %||% no_target(object),
    sources = list(target = no_labelled_rows(object)), left_out = list(), weights = c(target = 1), means = list()
  ))
  class <- c("cgdro_adapted", predictor_of(settings)$class)
  model <- new_model(object, list(levels = object$blueprint$levels), settings, estimates, class, runtime)
  # Partial pooling also takes the sources that were too small for the fit.
  model$borrowed[["sources"]] <- shared$pooling$population$sources
  model
}

#' A list of what a fit `object` says of a new source: its `pooling` and its `cluster_sharing`
#' @param runtime A list from `new_runtime()`.
#' @noRd
of_new_source <- function(object, runtime) {
  pooling <- pooled_model(object, runtime)
  sharing <- if (has_source_rows(object)) cluster_sharing(object, pooling, runtime) else object[["cluster_sharing"]]
  list(pooling = pooling[intersect(c("basis", "population", "trained"), names(pooling))], cluster_sharing = sharing)
}

#' The table of labelled rows of a fit `object` that has none
#' @noRd
no_labelled_rows <- function(object) {
  # A fit without rows, or one saved by release 0.1.0, has no frame to take the columns' types from.
  rows <- object[["target"]]
  if (is.null(rows[["frame"]]) && !is.null(object$blueprint$terms)) {
    rows <- encode_new_rows(object$blueprint, take_rows(object$blueprint$prototype, integer()))
  }
  x <- matrix(0, 0, length(object$columns) - object$intercept, dimnames = list(NULL, colnames(rows[["x"]])))
  frame <- if (!is.null(rows[["frame"]])) list(frame = take_rows(rows$frame, integer()))
  c(new_rows(c(list(x = x, y = numeric()), frame)), list(n = 0L))
}

#' The target of a model `object` that was given none
#' @noRd
no_target <- function(object) {
  data <- if (!is.null(object$blueprint$terms)) list(data = take_rows(object$blueprint$prototype, integer()))
  c(parts_of(no_labelled_rows(object), "target"), list(kept = logical()), data)
}
