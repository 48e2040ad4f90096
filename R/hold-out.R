#' See whether the method helps, by holding out each source
#'
#' @description
#' Each source in turn is the target. The model is refitted on the other sources and that source's
#' covariates, and then scored on its outcomes. This is also called internal-external cross-validation.
#' No outcome of the real target is needed.
#'
#' @details
#' The methods are:
#' * `"own"`: your fit's own settings.
#' * `"shrunk"`: `method = "cgdro"` with [prior_shrink()] in place of any prior.
#' * `"group_dro"`: Group DRO, without a prior.
#' * `"pooled"`: one ordinary regression on all the other sources' rows, as by [glm()], [lm()] or `nnet::multinom()`.
#' * `"partial"`: partial pooling, `estimator = "partial"`.
#' * `"partial_regret"`, for classes: partial pooling with `loss = "regret"`.
#' * `"adapted"`, with `labels`: the target's own model, from [adapt()].
#'
#' Every method has your fit's `penalty`, and with one there is no `"shrunk"`. All but `"own"` and `"adapted"` are
#' linear, and the two `"partial"` ones use no learner. Those with another `method` than your fit's, and `"partial"`,
#' have their default `loss`. With `missing = "fill"` there is no `"shrunk"` or `"group_dro"`, and each refit learns
#' to fill gaps without the held-out source. So a source that never measured a covariate can be held out.
#'
#' A refit uses the fit's own rows, columns and seed, so a spline keeps its knots, and the result does not vary between
#' calls. A row that the fit dropped, for a missing value or for a level that the real target lacks, is in no refit.
#' A prior loses the held-out source: a box keeps its other bounds, and a ball's centre is rescaled to sum to one.
#'
#' Pooled regression takes every other row, whatever the held-out source lacks. So does `"own"` if your fit has
#' `method = "erm"`. Where a rare level separates the classes, it stops at large coefficients by `glm()`'s rule, and is
#' scored with those. The other methods are refitted as [fit()] would fit them. They leave out rows with a level that
#' the held-out source lacks, and any source that is too small for them. The printed table says how many rows that is.
#'
#' Case weights weigh the scores, and clusters enter their standard errors. A cluster's rows in other
#' sources stay in the refit. The methods are scored on the same rows, so their differences are usually far more
#' precise than their own errors suggest: [summary()][summary.cgdro_hold_out] compares them.
#'
#' A [site summary][site_summary] for partial pooling stays in every refit, with all its levels, and cannot be held out.
#' With one, the methods are `"own"`, the two `"partial"` ones and `"adapted"`. Other summaries are refused.
#'
#' The refits run through your [future::plan()], a source at a time, with the same result on every plan.
#' With 5,000 rows or more, some start from the fit to all the sources, or from sums over each source that were taken
#' there. That changes a prediction by about the solver's tolerance, which is a hundredth of its standard error.
#' They give no warnings of their own. One that fails, or does not converge, is a row with its reason.
#'
#' @section How many outcomes are worth collecting:
#' With `labels = 50`, each held-out source gives 50 random rows, with their outcomes, to [adapt()]. Every method is
#' then scored on its other rows. With `labels = 0`, `"adapted"` is a mixed model's prediction for a new source.
#'
#' Several numbers give a learning curve, which [plot()][plot.cgdro_hold_out] draws. A larger sample holds every
#' smaller one, and the largest is set aside for all of them. So all the scores of one table are on the same rows, and
#' can be compared. Those of two calls with a different largest number cannot.
#'
#' The rows are drawn once, from the fit's seed, with equal chances, and they keep their weights. With clusters, whole
#' clusters are drawn until there are enough rows, and no row is scored if its cluster has a labelled one. A source that
#' would keep under 10 rows to score is not held out, but stays in the other refits.
#'
#' @inheritSection assess Measures
#' @inheritSection assess Risks by a horizon
#' @param object A model from [fit()] with at least two sources.
#' @param sources A character vector of the sources to hold out. `NULL` means all with 10 usable rows.
#' @param methods A character vector of the methods to compare. `NULL` means all that apply to the fit.
#' @param threads,progress As in [fit()].
#' @param labels `NULL`, or a vector of whole numbers: how many labelled rows each held-out source gives to [adapt()].
#'   It adds the method `"adapted"` to `methods`.
#' @param class As in [assess()].
#' @return A data frame of class `cgdro_hold_out`, with a row per source and method. Its columns are `source`,
#'   `method`, the source's `n` usable rows, the measures, and `failure`: why the refit failed, or `NA`.
#'   With `labels`, `"adapted"` has a row for each number, which is in a column `labels` that is 0 for the other
#'   methods. `n` then counts the rows that were scored.
#'
#'   Read it with [summary()][summary.cgdro_hold_out], [plot()][plot.cgdro_hold_out], [across_sources()] and
#'   [decision_curve()]. To compare two fits, rename a `method` in one table and join them with [rbind()].
#'
#'   It also holds every held-out row's outcome and predictions, which [augment()][augment.cgdro_hold_out] gives. Share
#'   only `without_rows(table)`, as [assess()] describes.
#' @seealso [assess()] to score a fit on new rows.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + sex + education, carData::Chile, "region", "SA")
#' scores <- hold_out(m)
#' scores
#' plot(scores)
#'
#' plot(hold_out(m, methods = "pooled", labels = c(0, 10, 25, 50)))
#' @export
hold_out <- function(object, sources = NULL, methods = NULL, threads = NULL, progress = interactive(), labels = NULL,
                     class = NULL) {
  object <- check_has_sources(object, "hold_out")
  runtime <- new_runtime(threads, progress)
  labels <- read_label_counts(labels)
  if (!is.null(class)) class <- read_class(class, object)
  settings <- method_settings(object$settings, methods, adapts = !is.null(labels))
  check_refittable(object, settings)
  settings <- methods_for_summaries(settings, object, were_named = !is.null(methods))
  parts <- part_sources(object, sources_to_hold(object, sources), max(labels, 0), were_named = !is.null(sources))

  study <- list(outline = problem_outline(object), sources = c(object$sources, object$left_out), settings = settings,
                labels = labels, seed = object$seed, runtime = new_runtime(if (has_workers()) 1 else runtime$threads))
  study$outline$start <- pooling_start(object)
  study$regressions <- regress_without_each(names(parts), study, runtime)
  study$summaries <- summarise_for_refits(object, study, runtime)
  tasks <- Map(function(name, part) list(name = name, labelled = part$labelled), names(parts), parts)
  results <- map_plan(unname(tasks), refit_without, list(study = study), runtime$progress, "Holding out sources")
  score_held_out(object, parts, results, has_labels = !is.null(labels), class, runtime)
}

