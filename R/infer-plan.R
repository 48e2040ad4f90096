# From the options of `infer()` to the core's answer.

#' The checked options of `infer()`, with the `critical` value that they give
#' @param object A fit.
#' @noRd
interval_plan <- function(object, ..., level = 0.95, method = NULL, variance = "joint", draws = 500, alpha0 = NULL,
                          seed = NULL, threads = NULL, progress = interactive(), debias = NULL, cautious = TRUE) {
  check_unused(...)
  check_has_intervals(object)
  method <- read_interval_method(method, object$settings)
  check_choice(variance, "variance", c("joint", "paper"))
  if (!variance %in% family_of(object)$variances) {
    stop_cgdro("argument", c("{.code variance = \"paper\"} is for classes.",
                             i = "For a continuous outcome it would depend on the outcome's units and origin."))
  }
  debias <- check_flag(debias %||% (variance == "joint"), "debias")
  alpha <- 1 - check_number(level, "level", below = 1)
  if (!is.null(alpha0)) check_number(alpha0, "alpha0", below = signif(alpha, 12))
  alpha0 <- alpha0 %||% if (debias) 0 else min(0.01, signif(alpha / 5, 12))
  if (!perturbs(method)) alpha0 <- 0
  plan <- list(
    level = level, method = method, variance = variance,
    draws = check_count(draws, "draws", 1 + (method == "bootstrap"), limits$draws), alpha0 = alpha0,
    critical = stats::qnorm((alpha - alpha0) / 2, lower.tail = FALSE), seed = check_seed(seed %||% object$seed),
    debias = debias && perturbs(method), cautious = check_flag(cautious, "cautious"),
    runtime = new_runtime(threads, progress)
  )
  intervals <- estimator_of(object$settings)$intervals
  plan <- with_stand_in(intervals$complete_plan(object, plan), object)
  assumed <- c(intervals$assumption(object, plan), horizon_note(object), fills_note(object))
  if (length(assumed) > 0) plan$assumption <- paste(assumed, collapse = " ")
  plan
}

# What intervals assume if a source borrows from the others.
sources_alike <- "Assumes the sources vary alike: can miss if one small source differs alone."

narrow_intervals <- paste("Narrow intervals (cautious = FALSE). They assume that the sources vary alike, by just as",
                          "much as was fitted, and can miss badly.")

#' @param method A string, as in `infer()`.
#' @noRd
perturbs <- function(method) method %in% c("perturbation", "mixture")

#' @param method What the user gave for `infer()`, or `NULL`.
#' @param settings The settings of the fit.
#' @noRd
read_interval_method <- function(method, settings) {
  offered <- method_of(settings)$intervals
  method <- check_choice(method %||% offered[1], "method", c("perturbation", "mixture", "wald", "bootstrap"))
  if (!method %in% offered) {
    stop_cgdro("argument", c("This fit is {.val {settings$method}}, which has no {method} intervals.",
                             i = "Use {.or {.code {sprintf('method = \"%s\"', offered)}}}."))
  }
  method
}

#' @param plan A list from `interval_plan()`.
#' @param per_draw The count of numbers that are kept for each draw.
#' @noRd
check_kept_size <- function(plan, per_draw) {
  most <- 2.5e8 %/% per_draw
  if (plan$method != "wald" && plan$draws > most) {
    stop_cgdro("limit", "The limit is {big_number(most)} draws for a model of this size, and {.arg draws} is
                         {big_number(plan$draws)}.")
  }
}

#' The core's answer to a query, with the `number` and `weights` of each draw and the count that `failed`
#' @param object A fit.
#' @param plan A list from `interval_plan()`.
#' @param query A list with the `kind` of answer wanted, and what it is about.
#' @noRd
find_intervals <- function(object, plan, query) {
  if (!is.null(plan[["stand_in"]])) {
    query$held <- object$theta
    object <- replace(plan$stand_in, c("sources", "target"), object[c("sources", "target")])
  }
  method_of(object$settings)$find_intervals(object, plan, query)
}

#' As `find_intervals()`, for a fit that is the solution of a game
#' @noRd
game_intervals <- function(object, plan, query) {
  if (!object$converged) {
    warn_cgdro("convergence", "The fit did not converge, so these intervals may be off.")
  }
  intervals <- estimator_of(object$settings)$intervals
  draws <- if (plan$method == "bootstrap") bootstrap_draws(object, plan) else intervals$draws(object, plan)
  request <- c(draws$request, plan_request(object, plan, draws$trimming), list(query = query))
  why <- if (estimates_alone(object$settings)) refits_undetermined else weights_undetermined
  found <- run_core(draws$task, request, plan$runtime, "Computing intervals", function() stop_cgdro("no_solution", why))
  check_cluster_errors(object, found$without_error)
  failed <- found$answer$infinite
  if (failed > 0) {
    warn_cgdro("infinite", c(
      "The intervals are infinite: {failed} of {length(found$number)} draw{?s} had no finite coefficients.",
      why_infinite(object$settings)
    ))
  }
  if (plan$method == "bootstrap") failed <- plan$draws - ncol(request$replicates)
  c(found$answer, list(number = found$number %||% 0, weights = found$weights %||% t(object$weights), failed = failed,
                       rule = request[c("combination", "critical", "weights")]))
}

#' How the core is to make the draws of a fit `object`, and combine them, under a `plan`
#' @param trimming A string: how a union is trimmed.
#' @noRd
plan_request <- function(object, plan, trimming) {
  entries <- length(object$theta) * length(object$weights)
  perturbation <- list(draws = if (perturbs(plan$method)) plan$draws else 0, debias = plan$debias, seed = plan$seed,
                       limit = 1.1 * stats::qnorm(plan$alpha0 / entries, lower.tail = FALSE))
  combination <- if (plan$method == "mixture") "mixture" else if (plan$debias) trimming else "union"
  list(theta = object$theta, weights = object$weights, variance = plan$variance, critical = plan$critical,
       perturbation = perturbation, combination = combination)
}

#' The core's `task` and `request` for the intervals of a fit `object`, and the `trimming` of its unions
#' @param laws A string: where each draw's normal law comes from.
#' @param ... More parts of the request.
#' @noRd
core_draws <- function(object, laws, ...) {
  list(task = "intervals", request = c(game_request(object), list(laws = laws, ...)), trimming = "trimmed")
}

bootstrap_draws <- function(object, plan) core_draws(object, "bootstrap", replicates = bootstrap(object, plan))

moment_draws <- function(object, plan) {
  if (!perturbs(plan$method) || plan$debias) {
    return(core_draws(mark_shared_rows(object), "steps"))
  }
  # Refits are exact, and so read every row.
  object$basis$sketch <- NULL
  core_draws(mark_shared_rows(object), "refits")
}

refits_undetermined <- c("Some refitted draws have no finite coefficients.", i = "Use {.code debias = TRUE}.")

weights_undetermined <- c("The sources that have weight do not determine every coefficient.",
                          i = "Use {.code method = \"bootstrap\"}, or fewer covariates.")

#' A data frame or matrix `x` that prints the assumption of a `plan` from `interval_plan()`, if that has one
#' @noRd
with_assumption <- function(x, plan) {
  if (is.null(plan[["assumption"]])) {
    return(x)
  }
  structure(x, assumption = plan$assumption, class = c("cgdro_assuming", class(x)))
}
