#' Summarise a source that cannot share its rows
#'
#' @description
#' Each site runs `site_summary()` on its own rows, and sends the result. [fit()] takes summaries in place of data
#' frames, alone or beside them. There are two kinds, and all the summaries of a fit must be of one.
#'
#' * With `estimator = "partial"`, a summary serves partial pooling, in which small sites borrow from the others. The
#'   site needs none of the target's rows, and the summary's size does not depend on its own. The fit has intervals,
#'   [source_coef()] and [adapt()], and can be [forecast][forecast.cgdro_fit].
#' * With the default estimator, `"dml"` or `"mean"`, each site must be sent the target's covariates. The fit and its
#'   intervals are those that the pooled rows would give with the same nuisances.
#'
#' Group DRO, ERM, the bootstrap and a learner that the sites share need rows, and cannot use summaries. [hold_out()]
#' holds out those sources that have rows. `vignette("sites")` follows one exchange from start to end.
#'
#' @section Summaries for partial pooling:
#' Here `target` only defines the model's columns. A few invented rows will do, if they hold every level of each factor.
#'
#' A summary holds the site's log-likelihood as a quadratic in the coefficients. For a continuous outcome that is exact,
#' so the estimates are those that the rows would give. The standard errors are nearly so, since they rest on the site's
#' residuals about its own regression and not the pooled one. With clusters the estimates rest on those too, and may
#' differ by a small part of a standard error.
#'
#' For classes the quadratic is accurate near the site's own coefficients. Small sites and rare classes can leave those
#' far from the pooled ones, and then `fit()` asks for a second round, in a warning of class `cgdro_warning_round`. Send
#' the sites the fit, [without its rows][without_rows]. Each runs the same call with that as `start`, and you fit the
#' new summaries.
#'
#' With `missing = "fill"` a site fills its [gaps][missing_covariates] first, from its own rows or by the law of
#' `start`. One that never measured a covariate needs `start`, and so joins in the second round.
#'
#' @section What must agree:
#' Every site, and the fit, must use the same formula, family and classes. Any object or function that the formula
#' names, such as `cutoff` in `bmi > cutoff`, must have the same value. A summary that differs is refused by name. The
#' fit takes `family`, `estimator`, `shift`, `horizon` and `missing` from the summaries unless they are given.
#'
#' For a time to an event, the sites must have one horizon, in the same units, and one coding of the status. A status
#' of only 1s could mean either thing, and is refused: write `Surv(time, status == 1)` at every site.
#'
#' `target` alone decides the order of a factor's levels, the units of a covariate, and the knots or centre of a term
#' such as `ns(age, 3)`. For partial pooling these must be the same in every `target`, the fit's too, so write knots and
#' centres into the formula. For the other estimators the target's rows and weights must be the same.
#'
#' The outcome's columns must have the same units at every site, and the same levels if it reads their codes or order.
#' An outcome that depends on other rows, such as
#' `x > median(x)`, is refused. A cluster that spans sites cannot be counted: each site's part is taken to be
#' independent of the others, so intervals may be too short.
#'
#' @section What a summary reveals:
#' It holds no source row, weight or cluster, and no fitted learner, but it is not private in any formal sense. Its
#' printout lists what it holds, for whoever must approve it. Every summary has:
#' * the numbers of rows used, dropped and missing in each column, and which levels and classes occur
#'   together at the site;
#' * how it read the outcome: the type, levels and units of its columns;
#' * each single value that the formula takes from the workspace, and a checksum of any other object;
#' * under a `horizon`, the numbers of events and of people lost, and for each cause the weighted count of its events by
#'   each twentieth of the horizon. With few events, that tells roughly when each came, though not to whom.
#'
#' One for partial pooling adds, as `evidence`:
#' * the means and covariances of the model's columns, the mean and variance of a continuous outcome, the effective
#'   number of rows under any weights, and the number of clusters;
#' * the coefficients of a regression on the site's rows, and there the mean loss, its gradient and Hessian, and the
#'   gradient's sampling covariance. For a continuous outcome, it also has the mean squared error's sampling variance;
#' * if gaps were filled, their number in each column, and the covariance of what the filled values miss.
#'
#' Sums over few rows give those rows away. So a site with under `min_rows` rows for each of the model's columns is
#' refused. A level or class that fewer rows hold, or a column that fewer rows stand apart in, gets a warning of class
#' `cgdro_warning_disclosure`. Two summaries of nearly the same rows give away the rows that differ, so use the same
#' rows in each round. If `target` is the site's rows, a spline's knots can be single people's values, which also gets
#' that warning.
#'
#' One for another estimator has no such limits, and adds:
#' * the mean and standard deviation of each column, and of a continuous outcome;
#' * the site's moment vector and its covariance matrix, which are sums over its rows. With a rare
#'   level or class, a sum may cover very few people;
#' * the site's predicted class probabilities, or means, for every target row, so its size grows with the
#'   target's. From these, a logit's coefficients can be worked out, and a flexible learner's
#'   predictions can hint at individual training rows. `estimator = "mean"` sends none;
#' * the figures of [diagnose()], one of which is the largest density ratio of a single row.
#'
#' @param formula A two-sided formula.
#' @param data A data frame of the site's labelled rows.
#' @param target A data frame of the target's covariates, with the same rows in the same order everywhere. For partial
#'   pooling, any rows that have the target's columns and levels.
#' @param classes A vector of all the outcome's classes, reference first, whether or not this site has them.
#'   A continuous outcome has none. Under a `horizon` it is needed only if the status is a factor that lacks some
#'   level here, and is then all its levels.
#' @param ... The options `family`, `shift`, `estimator`, `outcome_learner`, `ratio_learner`, `folds`,
#'   `repeats`, `horizon`, `missing`, `threads` and `progress` of [fit()], and `nuisance`, a list of this site's
#'   predictions as in [nuisance()].
#' @param source `NULL`, or a string: a column that `.` in `formula` leaves out. A column with a single
#'   value, which the target lacks, is taken to name the site and is left out with a message.
#' @param weights,cluster,subset As in [fit()], evaluated in `data` and in `target`.
#' @param start `NULL`, or an earlier model from [fit()] or [without_rows()], for a second round of partial pooling.
#' @param min_rows A number, for partial pooling: the rows that a site needs for each column, and that a level or class
#'   needs to pass without a warning. With 0 there is no limit.
#' @return A plain list of class `cgdro_site_summary`, to be saved with [saveRDS()].
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' regions <- split(carData::Chile, carData::Chile$region)
#' model <- vote == "Y" ~ age + sex + statusquo
#' invented <- data.frame(age = c(30, 60), sex = c("F", "M"), statusquo = 0)
#' summaries <- lapply(regions[c("C", "M", "N", "S")], function(rows) {
#'   site_summary(model, rows, invented, classes = c(FALSE, TRUE), estimator = "partial")
#' })
#' summaries$C
#' fit(model, summaries, target = regions$SA)
#' @export
site_summary <- function(formula, data, target, classes, ..., source = NULL, weights = NULL, cluster = NULL,
                         subset = NULL, start = NULL, min_rows = 3) {
  settings <- site_settings(...)
  check_site_options(settings, c(start = !is.null(start), min_rows = !missing(min_rows)))
  is_limit <- is_numbers(min_rows) && length(min_rows) == 1 && is.finite(min_rows) && min_rows >= 0
  check_that(is_limit, min_rows, "min_rows", "a number of rows, or 0 for no limit")
  settings[c("start", "min_rows")] <- list(start, min_rows)
  absent <- setdiff(c("formula", "data", "target"), names(match.call()))
  if (length(absent) > 0) stop_cgdro("argument", "{.arg {absent[1]}} is missing, and every site must be given it.")
  check_plain_data(data, "data")
  check_plain_data(target, "target")
  check_that(is.data.frame(data), data, "data", "a data frame")
  check_that(is.data.frame(target), target, "target", "a data frame")
  formula <- as_formula(formula, parent.frame())
  outcome <- new_term(formula[[2]], names(data), environment(formula))
  if (is.null(settings$horizon) && is_surv_call(outcome)) stop_no_horizon(outcome$name)
  if (missing(classes)) classes <- NULL
  # A status tells its own classes.
  is_told <- is.null(classes) && !is.null(settings$horizon)
  site <- list(classes = if (!is_told) family_of(settings)$reading$site_classes(classes))
  sampling <- list(weights = rlang::enquo(weights), cluster = rlang::enquo(cluster), subset = rlang::enquo(subset))
  problem <- problem_from_frames(formula, list(`this site` = data), source, target, settings, sampling, site)
  kind <- estimator_of(settings)$summaries
  sent <- c(kind$make(problem, settings), kind$agreed(problem))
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

#' Refuse the arguments of `site_summary()` that the estimator in the list `settings` has no use for
#' @param given A logical vector, named by argument: whether the user gave it.
#' @noRd
check_site_options <- function(settings, given) {
  unused <- setdiff(names(which(given)), estimator_of(settings)$summaries$options)
  if (length(unused) > 0) {
    stop_cgdro("argument", c("{.arg {unused}} {?is/are} for partial pooling.",
                             i = "Add {.code estimator = \"partial\"}."))
  }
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
         cells = source$cells, outcome_reading = outcome_reading(problem)),
    if (!is.null(problem[["horizon"]])) {
      list(horizon = problem$horizon, timing = event_timing(problem), follow_up = count_followed(source))
    },
    settings[c("estimator", "shift")], shared_parts(problem)
  )
  structure(Filter(Negate(is.null), parts), class = "cgdro_site_summary")
}

#' What a site sends for the paper's estimators: its moments and their columns, without the parts that are by cluster
#' @param problem,settings As for `prepare_fit()`.
#' @noRd
summarise_moments <- function(problem, settings) {
  game <- prepare_fit(problem, settings, draw_seed())
  moments <- game$moments[[1]]
  basis <- game$basis
  moments$cluster_codes <- moments$cluster_scores <- basis$sketch <- NULL
  list(moments = moments, basis = basis, profile = game$profile)
}
