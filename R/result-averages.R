#' Averages over the target, and how they change with a covariate
#'
#' @description
#' The model's predicted share of each class in the target, or its mean outcome there,
#' \deqn{E_{X \sim target} \; p(X, \hat\theta),}{E_target p(X, theta-hat),}
#' under the target's weights. With `set`, it also gives that average when every row has the values
#' in `set`, and the change. That is a change in the model's predictions, not a causal effect.
#'
#' For a worst-case fit, this is not an estimate of the target's own rate or mean, and its interval need not hold that.
#' [forecast()][forecast.cgdro_fit] says what to expect there, and [adapt()] gives the target's own model.
#'
#' The intervals come from the same draws as those of [infer()], with the average expanded to first
#' order about the fit. They also count the sampling error of the target's own rows, and how it goes
#' with the coefficients' where the target shares rows or clusters with a source.
#'
#' A column that is constant or collinear has no coefficient. An average that would need one, such as
#' with that column set to another value, is `NA`, with a warning.
#'
#' @param object A model from [fit()], or a list of them that were fitted to [imputations] of the same data.
#' @param set `NULL`, or a named list with one value for each covariate to be set. The names are the
#'   data's columns, and every term that uses one follows it.
#' @param from `NULL` to compare with the target as it is, or a list like `set` to compare with.
#' @param ... Arguments of [infer()], such as `level` and `method`.
#' @return A data frame with a row per `quantity` and `class`, and the columns `estimate`, `conf.low`,
#'   `conf.high` and `p.value`. The quantity is `"average"`, or with `set` it is `"from"`, `"set"` and
#'   `"change"`. Only a change has a p-value. A continuous outcome has no `class`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + sex + statusquo, carData::Chile, "region", "SA")
#' target_average(m)
#' target_average(m, set = list(sex = "M"), from = list(sex = "F"))
#' @export
target_average <- function(object, set = NULL, from = NULL, ...) {
  fits <- read_fits(object, same_terms = FALSE)
  if (is.null(set) && !is.null(from)) {
    stop_cgdro("argument", "{.arg from} needs {.arg set}: the values to compare with it.")
  }
  object <- fits[[1]]
  quantities <- if (is.null(set)) "average" else c("from", "set", "change")
  each <- max(length(object$classes), 1)
  find <- function(object, plan) {
    target_of(object, "Give {.fn adapt} a {.arg target}.")
    object$target <- as_population(object, plan$runtime)
    check_kept_size(plan, 2 * length(quantities) * each + length(object$weights))
    tables <- list(from = set_covariates(object, from, "from"))
    if (!is.null(set)) tables$to <- set_covariates(object, set, "set")
    without_unknown(average_intervals(object, plan, tables), rep(unknown_averages(object, tables), each = each))
  }
  found <- intervals_over(fits, find, ...)
  plan <- found$plan

  table <- data.frame(quantity = factor(rep(quantities, each = each), quantities))
  table$class <- class_labels(object, object$classes)
  is_change <- table$quantity == "change"
  range <- family_of(object)$range
  least <- ifelse(is_change, -diff(range), range[1])
  most <- ifelse(is_change, diff(range), range[2])
  table$estimate <- found$estimate
  table$conf.low <- pmax(found$lower, least)
  table$conf.high <- pmin(found$upper, most)
  table$p.value <- ifelse(is_change, pmin(1, plan$alpha0 + found$p_values), NA_real_)
  note <- method_of(object$settings)$average_note
  with_assumption(structure(table, plan = kept_plan(plan), note = note, class = c("cgdro_average", "data.frame")), plan)
}

#' The core's intervals for the average over each table, and for the change if there are two
#' @param object A fit.
#' @param plan A list from `interval_plan()`.
#' @param tables A list of the model matrix `from`, and perhaps `to`.
#' @noRd
average_intervals <- function(object, plan, tables) {
  if (count_units(object$target) == 1) {
    warn_cgdro("cluster", c("The target is a single cluster, so its own sampling error cannot be estimated.",
                            i = "The intervals are for an average over just these rows."))
  }
  if (plan$method != "bootstrap") {
    object <- mark_shared_rows(object)
  } else if (target_overlaps(object)) {
    means <- lapply(tables, predict_rows, object = object, type = "prob", runtime = plan$runtime)
    plan$averaged <- cbind(means$from, means[["to"]], if (length(means) == 2) means$to - means$from)
  }
  find_intervals(object, plan, c(list(kind = "averages", target = core_sample(object$target)), tables))
}

