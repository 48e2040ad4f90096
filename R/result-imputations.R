# The prediction of a list of fits to imputed data.

#' @rdname predict.cgdro_fit
#' @export
predict.list <- function(object, newdata = NULL, type = "response", interval = FALSE, ..., missing = NULL) {
  if (!any(vapply(object, inherits, TRUE, "cgdro_fit"))) {
    return(NextMethod())
  }
  predict_imputations(object, newdata, type, interval, missing, ...)
}

#' @export
#' @noRd
predict.mira <- function(object, newdata = NULL, type = "response", interval = FALSE, ..., missing = NULL) {
  if (!any(vapply(object$analyses, inherits, TRUE, "cgdro_fit"))) {
    return(NextMethod())
  }
  predict_imputations(object, newdata, type, interval, missing, ...)
}

#' The mean of the fits' predictions. The arguments are those of `predict()`.
#' @noRd
predict_imputations <- function(object, newdata, type, interval, missing, ...) {
  if (read_interval(interval)) {
    stop_cgdro("imputations", c("A list of fits has a mean prediction, but no {.arg interval} for it.",
                                i = "{.fn infer} and {.fn target_average} give its intervals."))
  }
  check_unused(...)
  fits <- lapply(read_fits(object, same_terms = FALSE), with_missing, missing)
  first <- fits[[1]]
  type <- read_prediction_type(type, first, FALSE)
  runtime <- new_runtime(progress = interactive())
  links_of <- function(fit) predict_in_place(fit, prediction_rows(fit, newdata), "link", runtime)
  links <- c(list(links_of(first)), without_notices(lapply(fits[-1], links_of)))
  if (length(unique(lapply(links, dim))) > 1) {
    stop_cgdro("imputations", c("The fits' targets have different numbers of rows.", i = "Give {.arg newdata}."))
  }
  link <- structure(family_of(first)$scoring$pool_links(links), dimnames = dimnames(links[[1]]))
  family_of(first)$present(if (type == "link") link else class_probabilities(link, first$classes), type)
}

#' The matrix of every class's probability, from a matrix of `links`
#' @noRd
class_probabilities <- function(links, classes) {
  links <- cbind(rep(0, nrow(links)), links)
  odds <- exp(links - c(do.call(pmax, asplit(links, 2))))
  structure(odds / rowSums(odds), dimnames = list(NULL, classes))
}