#' The table that `hold_out()` gives
#' @param object A fit.
#' @param parts A list from `part_sources()`.
#' @param results For each of those sources, a list from `refit_without()`.
#' @param has_labels A flag.
#' @param class A string, or `NULL`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
score_held_out <- function(object, parts, results, has_labels, class, runtime) {
  sources <- rep(names(parts), lengths(results))
  results <- unlist(results, recursive = FALSE)
  places <- unname(lapply(parts, `[[`, "scored")[sources])
  scored <- with_each_censoring(Map(scored_item, unname(object$sources[sources]), places, results))
  keys <- list(source = sources, method = vapply(results, `[[`, "", "method"))
  if (has_labels) keys$labels <- vapply(results, `[[`, 0L, "labels")
  failure <- vapply(results, function(result) result[["failure"]] %||% NA_character_, "")
  is_short <- !vapply(scored, reaches_horizon, TRUE)
  failure[is_short] <- "No scored row was followed to the horizon."
  scored[is_short] <- lapply(scored[is_short], without_link)
  structure(new_scores(keys, scored, object, class, runtime, failure), class = c("cgdro_hold_out", "data.frame"))
}

#' The item to score for a refit's `result`, at the integer vector of `places` among the rows of the held-out `source`
#' @noRd
scored_item <- function(source, places, result) {
  item <- parts_of(source, "scores")
  item$link <- result[["link"]]
  if (length(places) < source$n) {
    item$row <- item[["row"]] %||% seq_len(source$n)
    item <- pick_rows(item, places)
  }
  item$left_out <- result[["left_out"]]
  item
}

#' @param settings A list from `method_settings()`.
#' @noRd
check_refittable <- function(object, settings) {
  summaries <- unpoolable_sources(object)
  if (length(summaries) > 0) {
    stop_cgdro("argument", c(
      "{.fn hold_out} cannot use a site summary that is tied to the fit's own target.",
      x = "{cli::qty(summaries)}Source{?s} {.val {summaries}} {?is a site summary/are site summaries}.",
      i = "Summaries that are made with {.code estimator = \"partial\"} serve any target."
    ))
  }
  if (length(object$sources) < 2) {
    stop_cgdro("argument", "{.fn hold_out} needs at least two sources, and the fit has only
                            {.val {names(object$sources)}}.")
  }
  if (object$settings$own_nuisance && any(vapply(settings, uses_nuisance, TRUE))) {
    stop_cgdro("argument", c(
      "{.fn hold_out} refits the nuisances for each new target, so it cannot use your own {.arg nuisance}.",
      i = "Wrap your model in {.fn learner}, or set {.code methods = c(\"group_dro\", \"pooled\")}."
    ))
  }
}

#' The checked names of the sources to hold out
#' @param chosen What the user gave as `sources`.
#' @noRd
sources_to_hold <- function(object, chosen) {
  known <- names(object$sources)
  with_rows <- sources_with_rows(object)
  if (is.null(chosen)) {
    if (length(with_rows) == 0) stop_unscorable(known)
    # A pooled fit keeps sources of any size.
    chosen <- names(with_rows)[source_sizes(with_rows) >= limits$rows_per_source]
    if (length(chosen) == 0) stop_cgdro("rows", "No source has {limits$rows_per_source} usable rows to score.")
  }
  check_that(is.atomic(chosen) && length(chosen) > 0, chosen, "sources", "the names of sources")
  chosen <- unique(clean_text(as.character(chosen)))
  unknown <- setdiff(chosen, known)
  if (length(unknown) > 0) {
    stop_cgdro("argument", c("{.arg sources} holds {.val {unknown}}, which {?is not a source/are not sources}.",
                             i = "The fit's sources are {.val {known}}."))
  }
  summarised <- setdiff(chosen, names(with_rows))
  if (length(summarised) > 0) stop_unscorable(summarised)
  chosen
}

#' @param names A character vector: sources that are site summaries.
#' @noRd
stop_unscorable <- function(names) {
  stop_cgdro("summary", c(
    "{.fn hold_out} scores a source's rows, and {.val {names}} {?is a site summary/are site summaries}.",
    i = "A site can {.fn assess} a fit to the other sources on its own rows: send it {.code without_rows(fit)},
         and have it send back {.code without_rows(table)}."
  ))
}
