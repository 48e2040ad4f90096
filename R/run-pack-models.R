# The packages that a learner's trained models need.
#
# A model of mlr3 or lightgbm holds hundreds of functions, so a search of it can take longer than training it. A
# learner's models are nearly always alike, and one search serves them all. They need not be: a learner may fall back on
# another kind of model in a hard fold. So a model is searched if it is made of other classes than the earlier ones.

#' The character vector of packages whose S3 methods a model may call
#' @param model Any object that a learner's `fit` returned.
#' @param searched An environment, at first empty, that remembers the results for this learner.
#' @noRd
model_packages <- function(model, searched) {
  classes <- classes_within(model, utils::hashtab("address"))
  key <- rlang::hash(sort(classes, method = "radix"))
  if (is.null(searched[[key]])) {
    searched[[key]] <- find_needs(model)$packages
  }
  searched[[key]]
}

#' The character vector of the classes of an object and of all its parts. It reads no code and runs none.
#' @param value Any object.
#' @param seen A `utils::hashtab()` of the objects that have been met, by their address.
#' @noRd
classes_within <- function(value, seen) {
  own <- as.character(oldClass(value))
  if (!may_hold_code(value) || !is_first_visit(value, seen)) {
    return(own)
  }
  inner <- lapply(objects_in(value), classes_within, seen)
  unique(c(own, unlist(inner, use.names = FALSE)))
}

#' The list of objects that another holds
#' @param value An object for which `may_hold_code()` is true.
#' @noRd
objects_in <- function(value) {
  if (is.list(value)) {
    return(unclass(value))
  }
  # A model can be a function that predicts from what it has captured.
  if (is.function(value)) {
    return(list(environment(value)))
  }
  if (!is.environment(value)) {
    return(list())
  }
  names <- setdiff(names(value), "...")
  runs_code <- rlang::env_binding_are_active(value, names) | rlang::env_binding_are_lazy(value, names)
  mget(names[!runs_code], value)
}
