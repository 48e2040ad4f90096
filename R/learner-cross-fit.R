# Cross-fitting for learners that run in R. A `job` comes from `learner_job()`.

outcomes_in_r <- function(learner, job, runtime, label) {
  by_source <- map_folds(outcome_fold, learner, job, runtime, label)
  Map(function(folds, source) {
    on_target <- Reduce(`+`, lapply(folds, `[[`, "on_target")) / length(folds)
    trained <- if (job$keep) list(list(models = unname(lapply(folds, `[[`, "model")), places = folds[[1]]$places))
    list(predictions = gather_folds(folds, source$fold), on_target = on_target, trained = trained)
  }, by_source, job$sources)
}

ratios_in_r <- function(learner, job, runtime, label) {
  by_source <- map_folds(ratio_fold, learner, add_lone_rows(job), runtime, label)
  Map(function(folds, source) {
    against_rest <- bound_lone_rows(gather_folds(folds, source$fold)[, 1], folds)
    own <- own_share(source, job)
    # Ratios average one, so none can exceed the number of rows. That keeps them finite when a classifier is certain.
    pmin(own + (1 - own) * against_rest, length(against_rest))
  }, by_source, job$sources)
}

#' The `job` with the `lone` rows of each source: those whose level the other folds lack
#' @noRd
add_lone_rows <- function(job) {
  request <- c(list(sources = job$sources, target = list(x = job[["target"]])), outcome_request(job))
  found <- run_core("lone_rows", request, new_runtime(1))
  job$sources <- Map(function(source, lone) c(source, list(lone = lone)), job$sources, found)
  job
}

#' A source's out-of-fold `ratios`, with each lone row's bounded by the greatest from the classifiers that saw it
#'
#' The one that did not see it found its level in the target alone, and gave it a vast ratio.
#' @param folds A list of results from `ratio_fold()`.
#' @noRd
bound_lone_rows <- function(ratios, folds) {
  rows <- unlist(lapply(folds, `[[`, "seen_rows"))
  seen <- unlist(lapply(folds, `[[`, "seen_ratios"))
  for (row in unique(rows)) ratios[row] <- min(ratios[row], max(seen[rows == row]))
  ratios
}

#' The share of the target's weight that is on a source's own rows, whose density ratio is exactly 1
#' @noRd
own_share <- function(source, job) {
  if (is.null(source[["target_fold"]])) {
    return(0)
  }
  average_outcome(source[["target_fold"]] == -1, job[["target_weights"]])
}

#' Warn of the user's learners that cannot take the case weights
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @noRd
warn_unweighted <- function(problem, settings) {
  if (is.null(settings[["nuisance"]]) && length(sources_with_rows(problem)) > 0) {
    warn_unweighted_roles(problem, settings[estimator_of(settings)$nuisances(settings)])
  }
}

#' The same for a list of the `learners` that are trained, by role
#' @noRd
warn_unweighted_roles <- function(problem, learners) {
  sources <- sources_with_rows(problem)
  weighted <- c(outcome_learner = any(lengths(lapply(sources, loss_weights)) > 0),
                ratio_learner = any(have_part(c(sources, list(problem$target)), "weights")))
  roles <- names(learners)[weighted[names(learners)] & !vapply(learners, takes_weights, TRUE)]
  if (length(roles) > 0) {
    kind <- if (weighted[["ratio_learner"]]) "case" else "censoring" # nolint: object_usage_linter. Used in messages.
    warn_cgdro("weights", c(
      "{.arg {roles}} did not get the {kind} weights, and {?was/were} trained without them.",
      i = "Give the learner's {.fn fit} an argument named {.arg weights}. The rest of the fit uses them."
    ))
  }
}

gather_folds <- function(folds, fold) {
  do.call(rbind, lapply(folds, `[[`, "held_out"))[order(order(fold)), , drop = FALSE]
}

#' One fold's predictions, on its own rows and on the target, and its model if the `job` is to `keep` it
#' @param source A source of the `job`.
#' @param fold A whole number.
#' @param train A function of `x`, `y`, `weights`, `classes` and a role. It gives a list of the `model`, and of a
#'   function that will `predict` with it.
#' @noRd
outcome_fold <- function(source, fold, job, train) {
  held_out <- source$fold == fold
  used <- !held_out & !is_lost(source)
  classes <- job[["classes"]]
  y <- if (is.null(classes)) source$y[used] else classes[source$y[used]]
  weights <- loss_weights(source)
  if (!is.null(weights)) weights <- training_weights(weights, used)
  trained <- train(source$x[used, , drop = FALSE], y, weights, classes, "outcome_learner")
  list(held_out = trained$predict(source$x[held_out, , drop = FALSE]), on_target = trained$predict(job[["target"]]),
       model = trained$model, places = job$places)
}

