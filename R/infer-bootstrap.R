#' The working coefficients of each bootstrap refit that succeeded, one per column
#' @param object A fit.
#' @param plan A list from `interval_plan()`. If it has a matrix `averaged`, with a row per row of the target, the
#'   means of its columns over each replicate's target follow the coefficients.
#' @noRd
bootstrap <- function(object, plan) {
  if (object$settings$own_nuisance || length(summarised_sources(object)) > 0) {
    stop_cgdro("argument", c(
      "The bootstrap refits the nuisances, so it cannot use site summaries or your own {.arg nuisance}.",
      i = "Use {.code method = \"perturbation\"}."
    ))
  }
  settings <- c(object$settings, list(runtime = replace(plan$runtime, "progress", FALSE)))
  units <- sampling_units(object)
  bar <- if (plan$runtime$progress) cli::cli_progress_bar("Bootstrapping", total = plan$draws)
  refits <- lapply(derive_seeds(plan$seed, plan$draws), function(seed) {
    if (!is.null(bar)) cli::cli_progress_update(id = bar)
    without_notices(try_refit(refit_resample(object, units, settings, seed, plan[["averaged"]])))
  })
  failed <- Filter(rlang::is_condition, refits)
  if (plan$draws - length(failed) < 2) {
    stop_cgdro("bootstrap", "{length(failed)} of {plan$draws} bootstrap refits failed.", parent = failed[[1]])
  }
  if (length(failed) > 0) {
    warn_cgdro("bootstrap", c(
      "{length(failed)} of {plan$draws} bootstrap refits failed and were left out, so the intervals may be too short.",
      i = "The first failure: {rlang::cnd_header(failed[[1]])}"
    ))
  }
  do.call(cbind, Filter(is.numeric, refits))
}

#' One refit, in the fit's own working columns
#' @param object A fit.
#' @param units A list from `sampling_units()`.
#' @param settings A list from `new_settings()`.
#' @param seed A whole number.
#' @param averaged `NULL` or a matrix, as in the plan of `bootstrap()`.
#' @noRd
refit_resample <- function(object, units, settings, seed, averaged) {
  draw <- function(own, size) own[sample.int(length(own), size, replace = TRUE)]
  drawn <- with_seed(seed, unlist(Map(draw, units$strata, units$sizes)))
  rows <- lapply(units$rows, function(by_unit) unlist(by_unit[drawn], use.names = FALSE))
  on_target <- rows[[length(rows)]]
  problem <- problem_outline(object)
  problem$sources <- Map(resample_source, object$sources, rows[-length(rows)], list(on_target))
  absent <- source_sizes(problem$sources) == 0
  if (any(absent) && has_worst_case(settings)) {
    stop_cgdro("cluster", "No cluster of source{?s} {.val {names(which(absent))}} was drawn.")
  }
  # As in a fit, a source that is not followed to the horizon is left out, unless a prior has a place for it.
  unfollowed <- !vapply(problem$sources, reaches_horizon, TRUE)
  absent <- absent | unfollowed
  if (any(unfollowed) && (all(absent) || !is.null(settings[["prior"]]))) {
    stop_cgdro("horizon", "No one was drawn who is followed to the horizon in {.val {names(which(unfollowed))}}.")
  }
  problem$target <- pick_rows(core_sample(object$target), on_target)
  label_copies <- estimator_of(settings)$intervals$label_copies
  samples <- Map(label_copies, c(problem$sources, list(problem$target)), units$rows, list(drawn))
  problem$sources[] <- samples[-length(samples)]
  problem$target <- samples[[length(samples)]]
  problem$sources <- with_each_censoring(problem$sources[!absent])
  basis <- object$basis
  basis$sketch <- NULL
  theta <- finish_refit(prepare_fit(problem, settings, seed, basis))$theta
  if (is.null(averaged)) {
    return(theta)
  }
  weights <- problem$target[["weights"]] %||% rep(1, length(on_target))
  c(theta, proportions(weights) %*% averaged[on_target, , drop = FALSE])
}

#' What is resampled: clusters, or else rows. One that several samples share is drawn once for them all.
#' @param object A fit.
#' @return A list of `strata`, each the numbers of some units; of the `sizes` drawn from them; and of `rows`, for each
#'   source and then the target a list of every unit's rows there.
#' @noRd
sampling_units <- function(object) {
  marked <- mark_shared_rows(object)
  samples <- c(marked$sources, list(marked$target))
  codes <- lapply(samples, `[[`, "cluster")
  last <- max(0, unlist(codes, use.names = FALSE))
  for (at in which(lengths(codes) == 0)) {
    codes[[at]] <- last + seq_len(nrow(samples[[at]]$x))
    last <- last + length(codes[[at]])
  }
  all <- unlist(codes, use.names = FALSE)
  first <- !duplicated(all)
  stratum <- rep(seq_along(codes), lengths(codes))[first]
  design <- design_of_sources(object)
  if (design == "one_stratum" || clusters_span(object$sources)) stratum[stratum < length(samples)] <- 1L
  strata <- split(seq_along(stratum), stratum)
  units <- function(own) factor(match(own, all[first]), seq_along(stratum))
  # Drawing one unit fewer puts back the variance that resampling few units loses.
  list(strata = strata, sizes = pmax(lengths(strata) - (design == "small_samples"), 1),
       rows = lapply(codes, function(own) unname(split(seq_along(own), units(own)))))
}

#' @param source A source.
#' @param rows,on_target Integer vectors of the rows drawn from it and from the target.
#' @noRd
resample_source <- function(source, rows, on_target) {
  drawn <- c(pick_rows(core_sample(source), rows), list(n = length(rows)))
  # Copies of a row share a fold, or its own label would leak into its prediction.
  drawn$copies <- drawn[["cluster"]] %||% rows
  if (!is.null(source[["in_target"]])) drawn$in_target <- which(on_target %in% source$in_target)
  drawn
}

#' A resampled source or target, `sample`, in which each draw of a cluster is another cluster
#'
#' That serves a refit without folds, where nothing needs the copies of a cluster to stay together.
#' @param by_unit A list of every unit's rows in the original.
#' @param drawn An integer vector of the units drawn.
#' @noRd
number_copies <- function(sample, by_unit, drawn) {
  if (!is.null(sample[["cluster"]])) sample$cluster <- rep(seq_along(drawn), lengths(by_unit)[drawn])
  sample
}

#' As `number_copies()`, for a refit with folds, which must keep the copies of a cluster together
#' @noRd
keep_copies <- function(sample, by_unit, drawn) sample
