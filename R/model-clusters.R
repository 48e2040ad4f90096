# What the outcomes in a cluster have in common. It is measured while the sources' rows are at hand, for forecasts.

#' A number from 0 to 1, which for a continuous outcome is the residuals' intraclass correlation, or `NULL` if no
#' source has rows in clusters
#' @param object A fit that is not adapted.
#' @param pooling Its list from `pooled_model()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
cluster_sharing <- function(object, pooling, runtime) {
  clustered <- which(have_part(object$sources, "cluster") & have_part(object$sources, "y"))
  if (length(clustered) == 0) {
    return(NULL)
  }
  # A learner has followed the clusters of its own rows, and so left too little of them in its residuals.
  if (!is.null(pooling[["trained"]])) {
    object$settings$outcome_learner <- family_of(object)$learner()
    object$pooling <- NULL
    pooling <- pooled_model(object, runtime)
  }
  with_own_links <- function(l) {
    source <- object$sources[[l]]
    own <- replace(object, c("basis", "theta"), list(pooling$basis, pooling$theta[, l]))
    c(list(x = predict_linear(own, source$x, "link", runtime)),
      source[intersect(c("y", "cluster", "followed", "censoring"), names(source))])
  }
  request <- list(sources = lapply(clustered, with_own_links), seed = object$seed)
  run_core("cluster_sharing", c(request, outcome_request(object)), runtime)
}
