#' Summarise a source that cannot share its rows
#'
#' Each site runs `site_summary()` on its own rows and the target's covariates, and sends the result.
#' [fit()] takes summaries in place of data frames, alone or beside them, and gives the fit and the
#' intervals that the pooled rows would give with the same nuisances. Partial pooling, the flexible
#' predictor, Group DRO, ERM, the bootstrap and `hold_out()` need rows, and cannot use summaries. To let small sites
#' borrow from the others, use [prior_shrink()].
#'
#' @section What must agree:
#' Every site, and the fit, must use the same formula, family, classes, target and weights of the
#' target. Any object or function that the formula names, such as `cutoff` in `bmi > cutoff`, must
#' have the same value. A summary that differs is refused by name. The fit takes `family`, `estimator`
#' and `shift` from the summaries unless they are given.
#'
#' Since sites share only the target, it alone decides the order of a factor's levels and the units
#' of a covariate. The outcome's columns must have the same units at every site. An outcome that depends
#' on other rows, such as `x > median(x)`, is refused.
#'
#' A cluster that spans sites cannot be counted: each site's part is taken to be independent of the
#' others, so intervals may be too short.
#'
#' @section What a summary reveals:
#' It holds no source row, weight or cluster, and no fitted learner, but it is not private in any
#' formal sense. It has:
#' * the numbers of rows used, dropped and missing in each column, and which levels and classes occur
#'   together at the site;
#' * each single value that the formula takes from the workspace, and a checksum of any other object;
#' * the site's moment vector and its covariance matrix, which are sums over its rows. With a rare
#'   level or class, a sum may cover very few people;
#' * the site's predicted class probabilities, or means, for every target row, so its size grows with the
#'   target's. From these, a logit's coefficients can be worked out, and a flexible learner's
#'   predictions can hint at individual training rows. `estimator = "mean"` sends none;
#' * the figures of [diagnose()], one of which is the largest density ratio of a single row.
#'
#' @param formula A two-sided formula.
#' @param data A data frame of the site's labelled rows.
#' @param target A data frame of the target's covariates, with the same rows in the same order everywhere.
#' @param classes A vector of all the outcome's classes, reference first, whether or not this site has them.
#'   A continuous outcome has none.
#' @param ... The options `family`, `shift`, `estimator`, `outcome_learner`, `ratio_learner`, `folds`,
#'   `repeats`, `threads` and `progress` of [fit()], and `nuisance`, a list of this site's predictions as in
#'   [nuisance()].
#' @param source `NULL`, or a string: a column that `.` in `formula` leaves out. A column with a single
#'   value, which the target lacks, is taken to name the site and is left out with a message.
#' @param weights,cluster,subset As in [fit()], evaluated in `data` and in `target`.
#' @return A plain list of class `cgdro_site_summary`, to be saved with [saveRDS()].
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' regions <- split(carData::Chile, carData::Chile$region)
#' model <- vote ~ age + statusquo
#' summaries <- lapply(regions[c("C", "N", "S")], function(rows) {
#'   site_summary(model, rows, target = regions$SA, classes = c("A", "N", "U", "Y"))
#' })
#' summaries$C
#' fit(model, summaries, target = regions$SA)
#' @export
site_summary <- function(formula, data, target, classes, ..., source = NULL, weights = NULL, cluster = NULL,
                         subset = NULL) {
  settings <- site_settings(...)
  absent <- setdiff(c("formula", "data", "target"), names(match.call()))
  if (length(absent) > 0) stop_cgdro("argument", "{.arg {absent[1]}} is missing, and every site must be given it.")
  check_plain_data(data, "data")
  check_plain_data(target, "target")
  check_that(is.data.frame(data), data, "data", "a data frame")
  check_that(is.data.frame(target), target, "target", "a data frame")
  site <- list(classes = family_of(settings)$reading$site_classes(if (!missing(classes)) classes))
  sampling <- list(weights = rlang::enquo(weights), cluster = rlang::enquo(cluster), subset = rlang::enquo(subset))
  formula <- as_formula(formula, parent.frame())
  problem <- problem_from_frames(formula, list(`this site` = data), source, target, settings, sampling, site)
  sent <- estimator_of(settings)$summaries$make(problem, settings, draw_seed())
  new_site_summary(sent, problem, settings, intersect(all.vars(formula[[2]]), names(data)))
}

#' The settings of a site, from the options in `...`
#' @noRd
site_settings <- function(...) {
  of_fit <- intersect(...names(), c("method", "loss", "prior", "solver", "small_sources", "penalty", "predictor"))
  if (length(of_fit) > 0) {
    stop_cgdro("argument", "{.arg {of_fit[1]}} is an option of {.fn fit}, not of {.fn site_summary}.")
  }
  settings <- new_settings(...)
  estimator_of(settings)$summaries$check_settings(settings, "this site")
  if (!is.null(settings$nuisance)) {
    nested <- length(settings$nuisance) == 1 && is.list(settings$nuisance[[1]])
    settings$nuisance <- list(`this site` = if (nested) settings$nuisance[[1]] else settings$nuisance)
  }
  settings
}

#' @param sent A named list: what the estimator makes of the site's rows.
#' @param problem A list from `new_problem()` with one source, and `settings` one from `new_settings()`.
#' @param outcome_columns A character vector: the columns that the outcome reads.
#' @noRd
new_site_summary <- function(sent, problem, settings, outcome_columns) {
  source <- problem$sources[[1]]
  parts <- c(
    list(format_version = format_version), sent,
    list(outcome = problem$outcome, outcome_columns = outcome_columns, covariates = names(problem$blueprint$prototype),
         n = source$n, dropped = source$dropped, missing = source$missing, lacking = source$lacking,
         cells = source$cells),
    settings[c("estimator", "shift")], shared_parts(problem)
  )
  structure(Filter(Negate(is.null), parts), class = "cgdro_site_summary")
}

#' What a site sends for the paper's estimators: its moments and their columns, without the parts that are by cluster
#' @param problem,settings,seed As for `prepare_fit()`.
#' @noRd
summarise_moments <- function(problem, settings, seed) {
  game <- prepare_fit(problem, settings, seed)
  moments <- game$moments[[1]]
  basis <- game$basis
  moments$cluster_codes <- moments$cluster_scores <- basis$sketch <- NULL
  list(moments = moments, basis = basis)
}
