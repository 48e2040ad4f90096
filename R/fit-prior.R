#' Prior knowledge of the source weights
#'
#' By default the target's outcome law may be any mixture of the sources'. If you know more, narrow
#' the mixtures: the fit is then less cautious. Both solvers, the duality gap and every perturbed
#' draw honour the prior.
#'
#' With `loss = "regret"`, the regret of a mixture is the weighted mean of its sources' regrets, each from that source's
#' own best fit. It is not measured from the mixture's best fit.
#'
#' @param lower,upper Numbers between 0 and 1 that bound the weights: one for all sources, one per
#'   source in order, or named by source. A source that is not named has no bound.
#' @param center A numeric vector of weights that sum to one, in the sources' order or named by
#'   source, where a source that is not named has zero. `NULL` means equal weights, and `"rows"` the
#'   sources' shares of the usable rows.
#' @param radius A non-negative number: the greatest Euclidean distance from `center`.
#' @return A list of class `cgdro_prior`, for the `prior` option of [fit()].
#' @seealso [prior_shrink()], which learns such limits from the sources' noise.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA",
#'          prior = prior_box(lower = c(C = 0.5)))
#' source_weights(m)
#' source_weights(update(m, prior = prior_ball(radius = 0.1)))
#' @export
prior_box <- function(lower = 0, upper = 1) {
  structure(list(kind = "box", lower = check_shares(lower, "lower"), upper = check_shares(upper, "upper")),
            class = "cgdro_prior")
}

#' @rdname prior_box
#' @export
prior_ball <- function(center = NULL, radius) {
  if (missing(radius)) stop_cgdro("argument", "{.arg radius} is missing: give the greatest distance from the centre.")
  check_that(is_numbers(radius) && length(radius) == 1 && radius >= 0, radius, "radius", "a number of at least 0")
  if (is.character(center)) check_choice(center, "center", "rows")
  if (!is.null(center) && !is.character(center)) center <- check_shares(center, "center")
  structure(list(kind = "ball", center = center, radius = radius), class = "cgdro_prior")
}

check_shares <- function(x, arg) {
  check_that(is_numbers(x) && all(x >= 0 & x <= 1), x, arg, "numbers between 0 and 1")
  if (is.null(names(x))) {
    return(as.double(x))
  }
  names <- clean_text(names(x))
  if (anyNA(names) || anyDuplicated(names)) {
    stop_cgdro("prior", "{.arg {arg}} must name each of its sources once, or name none.")
  }
  setNames(as.double(x), names)
}

#' The prior of the list `settings`, with a value for each source of the `problem`, or `NULL`
#' @noRd
match_prior <- function(settings, problem) {
  prior <- settings[["prior"]]
  if (is.null(prior)) {
    return(NULL)
  }
  named <- intersect(unlist(lapply(prior, names)), names(problem$left_out))
  if (length(named) > 0) {
    stop_cgdro("prior", "The prior names {.val {named}}, which {?was/were} left out for having too few usable rows.")
  }
  if (!has_worst_case(settings)) {
    warn_cgdro("prior", "{.arg prior} is ignored: {.code method = \"{settings$method}\"} weighs sources by their rows.")
    return(NULL)
  }
  sizes <- source_sizes(problem$sources)
  switch(prior$kind, ball = match_ball(prior, sizes), box = match_box(prior, names(sizes)), shrink = prior)
}

match_ball <- function(prior, sizes) {
  center <- if (identical(prior$center, "rows")) sizes / sum(sizes) else prior$center %||% (1 / length(sizes))
  center <- by_source(center, "center", names(sizes), 0)
  if (abs(sum(center) - 1) > 1e-6) {
    stop_cgdro("prior", "{.arg center} must sum to 1, not {signif(sum(center), 6)}.")
  }
  prior$center <- center / sum(center)
  prior
}

match_box <- function(prior, sources) {
  lower <- prior$lower <- by_source(prior$lower, "lower", sources, 0)
  upper <- prior$upper <- by_source(prior$upper, "upper", sources, 1)
  faults <- c(
    x = if (any(lower > upper)) "{.arg lower} is above {.arg upper} for {.val {sources[lower > upper]}}.",
    x = if (sum(lower) > 1 + 1e-9) "{.arg lower} sums to {signif(sum(lower), 6)} over the sources, more than 1.",
    x = if (sum(upper) < 1 - 1e-9) "{.arg upper} sums to {signif(sum(upper), 6)} over the sources, less than 1."
  )
  if (length(faults) > 0) stop_cgdro("prior", c("No weights satisfy the prior's bounds.", faults))
  prior
}

by_source <- function(values, arg, sources, default) {
  if (is.null(names(values))) {
    if (!length(values) %in% c(1, length(sources))) {
      stop_cgdro("prior", "The prior's {.arg {arg}} has {length(values)} values for the sources {.val {sources}}.")
    }
    return(setNames(rep_len(values, length(sources)), sources))
  }
  unknown <- setdiff(names(values), sources)
  if (length(unknown) > 0) {
    stop_cgdro("prior", c("The prior's {.arg {arg}} names {.val {unknown}}, which {?is not a source/are not sources}.",
                          i = "The sources are {.val {sources}}."))
  }
  replace(setNames(rep(default, length(sources)), sources), names(values), values)
}
