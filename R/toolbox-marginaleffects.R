# What marginaleffects asks of a model. It finds the data through insight. See `?toolbox`.

#' marginaleffects refuses a class that is not in this option
#' @noRd
announce_to_marginaleffects <- function() {
  options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "cgdro_fit"))
}

# nolint start: object_name_linter. These are marginaleffects' generics.

#' @exportS3Method marginaleffects::get_coef
#' @noRd
get_coef.cgdro_fit <- function(model, ...) {
  coefficients <- coef(model)
  coefficients[!is.na(coefficients)]
}

#' Predictions come from `theta`, on the working columns, so that changes too
#' @exportS3Method marginaleffects::set_coef
#' @noRd
set_coef.cgdro_fit <- function(model, coefs, ...) {
  model <- check_saved(model, arg = "model")
  known <- !is.na(model$coefficients)
  check_that(is.numeric(coefs) && length(coefs) == sum(known), coefs, "coefs", "a number for each coefficient")
  model$coefficients[known] <- coefs
  centred <- replace(model$coefficients, !known, 0)
  if (model$intercept) centred[1, ] <- c(1, model$basis$centre) %*% centred
  used <- known[, 1]
  # Columns in very different units are no reason to call the system singular.
  model$theta <- c(solve(model$basis$transform[used, , drop = FALSE], centred[used, , drop = FALSE], tol = 0))
  model
}

#' @exportS3Method marginaleffects::get_vcov
#' @noRd
get_vcov.cgdro_fit <- function(model, vcov = NULL, ...) {
  if (!isFALSE(vcov)) read_covariance(vcov, "vcov", model)
}

#' @exportS3Method marginaleffects::get_predict
#' @noRd
get_predict.cgdro_fit <- function(model, newdata = insight::get_data(model), type = "response", ...) {
  model <- check_saved(model, arg = "model")
  check_choice(type, "type", setdiff(names(family_of(model)$types), "class"))
  estimates <- as.matrix(predict(model, newdata, type))
  rows <- newdata[["rowid"]] %||% seq_len(nrow(newdata))
  if (length(model$classes) <= 2) {
    return(data.frame(rowid = rows, estimate = estimates[, ncol(estimates)]))
  }
  data.frame(rowid = rows, group = factor(colnames(estimates)[col(estimates)], model$classes), estimate = c(estimates))
}

# nolint end
