#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' Tidy tables from a fit
#'
#' `tidy()` gives the fit's coefficients, which for the default method are those of the worst-case model. For the
#' sources' average effects, tidy [across_sources()] of the fit.
#'
#' @param x A model from [fit()].
#' @param conf.int A flag: whether to include confidence intervals.
#' @param conf.level A number between 0 and 1.
#' @param exponentiate A flag: whether to exponentiate estimates and intervals, as for odds ratios.
#' @param data,newdata Data frames to predict on and add columns to, or numeric matrices for a fit of
#'   the matrix form. `newdata` takes precedence, and the default is the target's covariates.
#' @param type.predict A string: what `.fitted` holds. `"link"` (the default with two classes) and
#'   `"response"` are the log-odds and probability of the second of two classes. `"class"` (the
#'   default with more) is the likeliest class. For a continuous outcome, the first two are its mean.
#' @param ... For `tidy()`, arguments of [infer()]. `glance()` ignores them.
#' @param parametric A flag: whether to give a `std.error` whatever the interval. `mice::pool()` sets it.
#' @param effects `"fixed"`, as every coefficient is. `mice::pool()` passes it.
#' @return A tibble.
#' * `tidy()`: a row per coefficient, with `term`, `estimate`, `p.value` and, if asked, `conf.low` and
#'   `conf.high`. With more than two classes, `y.level` comes first. Wald and bootstrap intervals also
#'   give `std.error` and `statistic`. Unions and mixtures are not made from one standard error, so they
#'   give a `std.error` only with `parametric = TRUE`. It always agrees with [vcov()][vcov.cgdro_fit].
#'   The printed header and the attribute `interval` name the kind of interval, and `plan` holds its options.
#'   A fit without intervals, such as one with a `penalty`, gives only its estimates.
#' * `glance()`: one row of `nobs`, `n_sources`, `n_target`, `risk`, `gap`, `iterations`, `converged` and
#'   `noise_share`. That is the share that noise in the coefficients adds to the loss, as [fit()] explains. It is `NA`
#'   for a fit without intervals.
#' * `augment()`: the rows, with `.fitted`, the likeliest class `.pred_class`, and each class's
#'   probability, such as `.pred_Y`. A continuous outcome has `.fitted`, and `.resid` if it is a column of the rows.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' tidy(m, conf.int = TRUE)
#' glance(m)
#' augment(m)
#' @method tidy cgdro_fit
#' @export
tidy.cgdro_fit <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter. broom's names.
                           exponentiate = FALSE, ..., parametric = FALSE, effects = "fixed") {
  x <- check_saved(x, arg = "x")
  check_flag(conf.int, "conf.int")
  check_flag(parametric, "parametric")
  check_choice(effects, "effects", "fixed")
  scale <- read_scale(exponentiate)
  if ("level" %in% ...names()) stop_cgdro("argument", "{.fn tidy} calls the level {.arg conf.level}, not {.arg level}.")
  check_number(conf.level, "conf.level", below = 1)
  if (!has_intervals(x$settings) && !conf.int && !parametric) {
    terms <- split_terms(x, estimates_of(x, ...))
    return(tibble::tibble(y.level = terms$y.level, term = terms$term, estimate = scale(terms$estimate)))
  }
  found <- infer(x, level = conf.level, ..., exponentiate = exponentiate)
  terms <- split_terms(x, found)
  plan <- attr(found, "plan")
  is_normal <- !perturbs(plan$method)
  # Errors stay on the scale of the links, as do the draws.
  links <- attr(found, "links")
  error <- if (is_normal || parametric) overall_errors(attr(found, "draws"), links)
  table <- tibble::tibble(
    y.level = terms$y.level, term = terms$term,
    estimate = found$estimate, std.error = error, statistic = if (is_normal) links / error,
    p.value = found$p.value, conf.low = if (conf.int) found$conf.low, conf.high = if (conf.int) found$conf.high
  )
  tibble::new_tibble(table, interval = interval_name(plan), plan = plan, tested = found$p.value, class = "cgdro_tidy")
}

#' Each term's root mean square about its entry of the vector `estimates`, over the `draws` of a table from `infer()`
#' @noRd
overall_errors <- function(draws, estimates) {
  strays <- sweep(draws$estimate, 2, estimates)
  unname(sqrt(colMeans(strays^2 + draws$std.error^2)))
}

#' @importFrom tibble tbl_sum
#' @method tbl_sum cgdro_tidy
#' @export
tbl_sum.cgdro_tidy <- function(x, ...) {
  # Tables that are bound together keep the first one's attributes, which may be untrue of the others.
  is_own <- "p.value" %in% names(x) && all(x$p.value %in% attr(x, "tested"))
  plan <- attr(x, "plan")
  about <- c(Inference = attr(x, "interval"), Note = plan[["assumption"]], Reading = plan[["reading"]])
  c(NextMethod(), if (is_own) about)
}

#' Whether the table `found` from `infer()` is about contrasts, and not the coefficients of the fit `object`
#' @noRd
is_of_contrasts <- function(object, found) !identical(found$term, names(coef(object)))

