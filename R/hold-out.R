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
#' * `"pooled"`: one ordinary regression on the rows of all the other sources, however small. It is `method = "erm"`.
#' * `"partial"`: partial pooling, `estimator = "partial"`.
#' * `"partial_regret"`, for classes: partial pooling with `loss = "regret"`.
#'
#' A method other than `"own"` is linear, and has your fit's `penalty`. The last two use no learner. Those with
#' another `method` than your fit's, and `"partial"`, have their default `loss`. With a penalty there is no `"shrunk"`.
#'
#' A refit uses the fit's own rows, columns and seed, so a spline keeps its knots, and the result does not
#' vary between calls. As in [fit()], it leaves out rows with a level that its target lacks. A prior loses
#' the held-out source: a box keeps its other bounds, and a ball's centre is rescaled to sum to one.
#'
#' Case weights weigh the scores, and clusters enter their standard errors. A cluster's rows in other
#' sources stay in the refit. The methods are scored on the same rows, so their differences are usually far more
#' precise than their own errors suggest: [summary()][summary.cgdro_hold_out] compares them.
#'
#' The refits run through your [future::plan()], a source at a time, with the same result on every plan.
#' They give no warnings of their own. One that fails, or does not converge, is a row with its reason.
#'
#' @inheritSection assess Measures
#' @param object A model from [fit()] with at least two sources, none of them a [site_summary()].
#' @param sources A character vector of the sources to hold out. `NULL` means all with 10 usable rows.
#' @param methods A character vector of the methods to compare. `NULL` means all that apply to the fit.
#' @param threads,progress As in [fit()].
#' @return A data frame of class `cgdro_hold_out`, with a row per source and method. Its columns are `source`,
#'   `method`, the source's `n` usable rows, the measures, and `failure`: why the refit failed, or `NA`.
#'
#'   Read it with [summary()][summary.cgdro_hold_out] and [plot()][plot.cgdro_hold_out]. It also holds every held-out
#'   row's outcome and predictions, which [augment()][augment.cgdro_hold_out] gives. To compare two fits, rename a
#'   `method` in one table and join them with [rbind()].
#' @seealso [assess()] to score a fit on new rows.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + sex + education, carData::Chile, "region", "SA")
#' scores <- hold_out(m)
#' scores
#' plot(scores)
#' @export
hold_out <- function(object, sources = NULL, methods = NULL, threads = NULL, progress = interactive()) {
  object <- check_has_sources(object, "hold_out")
  runtime <- new_runtime(threads, progress)
  settings <- method_settings(object$settings, methods)
  check_refittable(object, settings)
  sources <- sources_to_hold(object, sources)

  study <- list(outline = problem_outline(object), sources = c(object$sources, object$left_out), settings = settings,
                seed = object$seed, runtime = new_runtime(if (has_workers()) 1 else runtime$threads))
  links <- map_plan(as.list(sources), refit_without, list(study = study), runtime$progress, "Holding out sources")
  score_held_out(object, setNames(links, sources), runtime)
}

#' The table that `hold_out()` gives
#' @param object A fit.
#' @param links For each held-out source by name, a list from `refit_without()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
score_held_out <- function(object, links, runtime) {
  sources <- rep(names(links), lengths(links))
  links <- unlist(unname(links), recursive = FALSE)
  held <- unname(object$sources[sources])
  item <- function(source, link) new_rows(c(parts_of(source, "scores"), if (is.matrix(link)) list(link = link)))
  scored <- Map(item, held, links)
  scores <- score_links(scored, object, runtime)
  failure <- vapply(links, function(link) if (is.matrix(link)) NA_character_ else link, "", USE.NAMES = FALSE)
  first <- family_of(object)$scoring$score_names
  columns <- c(list(source = sources, method = names(links), n = source_sizes(held)), scores[first],
               list(failure = failure), scores[setdiff(names(scores), first)])
  new_scores(columns, scored, object, "cgdro_hold_out")
}

#' @param settings A list from `method_settings()`.
#' @noRd
check_refittable <- function(object, settings) {
  summaries <- names(Filter(is_site_summary, object$sources))
  if (length(summaries) > 0) {
    stop_cgdro("argument", c(
      "{.fn hold_out} cannot use a site summary, which holds no rows to refit or to score.",
      x = "{cli::qty(summaries)}Source{?s} {.val {summaries}} {?is a site summary/are site summaries}."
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
  if (is.null(chosen)) {
    # A pooled fit keeps sources of any size.
    chosen <- known[source_sizes(object$sources) >= limits$rows_per_source]
    if (length(chosen) == 0) stop_cgdro("rows", "No source has {limits$rows_per_source} usable rows to score.")
  }
  check_that(is.atomic(chosen) && length(chosen) > 0, chosen, "sources", "the names of sources")
  chosen <- unique(clean_text(as.character(chosen)))
  unknown <- setdiff(chosen, known)
  if (length(unknown) > 0) {
    stop_cgdro("argument", c("{.arg sources} holds {.val {unknown}}, which {?is not a source/are not sources}.",
                             i = "The fit's sources are {.val {known}}."))
  }
  chosen
}