#' For each quantity, whether it needs a coefficient that the fit lacks. Warns if one does.
#' @param object,tables As for `average_intervals()`.
#' @noRd
unknown_averages <- function(object, tables) {
  columns <- lapply(tables, straying_columns, object = object)
  needed <- unique(unlist(columns))
  if (length(needed) > 0) {
    warn_cgdro("collinear", c(
      "Some averages are {.code NA}, as they need the coefficient{?s} of {.var {needed}}.",
      i = "{cli::qty(needed)}{?That column is/Those columns are} constant or collinear on
           {method_of(object$settings)$where}, so the fit cannot tell what other values would do."
    ))
  }
  c(lengths(columns) > 0, if (length(tables) == 2) length(needed) > 0)
}

#' The names of the columns without a coefficient that do not follow the others in `x` as they did in the fit
#' @param object A fit.
#' @param x A model matrix without its intercept.
#' @noRd
straying_columns <- function(object, x) {
  aliased <- is_aliased(object$basis)
  if (!any(aliased)) {
    return(character())
  }
  centred <- function(x) with_intercept(object, sweep(x, 2, object$basis$centre))
  working <- function(x) centred(x) %*% object$basis$transform
  known <- bind_tables(method_of(object$settings)$tables(object), "x")$x
  relation <- qr.coef(qr(working(known), LAPACK = TRUE), centred(known)[, aliased, drop = FALSE])
  largest <- function(columns) apply(abs(columns), 2, max)
  misses <- function(x) largest(centred(x)[, aliased, drop = FALSE] - working(x) %*% relation)
  # A column may be collinear only nearly, and far from zero it has rounding errors of that size.
  allowed <- 10 * misses(known) + 1e-5 * largest(centred(known)[, aliased, drop = FALSE]) +
    1e-12 * largest(with_intercept(object, known)[, aliased, drop = FALSE])
  object$columns[aliased][misses(x) > allowed]
}

#' The target's model matrix with some covariates set to one value
#' @param object A fit.
#' @param values What the user gave for the argument named by the string `arg`.
#' @noRd
set_covariates <- function(object, values, arg) {
  if (is.null(values)) {
    return(object$target$x)
  }
  if (is.atomic(values) && !is.factor(values)) values <- as.list(values)
  check_that(is.list(values) && length(values) > 0 && rlang::is_dictionaryish(values), values, arg, "a named list")
  for (name in names(values)) {
    value <- values[[name]]
    check_that(length(value) == 1 && !is.na(value), value, paste0(arg, "$", name), "a single value")
  }
  from_formula <- !is.null(object$blueprint$terms)
  data <- if (from_formula) object$target[["data"]] else object$target$x
  if (is.null(data)) {
    stop_cgdro("format", "This fit was saved without the target's columns, which {.arg {arg}} needs. Fit it again.")
  }
  known <- if (from_formula) names(data) else object$blueprint$names
  unknown <- setdiff(names(values), known)
  if (length(unknown) > 0) {
    stop_cgdro("column", c("{.arg {arg}} names {.var {unknown}}, which the model does not use.",
                           i = "Its covariates are {.var {known}}."))
  }
  if (from_formula) set_in_frame(object, values, arg) else set_in_matrix(object, values, arg)
}

set_in_frame <- function(object, values, arg) {
  data <- take_rows(object$target$data, which(object$target$kept))
  data[names(values)] <- lapply(values, rep, nrow(data))
  fills <- is_gappy(object$target)
  rows <- rlang::try_fetch(encode_new_rows(object$blueprint, data, fills = fills), cgdro_error = function(cause) {
    stop_cgdro("argument", "The model cannot use the values in {.arg {arg}}.", parent = cause)
  })
  if (!all(rows$kept)) stop_cgdro("argument", "The values in {.arg {arg}} make some term of the model missing.")
  if (fills) with_own_fills(object, rows$x, names(values), arg) else rows$x
}

set_in_matrix <- function(object, values, arg) {
  check_that(all(vapply(values, is_numbers, TRUE)), values, arg, "a list of finite numbers")
  x <- object$target$x
  x[, match(names(values), object$blueprint$names)] <- rep(as.double(values), each = nrow(x))
  x
}
