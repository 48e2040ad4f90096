# The way from each older layout of a fit or a site summary to the next.

#' Format 1 knew only classes and one split into folds. Its moments keep the covariances that they stored.
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_1 <- function(object) {
  object$format_version <- 2L
  object$family <- "multinomial"
  if (is_site_summary(object)) {
    object$moments <- upgrade_moments(object$moments)
  } else {
    object$settings[c("family", "repeats", "small_sources", "exact")] <- list("multinomial", 1, "error", TRUE)
    if (!is.null(object$moments)) object$moments <- lapply(object$moments, upgrade_moments)
    summarised <- vapply(object$sources, is_site_summary, TRUE)
    object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_1)
  }
  upgrade_input(object)
}

#' The blueprint and rows of a format 1 fit or site summary, in the present layout
#'
#' Format 1 kept no model frames, and no record of the constants in a site's formula. Those stay absent.
#' @param object A fit or a site summary.
#' @noRd
upgrade_input <- function(object) {
  if (is_site_summary(object)) {
    formula <- str2lang(object$formula)
    object$formula <- plain_text(formula)
    object$outcome <- plain_text(formula[[2]])
    object$outcome_columns <- setdiff(all.vars(formula[[2]]), all.vars(formula[[3]]))
    object$dropped[["weight"]] <- 0L
    return(object)
  }
  for (name in names(object$sources)) object$sources[[name]]$dropped[["weight"]] <- 0L
  object$left_out <- list()
  object$outcome <- "y"
  if (!is.null(object$blueprint$terms)) {
    names(object$target)[names(object$target) == "frame"] <- "data"
    object$blueprint <- upgrade_blueprint(object$blueprint, object$target)
    object$outcome <- plain_text(object$blueprint$formula[[2]])
  }
  object
}

#' Format 1 evaluated every term on clean text, and named terms and levels under the print options in force
#' @param blueprint A list in format 1, and `target` the fit's target.
#' @noRd
upgrade_blueprint <- function(blueprint, target) {
  terms <- blueprint$terms
  names <- vapply(formula_variables(terms), plain_text, "")
  covariates <- Map(function(name, code) {
    columns <- intersect(all.vars(code), names(blueprint$prototype))
    list(name = name, call = code, columns = columns, env = environment(terms), typed = FALSE, unchecked = TRUE)
  }, names, as.list(attr(terms, "predvars"))[-1])
  for (part in c("levels", "contrasts")) {
    names(blueprint[[part]]) <- names[match(names(blueprint[[part]]), names(attr(terms, "dataClasses")))]
  }
  rows <- take_rows(target$data, utils::head(which(target$kept), 1000))
  blueprint$prototype <- take_rows(rows, anchor_rows(covariates, rows, list(), seq_len(nrow(rows))))
  c(blueprint, list(covariates = covariates, options = list()))
}

#' @param moments A list: one source's moments in format 1.
#' @noRd
upgrade_moments <- function(moments) {
  c(moments, list(effective_rows = as.double(moments$diagnostics$ess %||% moments$n)))
}

#' Format 2 had one predictor and no name for the loss of classes, and called a number's parts by those of classes
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_2 <- function(object) {
  object$format_version <- 3L
  rename <- function(parts, old, new) setNames(parts, replace(names(parts), match(old, names(parts)), new))
  rename_error <- function(moments) {
    if (!is.null(moments[["diagnostics"]])) moments$diagnostics <- rename(moments$diagnostics, "log_loss", "error")
    moments
  }
  if (is_site_summary(object)) {
    object$moments <- rename_error(object$moments)
    return(object)
  }
  object$settings[c("loss", "predictor")] <- list(object$settings[["loss"]] %||% "cross_entropy", "linear")
  if (!is.null(object$moments)) object$moments <- lapply(object$moments, rename_error)
  if (!is.null(object$nuisance)) {
    object$nuisance <- lapply(object$nuisance, rename, c("prob", "prob_target"), c("predictions", "on_target"))
  }
  summarised <- vapply(object$sources, is_site_summary, TRUE)
  object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_2)
  object
}

#' Partial pooling in format 3 had standardised columns, one variance for all the slopes, and no `population`
#'
#' That is a special case of the present model, so the fit keeps its estimates. What needs more fits it again.
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_3 <- function(object) {
  object$format_version <- 4L
  if (is_site_summary(object)) {
    return(object)
  }
  summarised <- vapply(object$sources, is_site_summary, TRUE)
  object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_3)
  if (!is.null(object[["pooling"]])) object$pooling <- upgrade_pooling(object$pooling)
  object
}

#' @param pooling The list of that name in a fit of format 3.
#' @noRd
upgrade_pooling <- function(pooling) {
  has_level <- pooling$basis$intercept == 1
  slopes <- seq_along(pooling$basis$centre)
  variances <- pooling$state$source_variances
  pooling$state$variances <- c(variances[1][has_level], rep(variances[2], length(slopes)))
  pooling$state$source_variances <- NULL
  pooling$basis[c("level", "varying", "covariates")] <- list(has_level, rep(1, has_level + length(slopes)), slopes)
  pooling$spreads[!c(has_level, length(slopes) > 0)] <- NaN
  pooling
}

#' Format 4 did not record what a subset read, nor which terms hold a row's value. Older fits named their weights and
#' clusters only in their call. What else it lacks is found from a fit's rows when it is needed.
#' @param object A fit or a site summary.
#' @noRd
upgrade_format_4 <- function(object) {
  object$format_version <- 5L
  if (is_site_summary(object)) {
    return(object)
  }
  summarised <- vapply(object[["sources"]], is_site_summary, TRUE)
  if (any(summarised)) object$sources[summarised] <- lapply(object$sources[summarised], upgrade_format_4)
  blueprint <- object$blueprint
  if (is.null(blueprint$terms)) {
    return(object)
  }
  arguments <- if (has_source_rows(object)) as.list(object[["call"]])
  blueprint$sampling <- blueprint[["sampling"]] %||% sampling_in_call(arguments)
  blueprint$subset <- intersect(all.vars(arguments[["subset"]]), names(blueprint$prototype))
  learnt_from <- if (has_source_rows(object)) object$target[["data"]]
  blueprint$covariates <- lapply(blueprint$covariates, with_telling, learnt_from)
  if (!is.null(blueprint[["outcome"]])) blueprint$outcome <- with_telling(blueprint$outcome, NULL)
  replace(object, "blueprint", list(blueprint))
}

#' The weights and clusters in the list of a call's `arguments`, as terms. Only a column's name can be recovered.
#' @noRd
sampling_in_call <- function(arguments) {
  named <- Filter(function(code) is.symbol(code) || rlang::is_string(code), arguments[c("weights", "cluster")])
  lapply(named, function(code) design_term(list(code = as.name(code), columns = as.character(code))))
}

#' A `term` that says whether it is `telling`
#' @param rows The data frame that it learnt from. If that is `NULL`, any constant but a mean or a spread is suspect.
#' @noRd
with_telling <- function(term, rows) {
  if (!is_computed(term)) {
    return(term)
  }
  is_suspect <- length(learnt_numbers(term)) > 0 && !rlang::is_call(term$call, c("scale", "poly"))
  replace(term, "telling", if (is.null(rows)) is_suspect else tells_of_rows(term, rows))
}
