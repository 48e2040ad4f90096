# The sources' average coefficients.

#' The table of `across_sources()` for a fit `x`, or a list of fits to imputations
#' @param level A number.
#' @param exponentiate A flag.
#' @param runtime A list from `new_runtime()`.
#' @noRd
average_effects <- function(x, level, exponentiate, runtime) {
  fits <- if (inherits(x, "cgdro_fit")) list(open_saved(x, arg = "x")) else read_fits(x)
  object <- fits[[1]]
  check_has_average(object$settings)
  models <- lapply(fits, function(fit) pooled_model(fit, runtime)[c("basis", "population")])
  sources <- models[[1]]$population$sources
  check_enough_sources(sources, "{.fn infer} gives the coefficients of a single source.")
  request <- list(models = models, critical = stats::qnorm((1 + level) / 2), seed = object$seed)
  found <- run_core("average_effects", request, runtime, "Averaging over the sources")

  links <- link_names(object)
  table <- expand.grid(term = object$columns, y.level = links, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  table <- table[c(if (length(links) > 1) "y.level", "term")]
  table[c(across_columns, "p.value")] <- cbind(found$summaries, found$p_values)
  basis <- models[[1]]$basis
  constants <- source_constants(object, basis)
  table[table$term %in% constants, c("spread", "pred.low", "pred.high")] <- NA
  table[table$term %in% object$columns[is_aliased(basis)], c(across_columns, "p.value")] <- NA
  scaled <- setdiff(across_columns, "spread")
  table[scaled] <- lapply(table[scaled], read_scale(exponentiate))

  new_across(table, list(level = level, sources = sources, model = scores_model(object), exponentiated = exponentiate,
                         imputations = length(fits), constants = constants,
                         is_filled = identical(object$settings[["missing"]], "fill")))
}

#' Refuse a fit with the list `settings`, if its hierarchical model has no average effects to report
#' @noRd
check_has_average <- function(settings) {
  if (has_penalty(settings)) {
    stop_cgdro("penalty", c(
      "{.fn across_sources} cannot take a fit with a {.arg penalty}, which biases every average effect.",
      i = "Fit the terms that you want to report without one."
    ))
  }
  if (shares_learner(pooled_settings(settings))) {
    stop_cgdro("learner", c(
      "{.fn across_sources} cannot take a fit that rests on an {.arg outcome_learner}, which has no coefficients.",
      i = "Fit the terms that you want to report without one. Splines can bend them."
    ))
  }
}

#' The names of the columns of a fit `object` that are constant within every source
#' @param basis The columns of its hierarchical model.
#' @noRd
source_constants <- function(object, basis = object$pooling$basis) {
  varies <- utils::tail(basis$varying, length(basis$covariates)) == 1
  object$columns[object$intercept + basis$covariates[!varies]]
}
