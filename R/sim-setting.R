#' Simulation settings
#'
#' @description
#' `sim_setting()` describes a population, and `sim_data()` samples it. In every setting a source's
#' covariates are independent standard normals, and the target's are normals with their own
#' mean and spread. The last two settings are ours, and the others are the paper's.
#'
#' | `name` | sources | classes | covariates | outcome law |
#' |---|---|---|---|---|
#' | `"S1"` | 2 | 2 | 20 | linear, with random coefficients |
#' | `"S2"` | 4 | 4 | 5 | nonlinear |
#' | `"S3"` | 2 | 2 | 20 | linear; one weight nears zero as `delta` grows to 4 |
#' | `"S4"` | 4 | 4 | 20 | linear; the sources grow alike as `sigma` falls from 0.5 to 0.1 |
#' | `"S5"` | 3 | 4 | 5 | nonlinear; `delta`, up to 1, moves the first source away |
#' | `"nonregular"`, `"regular"` | 2 | 2 | 20 | linear, with a weight at zero or well inside |
#' | `"unstable"` | 4 | 2 | 4 | linear, with sources nearly alike |
#' | `"worst_case"`, `"shift"`, `"no_shift"` | 2 | 2 | 4 | linear, for the comparisons with Group DRO |
#' | `"small_site"` | 2 | 2 | 20 | linear; the first effect is absent in a small source with most of the weight |
#' | `"wide_target"` | 2 | 2 | 4 | linear; the target's covariates have the standard deviation `spread` |
#'
#' No model has an intercept. The paper calls S5 "three categories" and also gives K = 3 classes
#' beside the reference; we follow K = 3.
#'
#' @param name A string from the table.
#' @param delta A number, for S3 and S5.
#' @param sigma A positive number, for S4.
#' @param seed A whole number. In `sim_setting()` it fixes the random parameters of S1, S2, S4, S5 and
#'   `"unstable"`, which stay the same across `delta` and `sigma`.
#'   In `sim_data()`, `NULL` uses R's generator.
#' @param n Whole numbers: the rows of every source, or of each. `NULL` means the setting's own: 400 in
#'   the nonregular, unstable and regular examples, 2,000 in `"worst_case"`, 150 and 3,000 in
#'   `"small_site"`, and otherwise 1,000.
#' @param n_target A whole number of target rows. `NULL` means the setting's own: 4,000 in those three
#'   examples and in our two settings, and otherwise 10,000.
#' @param spread A positive number, for `"wide_target"`. Under 1, the target is the narrower one.
#' @return `sim_setting()` gives a list of class `cgdro_setting`. `sim_data()` gives a list of `x`, `y`
#'   and `target` for the matrix form of [fit()].
#' @inherit cgdro-package references
#' @seealso [sim_truth()], [sim_study()]
#' @examples
#' setting <- sim_setting("S3", delta = 2)
#' data <- sim_data(setting, seed = 1)
#' m <- fit(data$x, data$y, data$target, intercept = FALSE)
#' confint(m, 1)
#' @export
sim_setting <- function(name, delta = 0, sigma = 0.3, seed = 1, n = NULL, n_target = NULL, spread = 1.6) {
  check_choice(name, "name", c(paste0("S", 1:5), "nonregular", "unstable", "regular", "worst_case", "shift", "no_shift",
                               "small_site", "wide_target"))
  check_that(is_numbers(delta) && length(delta) == 1, delta, "delta", "a number")
  check_that(missing(delta) || name %in% c("S3", "S5"), delta, "delta", "left out, except in S3 and S5")
  check_that(missing(sigma) || name == "S4", sigma, "sigma", "left out, except in S4")
  check_that(missing(spread) || name == "wide_target", spread, "spread", "left out, except in \"wide_target\"")
  laws <- with_seed(check_seed(seed), draw_laws(name, delta, check_number(sigma, "sigma")))
  design <- sampling_design(name, check_number(spread, "spread"))
  setting <- list(
    name = name, delta = if (name %in% c("S3", "S5")) delta, sigma = if (name == "S4") sigma, seed = seed,
    laws = setNames(laws, paste0("source", seq_along(laws))),
    target_mean = rep_len(design$mean, nrow(laws[[1]]$slopes)), target_sd = design$sd,
    n = design$n, n_target = design$n_target
  )
  resize_setting(structure(setting, class = "cgdro_setting"), n, n_target)
}