#' The table `found` from `infer()`, with the class of each coefficient in a column of its own
#' @noRd
split_terms <- function(object, found) {
  table <- as.data.frame(found)
  coefficients <- coef(object, matrix = TRUE)
  if (ncol(coefficients) > 1 && !is_of_contrasts(object, found)) {
    table$y.level <- colnames(coefficients)[col(coefficients)]
    table$term <- rownames(coefficients)[row(coefficients)]
  }
  table
}

#' @rdname tidy.cgdro_fit
#' @method glance cgdro_fit
#' @export
glance.cgdro_fit <- function(x, ...) {
  x <- check_saved(x, arg = "x")
  tibble::tibble(nobs = nobs(x), n_sources = length(x$sources), n_target = nrow(x$target$x), risk = x$risk,
                 gap = x$gap, iterations = as.integer(max(x$trace$iteration)), converged = x$converged,
                 noise_share = noise_share(x))
}

#' @rdname tidy.cgdro_fit
#' @method augment cgdro_fit
#' @export
augment.cgdro_fit <- function(x, data = NULL, newdata = NULL,
                              type.predict = NULL, ...) { # nolint: object_name_linter. broom's name.
  check_unused(...)
  x <- open_saved(x, arg = "x")
  given <- newdata %||% data
  rows <- prediction_rows(x, given)
  predicted <- function(type) present_rows(x, rows, family_of(x)$types[[type]], new_runtime(progress = interactive()))
  added <- family_of(x)$augment(predicted("link"), predicted("response"), outcome_column(x, given), type.predict)
  count <- length(added$.fitted)
  rows <- given %||% x$target$data %||% restore_rows(x$target$x, x$target$kept, x$blueprint$names)
  rows <- own_copy(as.list(as.data.frame(as_new_table(x, rows))))
  columns <- c(rows[setdiff(names(rows), names(added))], lapply(added, unname))
  tibble::new_tibble(setNames(columns, make.unique(names(columns))), nrow = count)
}

#' The outcome of the fit `object`, if it is a column of `rows` that can be read as the fit read its own, or `NULL`
#' @noRd
outcome_column <- function(object, rows) {
  if (!object$outcome %in% names(rows) || !has_outcome(object, rows)) {
    return(NULL)
  }
  # A target may hold any placeholder there. A row has a residual whatever its weight.
  tryCatch(known_outcomes(read_new_outcome(object, plain_frame(rows), "newdata")), cgdro_error = function(cause) NULL)
}

#' The list of columns that `augment()` adds for classes
#' @param link,response What `predict()` gives for those types.
#' @param outcome A vector of the rows' outcomes, or `NULL`. It is read only if it is needed.
#' @param type A string: what `.fitted` holds. `NULL` means the default.
#' @noRd
class_columns <- function(link, response, outcome, type) {
  types <- c(if (ncol(response) == 2) c("link", "response"), "class")
  type <- check_choice(type %||% types[1], "type.predict", types)
  fitted <- switch(type, link = link[, 1], response = response[, 2], class = likeliest(response))
  c(list(.fitted = unname(fitted), .pred_class = likeliest(response)),
    setNames(as.data.frame(response), paste0(".pred_", colnames(response))))
}

#' The same for a continuous outcome
#' @noRd
number_columns <- function(link, response, outcome, type) {
  check_choice(type %||% "link", "type.predict", c("link", "response"))
  c(list(.fitted = response), if (!is.null(outcome)) list(.resid = outcome - response))
}

#' Tables of results as plain tibbles
#'
#' `tidy()` gives the columns of a table alone. It drops what the table keeps for its printout and plots, such as each
#' row's prediction or the calibration curves, so the result can be written to a file or joined to other tables.
#'
#' @param x A table from [assess()], [hold_out()], [forecast()][forecast.cgdro_fit], [decision_curve()] or
#'   [across_sources()].
#' @param ... Not used. The table's intervals keep the confidence level that it was made with.
#' @return A tibble with a row for each row of `x`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", estimator = "partial")
#' tidy(across_sources(m, exponentiate = TRUE))
#' @method tidy cgdro_across
#' @export
tidy.cgdro_across <- function(x, ...) {
  check_unused(...)
  tibble::new_tibble(Filter(is.atomic, as.list(x)[names(x)]), nrow = nrow(x))
}

#' @rdname tidy.cgdro_across
#' @method tidy cgdro_assessment
#' @export
tidy.cgdro_assessment <- tidy.cgdro_across

#' @rdname tidy.cgdro_across
#' @method tidy cgdro_hold_out
#' @export
tidy.cgdro_hold_out <- tidy.cgdro_across

#' @rdname tidy.cgdro_across
#' @method tidy cgdro_forecast
#' @export
tidy.cgdro_forecast <- tidy.cgdro_across

#' @rdname tidy.cgdro_across
#' @method tidy cgdro_decision_curve
#' @export
tidy.cgdro_decision_curve <- tidy.cgdro_across
