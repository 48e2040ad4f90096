# What the paper's studies do with one sample. Each analysis takes `data` from `sim_data()` and its
# `setting`. A fit with no finite solution keeps its row, filled with NA.

#' A fit, or `NULL` if none is finite
#' @param recipe A string: "paper" or "default".
#' @noRd
fit_recipe <- function(data, setting, recipe, method = "cgdro") {
  learner <- if (setting$name %in% c("S2", "S5")) learner_boost() else learner_logit()
  tryCatch(
    fit(data$x, data$y, data$target, intercept = FALSE, method = method, outcome_learner = learner,
        ratio_learner = learner, estimator = if (recipe == "paper") "dml" else "targeted",
        folds = if (recipe == "paper") 2 else 5, progress = FALSE),
    cgdro_error_no_solution = function(cause) NULL
  )
}

#' The rows that the function `describe` makes of each recipe's fit and name
#' @noRd
each_recipe <- function(data, setting, describe) {
  do.call(rbind, lapply(c("paper", "default"), function(recipe) {
    model <- fit_recipe(data, setting, recipe)
    describe(model, recipe)
  }))
}

estimate_row <- function(model, setting, recipe, method = "cgdro") {
  theta <- if (is.null(model)) NA * c(setting$laws[[1]]$slopes) else unname(coef(model))
  data.frame(recipe = recipe, method = method, weight = (model$weights %||% NA)[[1]], theta = I(t(theta)))
}

estimate_both <- function(data, setting) {
  each_recipe(data, setting, function(model, recipe) estimate_row(model, setting, recipe))
}

compare_methods <- function(data, setting) {
  methods <- c("cgdro", "cgdro", "group_dro", if (setting$name == "worst_case") "erm")
  do.call(rbind, Map(function(recipe, method) {
    model <- fit_recipe(data, setting, recipe, method)
    cbind(estimate_row(model, setting, recipe, method), risk = if (is.null(model)) NA else sim_risk(model, setting))
  }, c("paper", rep("default", length(methods) - 1)), methods, USE.NAMES = FALSE))
}

interval_row <- function(model, recipe, method, ends = c(NA, NA)) {
  data.frame(recipe = recipe, method = method, estimate = (model$coefficients %||% NA)[[1]], low = ends[[1]],
             high = ends[[2]])
}

first_contrast <- function(model) replace(0 * coef(model), 1, 1)

perturb_both <- function(data, setting) {
  each_recipe(data, setting, function(model, recipe) {
    found <- if (!is.null(model)) {
      infer(model, first_contrast(model), variance = if (recipe == "paper") "paper" else "joint", progress = FALSE)
    }
    do.call(rbind, lapply(c(300, 400, 500), function(draws) {
      ends <- if (is.null(model)) c(NA, NA) else first_draws(found, draws)
      interval_row(model, recipe, paste0("perturbation_", draws), ends)
    }))
  })
}

#' The union that fewer `draws` would have given, for the one-row table `found` from `infer()`
#' @noRd
first_draws <- function(found, draws) {
  kept <- attr(found, "draws")
  used <- kept$number <= draws
  reach <- attr(found, "plan")$critical * kept$std.error[used]
  if (anyNA(reach)) c(-Inf, Inf) else range(kept$estimate[used] - reach, kept$estimate[used] + reach)
}

bootstrap_both <- function(data, setting) {
  each_recipe(data, setting, function(model, recipe) {
    found <- if (is.null(model)) {
      list(ends = c(NA, NA), failed = NA)
    } else if (recipe == "paper") {
      paper_bootstrap(model, data, setting, draws = 200)
    } else {
      table <- infer(model, first_contrast(model), method = "bootstrap", draws = 200, progress = FALSE)
      list(ends = c(table$conf.low, table$conf.high), failed = attr(table, "failed"))
    }
    cbind(interval_row(model, recipe, "bootstrap", found$ends), failed = found$failed)
  })
}

#' The `ends` of the paper's bootstrap interval, and how many refits `failed`
#'
#' The paper reruns its estimator on each resample as on new data. So copies of a row may fall in
#' different folds, which `infer()` does not allow.
#' @param draws A whole number of resamples.
#' @noRd
paper_bootstrap <- function(model, data, setting, draws) {
  refits <- with_seed(model$seed, replicate(draws, {
    rows <- lapply(lengths(data$y), sample.int, replace = TRUE)
    again <- list(x = Map(function(x, rows) x[rows, , drop = FALSE], data$x, rows), y = Map(`[`, data$y, rows),
                  target = data$target[sample.int(nrow(data$target), replace = TRUE), , drop = FALSE])
    refit <- fit_recipe(again, setting, "paper")
    if (is.null(refit)) NA else coef(refit)[[1]]
  }))
  reach <- stats::qnorm(0.975) * stats::sd(refits, na.rm = TRUE)
  list(ends = coef(model)[[1]] + c(-reach, reach), failed = sum(is.na(refits)))
}
