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
  # "probs" is its name for the probabilities of multinom().
  types <- family_of(model)$types
  check_choice(type, "type", c(setdiff(names(types), "class"), if ("prob" %in% types) "probs"))
  if (type != "link") type <- "response"
  estimates <- as.matrix(predict(model, newdata, type))
  table <- data.frame(rowid = rep(newdata[["rowid"]] %||% seq_len(nrow(newdata)), ncol(estimates)))
  if (length(model$classes) > 2) table$group <- factor(colnames(estimates)[col(estimates)], model$classes)
  table$estimate <- c(estimates)
  limits <- probability_limits(model, newdata, ...)
  if (!is.null(limits)) table <- cbind(table, limits)
  if (length(model$classes) > 2) table else data.frame(utils::tail(table, nrow(newdata)), row.names = NULL)
}

# nolint end

#' The `conf.low` and `conf.high` of `marginaleffects::predictions()`, or `NULL` to leave them to it
#'
#' For a `glm()` it makes a probability's limits on the logit scale, unless `type` is given. It does so only for
#' classes in a table of its own, but keeps any limits that `get_predict()` returns. As that method is not given the
#' options that the limits depend on, they are read from the call in progress.
#' @param object A fit.
#' @param rows A data frame.
#' @param conf.level A number, if the user gave `conf_level` under that name.
#' @noRd
probability_limits <- function(object, rows, ..., conf.level = NULL) { # nolint: object_name_linter. Its spelling.
  is_caller <- function(frame) identical(sys.function(frame), marginaleffects::predictions)
  caller <- Find(is_caller, seq_len(sys.nframe()), right = TRUE)
  if (is.null(caller) || length(object$classes) == 0) {
    return(NULL)
  }
  asked <- mget(c("model", "type", "by", "hypothesis", "df", "vcov", "conf_level"), sys.frame(caller))
  if (identical(asked$type, "invlink(link)") && length(object$classes) > 2) {
    stop_cgdro("argument", "{.code type = \"invlink(link)\"} is for two classes. Leave {.arg type} out.")
  }
  # A fit whose coefficients were nudged for a derivative needs no limits, and neither do averages and contrasts.
  is_fitted <- inherits(asked$model, "cgdro_fit") && identical(asked$model[["theta"]], object[["theta"]])
  by_row <- isFALSE(asked$by) && (is.null(asked$hypothesis) || rlang::is_bare_numeric(asked$hypothesis, 1))
  if (all(is_fitted, by_row, is.null(asked$type), identical(asked$df, Inf), !isFALSE(asked$vcov))) {
    covariance <- read_covariance(asked$vcov, "vcov", object)
    normal_predictions(object, rows, "response", covariance, conf.level %||% asked$conf_level)[-1]
  }
}
