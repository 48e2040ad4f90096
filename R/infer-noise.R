# How much of a fit's loss is only the noise in its coefficients.

#' The share that noise adds to the loss of a fit `object`, or `NA` if it has no errors to tell by
#' @param runtime A list from `new_runtime()`.
#' @noRd
noise_share <- function(object, runtime = new_runtime()) {
  object$settings$runtime <- replace(runtime, "progress", FALSE)
  share <- without_notices(try_refit({
    plan <- interval_plan(object, method = "wald", threads = runtime$threads, progress = FALSE, cautious = FALSE)
    # Fits of formats 1 and 2 did not keep their loss.
    own_loss <- object[["own_loss"]] %||% solve_linear(object)$own_loss
    # With the weights held fixed neither of these matters, and a regret would cost a search for each source.
    object$settings[c("loss", "prior")] <- list(family_of(object)$plain_loss, NULL)
    # The variance of unseen outcomes guards a level's interval. It is far too large to be priced to second order.
    for (name in names(object[["moments"]])) object$moments[[name]]$unseen <- NULL
    find_intervals(object, plan, list(kind = "noise"))$excess / own_loss
  }))
  if (is_numbers(share)) share else NA_real_
}

#' Warn if noise decides the fit `object`, and name the remedy
#' @noRd
warn_noise <- function(object) {
  limit <- getOption("cgdro.noise_limit", 0.05)
  check_that(is.numeric(limit) && length(limit) == 1 && limit >= 0, limit, "cgdro.noise_limit",
             "a number of at least 0")
  remedies <- noise_remedies(object)
  if (length(remedies) == 0 || is.infinite(limit) || notices$muted) {
    return(invisible())
  }
  bound <- if (estimates_alone(object$settings)) thinned_noise_share(object)
  if (isTRUE(bound < 0.8 * limit)) {
    return(invisible())
  }
  share <- noise_share(object, object$settings$runtime)
  if (isTRUE(share > limit)) {
    warn_cgdro("noise", c(
      "Noise in the coefficients adds about {big_number(signif(100 * share, 2))}% to this fit's loss, so it may predict
       poorly.",
      remedies
    ))
  }
}

#' cli bullets, or `NULL` if no option would make the fit `object` less noisy
#' @noRd
noise_remedies <- function(object) {
  if (!object$converged || !has_intervals(object$settings)) {
    return(NULL)
  }
  c(i = if (estimates_alone(object$settings)) borrowing_remedy(object),
    i = if (length(object$columns) >= wide_columns) penalty_advice)
}

#' The remedy for a fit `object` whose sources are each estimated alone
#' @noRd
borrowing_remedy <- function(object) {
  if (length(summarised_sources(object)) == 0) {
    "Each source is estimated from its own rows alone. {.code estimator = \"partial\"} lets them borrow from each
     other."
  } else {
    "Each source is estimated from its own rows alone. {.code estimator = \"partial\"} would mend that, if the sites
     make new summaries with it. With these summaries, use {.code prior = prior_shrink()}."
  }
}

#' The noise share of a fit `object` with moments on a few of the target's rows, or `NA` if the target is small
#'
#' They overstate the share, as they add sampling error of their own. That spares most fits two passes over the target.
#' @noRd
thinned_noise_share <- function(object) {
  rows <- nrow(object$target$x)
  few <- max(400, 25 * length(object$columns))
  if (rows < 4 * few) {
    return(NA)
  }
  picked <- round(seq(1, rows, length.out = few))
  object$target <- pick_rows(core_sample(object$target), picked)
  object$target$cluster <- NULL
  object$basis$sketch <- NULL
  for (name in names(object$sources)) {
    object$sources[[name]]$in_target <- NULL
    object$moments[[name]]$on_target <- take_values(object$moments[[name]]$on_target, picked)
  }
  noise_share(object, object$settings$runtime)
}
