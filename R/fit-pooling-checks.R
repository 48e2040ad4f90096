# What partial pooling refuses, and what it warns of.

#' @param settings A list from `new_settings()`.
#' @noRd
check_pooling_settings <- function(settings) {
  if (!is.null(settings$nuisance)) {
    stop_cgdro("argument", "Partial pooling fits its own model of the sources, so it cannot use your {.arg nuisance}.")
  }
  if (is_shrinking(settings$prior)) {
    stop_cgdro("prior", c("Partial pooling already pulls the sources together, so it cannot take {.fn prior_shrink}.",
                          i = "Leave out {.arg prior}."))
  }
}

#' A small source may be one cluster, but not every source
#' @param problem A list from `new_problem()`.
#' @param settings A list from `new_settings()`.
#' @noRd
check_pooled_clusters <- function(problem, settings) {
  at_sites <- vapply(problem$sources, function(source) source[["evidence"]]$clusters %||% 0, 0)
  counts <- at_sites + lengths(lapply(problem$sources, function(source) unique(source[["cluster"]])))
  if (all(counts == 1) && any(source_sizes(problem$sources) > 1)) {
    stop_cgdro("cluster", c(
      "Every source is a single cluster, so its sampling error cannot be estimated.",
      i = "Partial pooling already gives each source its baseline and slopes. Leave out {.arg cluster}, or name
           groups of rows within a source, such as households."
    ))
  }
  total <- sum(at_sites) + length(unique(unlist(lapply(problem$sources, `[[`, "cluster"), use.names = FALSE)))
  if (total %in% 1:19) {
    warn_cgdro("cluster", c("The sources have few clusters: {total} in all.",
                            i = "With fewer than 20 clusters, standard errors tend to be too small."))
  }
}

#' Warn of the coefficients that the sources' rows leave open, and that the prior therefore holds
#' @param game A list from `prepare_fit()`.
#' @noRd
check_pooling <- function(game) {
  if (notices$muted) {
    return(invisible())
  }
  explained <- c(warn_constant_columns(game), warn_empty_cells(game))
  warn_prior(game, explained)
}

#' Warn of the columns of a `game` that vary only on the target, and give their names
#' @noRd
warn_constant_columns <- function(game) {
  first <- game$sources[[1]][["evidence"]]$means %||% game$sources[[1]]$x[1, ]
  is_constant <- function(j) {
    never_varies <- function(rows) is_always(rows, j, first[j])
    all(vapply(game$sources, never_varies, TRUE)) && !never_varies(game$target)
  }
  # The sources' mean clears most columns, and spares them a pass.
  near_first <- !game$intercept | abs(game$pooling$basis$centre - first) <= 1e-9 * abs(first)
  slopes <- slope_places(game)
  constant <- game$columns[slopes][Filter(is_constant, which(near_first & !slopes %in% aliased_places(game$basis)))]
  if (length(constant) > 0) {
    warn_cgdro("constant", c(
      "{.var {constant}} {?is/are} constant over all the sources, but not on the target.",
      i = "The data say nothing of {cli::qty(constant)}{?its/their} effect, so predictions for other values are a
           guess."
    ))
  }
  constant
}

#' Whether column number `j` of a table of `rows`, or of the rows behind a summary, is the number `value` throughout
#' @noRd
is_always <- function(rows, j, value) {
  evidence <- rows[["evidence"]]
  if (is.null(evidence)) all(rows$x[, j] == value) else evidence$means[j] == value && evidence$products[j, j] == 0
}

#' Warn of the levels that lack a class in every source of a `game`, and give the columns that may be theirs
#' @noRd
warn_empty_cells <- function(game) {
  cells <- empty_cells(game)
  if (length(cells) == 0) {
    return(NULL)
  }
  warn_cgdro("separation", c(
    verbatim(utils::head(unname(cells), 5)),
    i = "Only the prior of partial pooling bounds the coefficients concerned. Consider merging rare levels or classes."
  ))
  Filter(function(column) any(startsWith(sub("^`", "", column), names(cells))), game$columns)
}

#' Warn of the coefficients of a `game` that owe much to the prior, but for the character vector `explained`
#' @noRd
warn_prior <- function(game, explained) {
  flagged <- rep_len(game$columns, length(game$pooling$rests_on_prior))[game$pooling$rests_on_prior == 1]
  # The intercept follows any slope whose column is not centred.
  if (length(explained) > 0 || any(flagged != "(Intercept)")) explained <- c(explained, "(Intercept)")
  terms <- setdiff(flagged, explained)
  if (length(terms) > 0) {
    warn_cgdro("prior", c(
      "The sources say little about {.var {terms}}, so the prior of partial pooling does much to fix
       {?its coefficient/their coefficients}.",
      i = "That happens with few rows, with columns that vary mostly on the target, and with classes that the
           covariates nearly separate. The estimates are pulled towards zero, and their intervals may miss."
    ))
  }
}
