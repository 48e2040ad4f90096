# An outcome with two or more classes, under the multinomial logit. A source's `y` holds the classes' numbers.

classes_family <- function() {
  new_family(
    name = "multinomial",
    losses = list(cross_entropy = new_loss(), regret = new_loss()),
    plain_loss = "cross_entropy",
    learner = learner_logit,
    nuisance_name = "prob",
    link_names = function(model) model$classes[-1],
    types = c(prob = "prob", class = "class", link = "link", response = "prob"),
    present = function(predictions, type) if (type == "class") likeliest(predictions) else predictions,
    range = c(0, 1),
    augment = class_columns,
    variances = c("joint", "paper"),
    glm_family = function(model) {
      if (length(model$classes) == 2) stats::binomial() else multinomial_family
    },
    reading = classes_reading(),
    scoring = classes_scoring()
  )
}

classes_reading <- function() {
  new_reading(
    read_outcome = stack_classes,
    find_classes = find_classes,
    check_outcome = check_all_classes,
    site_classes = read_site_classes,
    read_predictions = as_probabilities,
    observed = function(y, model) factor(model$classes[y], model$classes),
    encode = encode_classes,
    read_mean = read_shares
  )
}

classes_scoring <- function() {
  new_scoring(
    measures = class_measures(),
    score_names = c("log_loss", "std_error", "brier", "accuracy"),
    error_name = "log_loss",
    pool_links = pool_class_links,
    calibrated = calibrated_classes,
    bin_intervals = share_intervals,
    residual_types = function(model) c("response", if (length(model$classes) == 2) c("pearson", "deviance")),
    residuals = class_residuals,
    deviance = class_deviance,
    sigma = function(object) 1
  )
}

multinomial_family <- structure(list(family = "multinomial", link = "logit"), class = "family")

#' @param prob A matrix with a column named for each class.
#' @noRd
likeliest <- function(prob) factor(colnames(prob)[max.col(prob, "first")], colnames(prob))

#' The classes of a problem were found in its rows, but those of a refit need not be among its own
#' @param problem A list from `new_problem()`.
#' @noRd
check_all_classes <- function(problem) {
  counts <- Reduce(`+`, lapply(problem$sources, function(source) tabulate(source$y, length(problem$classes))))
  if (any(counts == 0)) {
    stop_cgdro("outcome", "No other source has a usable row of {.val {problem$classes[counts == 0]}}.")
  }
}

#' The labels of the vector `classes`
#' @noRd
read_site_classes <- function(classes) {
  if (is.null(classes)) stop_cgdro("argument", "{.arg classes} is missing, and every site must be given it.")
  labels <- if (is.atomic(classes) && length(classes) > 1) label_text(classes)
  check_that(length(labels) > 1 && !anyNA(labels) && !anyDuplicated(labels), classes, "classes",
             "two or more distinct classes")
  labels
}

#' As `number_residuals()`. With more than two classes, `fitted` and the result have a column for each.
#' @noRd
class_residuals <- function(rows, fitted, type) {
  if (is.matrix(fitted)) {
    return((rows$y == col(fitted)) - fitted)
  }
  glm_residuals(rows$y - 1, fitted, rows$weights, type, stats::binomial())
}

#' @param rows,fitted As for `class_residuals()`.
#' @noRd
class_deviance <- function(rows, fitted) {
  if (!is.matrix(fitted)) {
    return(sum(class_residuals(rows, fitted, "deviance")^2))
  }
  own_class <- fitted[cbind(seq_along(rows$y), rows$y)]
  -2 * sum(rows$weights * log(own_class))
}