#' @rdname sim_setting
#' @param setting A list from `sim_setting()`.
#' @export
sim_data <- function(setting, n = NULL, n_target = NULL, seed = NULL) {
  setting <- resize_setting(setting, n, n_target)
  draw <- function() {
    x <- lapply(setNames(setting$n, names(setting$laws)), draw_rows, mean = 0 * setting$target_mean, sd = 1)
    y <- Map(function(law, x) draw_classes(true_probabilities(law, x)), setting$laws, x)
    list(x = x, y = y, target = draw_rows(setting$n_target, setting$target_mean, setting$target_sd))
  }
  if (is.null(seed)) draw() else with_seed(check_seed(seed), draw())
}

resize_setting <- function(setting, n = NULL, n_target = NULL) {
  check_that(inherits(setting, "cgdro_setting"), setting, "setting", "a list from `sim_setting()`")
  n <- n %||% setting$n
  check_that(length(n) %in% c(1, length(setting$laws)), n, "n", "one size, or one per source")
  setting$n <- rep_len(vapply(n, check_count, 0, "n"), length(setting$laws))
  setting$n_target <- check_count(n_target %||% setting$n_target, "n_target")
  setting
}

#' The `mean` and `sd` of the target's covariates, and the sizes `n` and `n_target`
#' @param name,spread As in `sim_setting()`.
#' @noRd
sampling_design <- function(name, spread) {
  design <- function(mean = 0.2, sd = 1, n = 1000, n_target = 10000) {
    list(mean = mean, sd = sd, n = n, n_target = n_target)
  }
  switch(name,
    S2 = , S5 = design(sd = 0.5),
    nonregular = , unstable = , regular = design(mean = 0.1, n = 400, n_target = 4000),
    worst_case = design(mean = c(-1, -1, 1, 1), n = 2000),
    shift = design(mean = 0.5),
    no_shift = design(mean = 0),
    small_site = design(mean = 0, n = c(150, 3000), n_target = 4000),
    wide_target = design(mean = 0, sd = spread, n_target = 4000),
    design()
  )
}

#' Each source's outcome law: a matrix of `slopes` with a column per class, and any nonlinear parts
#' @noRd
draw_laws <- function(name, delta, sigma) {
  linear <- function(leading, width = 20) {
    leading <- as.matrix(leading)
    list(slopes = rbind(leading, matrix(0, width - nrow(leading), ncol(leading))))
  }
  curved <- function(lean) {
    bumps <- stats::rexp(5)
    list(slopes = replace(matrix(0, 5, 3), 1, lean), bumps = bumps / sum(bumps),
         mix = matrix(stats::runif(9, -0.5, 0.5), 3))
  }
  switch(name,
    S1 = lapply(1:2, function(l) linear(stats::rnorm(20, sd = 0.5))),
    S2 = lapply(numeric(4), curved),
    S3 = list(linear(c(0.5 + delta, 0.5, 0.5, 0.5)), linear(c(0, 0, 0, 0, 0.5, 0.5))),
    S4 = lapply(1:4, function(l) linear(c(1, 1, 0, 0, 0) + sigma * matrix(stats::rnorm(15), 5))),
    S5 = lapply(c(delta, 0, 0), curved),
    nonregular = list(linear(c(6, 0.5, 0.5, 0.5)), linear(rep(0.5, 4))),
    unstable = lapply(1:4, function(l) linear(stats::rnorm(4, c(1, 1, 0, 0), 0.1), 4)),
    regular = list(linear(c(0.5, 0.5)), linear(c(0, 0, 0.5, 0.5))),
    small_site = list(linear(c(0, 1)), linear(c(0.4, 1))),
    wide_target = lapply(1:2, function(strength) linear(strength * c(0.6, -0.4, 0.3), 4)),
    list(linear(c(-0.4, -0.4, 0.2, 0.2), 4), linear(c(1, 1, 0.2, 0.2), 4))
  )
}

draw_rows <- function(n, mean, sd) vapply(mean, stats::rnorm, numeric(n), n = n, sd = sd) |> matrix(n)

#' A matrix with a column for every class, reference first
#' @noRd
true_probabilities <- function(law, x) {
  links <- x %*% law$slopes
  if (!is.null(law$mix)) {
    for (k in seq_len(ncol(links))) {
      waves <- cbind(1, x[, 1] * x[, 2], sin(x[, 3] - x[, 4] + k / 3))
      links[, k] <- links[, k] + exp(-(x - k / 4)^2 / 4) %*% law$bumps + waves %*% law$mix[, k]
    }
  }
  odds <- cbind(1, exp(pmin(links, 700)))
  odds / rowSums(odds)
}

draw_classes <- function(prob) {
  cumulative <- prob %*% upper.tri(diag(ncol(prob)), diag = TRUE)
  as.integer(rowSums(stats::runif(nrow(prob)) > cumulative[, -ncol(prob), drop = FALSE]))
}
