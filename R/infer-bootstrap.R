#' The working coefficients of each bootstrap refit that succeeded, one per column
#' @param object A fit.
#' @param plan A list from `interval_plan()`.
#' @noRd
bootstrap <- function(object, plan) {
  if (object$settings$own_nuisance || any(vapply(object$sources, is_site_summary, TRUE))) {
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
    without_notices(try_refit(refit_resample(object, units, settings, seed)))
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
#' @noRd
refit_resample <- function(object, units, settings, seed) {
  drawn <- with_seed(seed, unlist(lapply(units$strata, function(own) own[sample.int(length(own), replace = TRUE)])))
  rows <- lapply(units$rows, function(by_unit) unlist(by_unit[drawn], use.names = FALSE))
  on_target <- rows[[length(rows)]]
  problem <- problem_outline(object)
  problem$sources <- Map(resample_source, object$sources, rows[-length(rows)], list(on_target))
  problem$target <- resample_rows(object$target, on_target)
  basis <- object$basis
  basis$sketch <- NULL
  finish_refit(prepare_fit(problem, settings, seed, basis))$theta
}

#' What is resampled: clusters, or else rows. One that several samples share is drawn once for them all.
#' @param object A fit.
#' @return A list of `strata`, the units that first appear in each source and then in the target; and of
#'   `rows`, for each of those samples a list of every unit's rows there.
#' @noRd
sampling_units <- function(object) {
  marked <- mark_shared_rows(object)
  samples <- c(marked$sources, list(marked$target))
  codes <- lapply(samples, `[[`, "cluster")
  for (at in which(lengths(codes) == 0)) codes[[at]] <- max(0, unlist(codes)) + seq_len(nrow(samples[[at]]$x))
  all <- unlist(codes, use.names = FALSE)
  first <- !duplicated(all)
  units <- function(own) factor(match(own, all[first]), seq_len(sum(first)))
  list(strata = split(seq_len(sum(first)), rep(seq_along(codes), lengths(codes))[first]),
       rows = lapply(codes, function(own) unname(split(seq_along(own), units(own)))))
}

#' @param sample A source or the target.
#' @param rows An integer vector of the rows drawn.
#' @noRd
resample_rows <- function(sample, rows) {
  lapply(sample[intersect(c("x", "y", "weights", "cluster"), names(sample))], take_values, rows)
}

#' @param source A source.
#' @param rows,on_target Integer vectors of the rows drawn from it and from the target.
#' @noRd
resample_source <- function(source, rows, on_target) {
  drawn <- c(resample_rows(source, rows), list(n = length(rows)))
  # Copies of a row share a fold, or its own label would leak into its prediction.
  drawn$copies <- drawn[["cluster"]] %||% rows
  if (!is.null(source[["in_target"]])) drawn$in_target <- which(on_target %in% source$in_target)
  drawn
}
