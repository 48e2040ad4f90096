#' Averages over the target, and how they change with a covariate
#'
#' @description
#' The model's predicted share of each class in the target, or its mean outcome there,
#' \deqn{E_{X \sim target} \; p(X, \hat\theta),}{E_target p(X, theta-hat),}
#' under the target's weights. With `set`, it also gives that average when every row has the values
#' in `set`, and the change. That is a change in the model's predictions, not a causal effect.
#'
#' The intervals come from the same draws as those of [infer()], with the average expanded to first
#' order about the fit. They also count the sampling error of the target's own rows.
#'
#' @param object A model from [fit()].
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
  object <- check_saved(object)
  if (is.null(set) && !is.null(from)) {
    stop_cgdro("argument", "{.arg from} needs {.arg set}: the values to compare with it.")
  }
  plan <- interval_plan(object, ...)
  quantities <- if (is.null(set)) "average" else c("from", "set", "change")
  each <- max(length(object$classes), 1)
  check_kept_size(plan, 2 * length(quantities) * each + length(object$weights))
  query <- list(kind = "averages", target = core_sample(object$target), from = set_covariates(object, from, "from"),
                to = if (!is.null(set)) set_covariates(object, set, "set"))
  found <- find_intervals(object, plan, query)

  table <- data.frame(quantity = factor(rep(quantities, each = each), quantities))
  table$class <- class_labels(object, object$classes)
  is_change <- table$quantity == "change"
  range <- family_of(object)$range
  least <- ifelse(is_change, -diff(range), range[1])
  most <- ifelse(is_change, diff(range), range[2])
  table$estimate <- found$estimates[1, ]
  table$conf.low <- pmax(found$lower, least)
  table$conf.high <- pmin(found$upper, most)
  table$p.value <- ifelse(is_change, pmin(1, plan$alpha0 + found$p_values), NA_real_)
  structure(table, plan = plan[names(plan) != "runtime"])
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
  rows <- rlang::try_fetch(encode_new_rows(object$blueprint, data), cgdro_error = function(cause) {
    stop_cgdro("argument", "The model cannot use the values in {.arg {arg}}.", parent = cause)
  })
  if (!all(rows$kept)) stop_cgdro("argument", "The values in {.arg {arg}} make some term of the model missing.")
  rows$x
}

set_in_matrix <- function(object, values, arg) {
  check_that(all(vapply(values, is_numbers, TRUE)), values, arg, "a list of finite numbers")
  x <- object$target$x
  x[, match(names(values), object$blueprint$names)] <- rep(as.double(values), each = nrow(x))
  x
}