#' One fold's density ratios, against the target's rows that are neither the source's own nor in the fold's clusters
#'
#' Besides those `held_out`, it gives the `seen_ratios` of the `seen_rows`: the lone rows that it was trained on.
#' @noRd
ratio_fold <- function(source, fold, job, train) {
  used <- source$fold != fold
  target_fold <- source[["target_fold"]] %||% integer(nrow(job[["target"]]))
  target_used <- !target_fold %in% c(-1, fold)
  if (!any(target_used)) {
    return(list(held_out = matrix(1, sum(!used))))
  }
  x <- rbind(source$x[used, , drop = FALSE], job[["target"]][target_used, , drop = FALSE])
  labels <- rep(c("source", "target"), c(sum(used), sum(target_used)))
  weights <- NULL
  if (!is.null(source[["weights"]]) || !is.null(job[["target_weights"]])) {
    weights <- c(training_weights(source[["weights"]], used), training_weights(job[["target_weights"]], target_used))
  }
  trained <- train(x, labels, weights, c("source", "target"), "ratio_learner")
  seen_rows <- intersect(source$lone, which(used))
  prob <- trained$predict(source$x[c(which(!used), seen_rows), , drop = FALSE])
  ratios <- prob[, 2] / prob[, 1] * sum(used) / sum(target_used)
  held_out <- seq_len(sum(!used))
  list(held_out = matrix(ratios[held_out]), seen_rows = seen_rows, seen_ratios = ratios[-held_out])
}

#' The `weights`, a numeric vector or `NULL` for equal ones, where the logical `used` holds, scaled to average 1
#' @noRd
training_weights <- function(weights, used) {
  if (is.null(weights)) rep(1, sum(used)) else weights[used] / mean(weights[used])
}

#' The result of the function `step` on each fold, in a list per source
#'
#' A user's model may not cope with collinear columns, as `glm.fit()` does not, so it gets a second try without them.
#' @noRd
map_folds <- function(step, learner, job, runtime, label) {
  tryCatch(run_folds(step, learner, job, runtime, label), cgdro_error_learner = function(failure) {
    if (learner$kind != "custom" || is_stop_request(failure)) stop(failure)
    narrow <- drop_redundant(job, runtime)
    if (identical(narrow$columns, job$columns)) stop(failure)
    tryCatch(run_folds(step, learner, narrow, runtime, label), cgdro_error_learner = function(again) {
      stop(if (is_stop_request(again)) again else failure)
    })
  })
}

run_folds <- function(step, learner, job, runtime, label) {
  folds <- lapply(job$sources, function(source) sort(unique(source$fold)))
  owner <- rep(seq_along(folds), lengths(folds))
  tasks <- Map(function(l, fold) list(name = names(folds)[l], source = job$sources[[l]], fold = fold),
               owner, unlist(folds))
  job$sources <- NULL
  job$threads <- runtime$threads
  # The folds share one search for the packages that their models need.
  job$searched <- new.env(parent = emptyenv())
  if (has_workers()) {
    job$threads <- 1
    learner <- lean_learner(learner)
  }
  split(map_plan(tasks, run_fold, list(step = step, learner = learner, job = job), runtime$progress, label), owner)
}

run_fold <- function(task, step, learner, job) {
  local_needs(learner[["needs"]])
  train <- function(x, y, weights, classes, role) {
    where <- sprintf("`%s` on fold %d of %s", role, task$fold, source_label(task$name))
    functions <- learner_functions(learner, role, job$threads)
    model <- train_learner(functions, x, y, weights, classes, job$columns, where)
    kept <- if (job$keep) keep_model(model, learner, job$searched)
    list(predict = function(x) predict_learner(model, functions, x), model = kept)
  }
  with_seed(derive_seeds(job$seed, task$fold)[task$fold], step(task$source, task$fold, job, train))
}

#' The `job` without the columns that are constant or collinear in all its rows together
#'
#' A column that is redundant only on the target may still explain a source's outcomes.
#' @param runtime A list from `new_runtime()`.
#' @noRd
drop_redundant <- function(job, runtime) {
  tables <- lapply(c(lapply(job$sources, `[[`, "x"), job["target"]), function(x) list(x = x))
  used <- !is_aliased(basis_of(tables, TRUE, runtime))[-1]
  job$sources <- lapply(job$sources, function(source) replace(source, "x", list(source$x[, used, drop = FALSE])))
  job$target <- job$target[, used, drop = FALSE]
  job$columns <- job$columns[used]
  job$places <- job$places[used]
  job
}
