# Predictions for rows with gaps. What the fills miss is the doubt of a row's links.

#' A matrix of links, or else of probabilities, for a table of `rows`. Those of a row with gaps are softened.
#' @param object A fit.
#' @param type A string from `read_prediction_type()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
predict_table <- function(object, rows, type, runtime) {
  predict <- function(x, type) predictor_of(object$settings)$predict(object, x, type, runtime)
  if (!is_gappy(rows)) {
    return(predict(rows$x, type))
  }
  object$column_law <- filling_law(object, runtime)
  # Whatever was filled in before may have been drawn, or have come from another law.
  open <- list(x = with_gaps(rows))
  x <- fill_matrices(list(open$x), object$column_law, runtime)[[1]]
  request <- list(links = predict(x, "link"), doubt = link_doubt(object, open, runtime))
  found <- if (type == "link") request$links else predict(x, type)
  at <- which(rowSums(request$doubt != 0) > 0)
  softened <- run_core("soften", c(lapply(request, take_values, at), outcome_request(object)), runtime, "Predicting")
  found[at, ] <- softened[[if (type == "link") "links" else "means"]]
  found
}

#' The covariance that gaps leave in the links of a table of `rows`, or `NULL` if it has none
#' @param model A fit, or any list with its `basis`, `theta`, `family`, `classes` and `column_law`.
#' @return A matrix with a row for each, which holds the covariance's lower triangle row by row.
#' @noRd
link_doubt <- function(model, rows, runtime) {
  if (!is_gappy(rows)) {
    return(NULL)
  }
  request <- list(x = with_gaps(rows), law = filling_law(model, runtime), basis = model$basis, theta = model$theta)
  run_core("link_doubt", c(request, outcome_request(model)), runtime, "Predicting")
}

#' The intervals of the predictions of a filled table of `rows`, widened for what their gaps may hold
#' @param ends A list of the matrices `lower` and `upper`, which take the fills as known.
#' @param plan A list from `interval_plan()`.
#' @noRd
widen_for_gaps <- function(ends, object, rows, type, plan) {
  if (!is_gappy(rows)) {
    return(ends)
  }
  runtime <- plan$runtime
  request <- list(lower = ends$lower, upper = ends$upper, critical = stats::qnorm((1 + plan$level) / 2),
                  links = predict_table(object, rows["x"], "link", runtime), doubt = link_doubt(object, rows, runtime))
  wider <- run_core("widen", request, runtime, "Computing intervals")
  # Far from even odds, softening can move an estimate past an end.
  estimate <- predict_table(object, rows, type, runtime)
  replace(ends, c("lower", "upper"), list(pmin(wider$lower, estimate), pmax(wider$upper, estimate)))
}

#' The law by which the fit `object` fills new rows, if it can
#' @noRd
filling_law <- function(object, runtime) {
  if (is.null(object[["theta"]]) || inherits(object, "cgdro_flexible")) {
    stop_cgdro("missing", c(
      "{.code missing = \"fill\"} needs a fit with coefficients, which say how much a gap leaves open.",
      i = "This one predicts with a learner. Impute the new rows yourself."
    ))
  }
  column_law(object, runtime) %||% stop_cgdro("missing", c(
    "{.code missing = \"fill\"} needs the means and covariances of the model's columns, and this model has none.",
    i = "If an earlier release of cgdro published or adapted it, make it again from the fit that has the rows."
  ))
}

#' The target of the fit `object` with its gaps drawn, so that a mean over its rows is one over their population
#' @noRd
as_population <- function(object, runtime) fill_table(object$target, filling_law(object, runtime), runtime, "all")
