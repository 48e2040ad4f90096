#' A cross-validated elastic net, or only the `average` outcome where glmnet has nothing to fit
#'
#' glmnet needs some variation, and two rows of each class, in every inner training set. Classes too rare for that keep
#' their share of the rows, and it divides the rest among the `common` ones.
#' @param x A numeric matrix with named columns.
#' @param y A factor or a numeric vector.
#' @param weights A numeric vector or `NULL`.
#' @param options A list of the user's arguments for glmnet.
#' @noRd
fit_glmnet <- function(x, y, weights, options) {
  model <- list(average = average_outcome(y, weights))
  options <- glmnet_options(options, x, y, weights)
  if (is.factor(y)) {
    model$common <- levels(y)[tabulate(y, nlevels(y)) >= 3]
    rows <- y %in% model$common
    x <- x[rows, , drop = FALSE]
    y <- factor(y[rows], model$common)
    weights <- weights[rows]
  }
  fold <- integer(length(y))
  fold[order(y, stats::runif(length(y)))] <- rep_len(seq_len(options[["nfolds"]] %||% 5), length(y))
  # By column and inner fold, whether it varies in the training rows.
  varying <- function(values) {
    by_fold <- lapply(unique(fold), function(k) apply(values[fold != k, , drop = FALSE], 2, function(v) any(v != v[1])))
    do.call(cbind, by_fold)
  }
  if (length(y) < 3 || !all(varying(matrix(as.double(y))))) {
    return(model)
  }
  excluded <- if (!is.function(options[["exclude"]])) options[["exclude"]]
  usable <- varying(x) & !seq_len(ncol(x)) %in% excluded
  if (any(colSums(usable) == 0)) {
    return(model)
  }
  if (any(colSums(usable & options$penalty.factor > 0) == 0)) {
    # With nothing to penalise, glmnet cannot find a path of its own.
    options$lambda <- options[["lambda"]] %||% c(1, 0.5)
  }
  model$net <- tune_glmnet(x, y, weights, fold, options)
  model
}

#' The user's `options`, matched to the columns of `x`, with the numbers of all that are excluded
#' @noRd
glmnet_options <- function(options, x, y, weights) {
  options <- spread_options(options, c(penalty.factor = 1, lower.limits = -Inf, upper.limits = Inf), colnames(x))
  options$penalty.factor <- options[["penalty.factor"]] %||% rep(1, ncol(x))
  if (is.function(options[["exclude"]]) && ncol(x) > 1) {
    # glmnet calls it anew in each inner fold.
    return(options)
  }
  exclude <- options[["exclude"]]
  if (is.function(exclude)) exclude <- exclude(x = x, y = y, weights = weights %||% rep(1, nrow(x)))
  exclude <- union(find_columns(exclude, "exclude", colnames(x)), which(options$penalty.factor == Inf))
  options$exclude <- if (length(exclude) > 0) exclude
  options
}

#' @param fold An integer vector: each row's inner fold.
#' @noRd
tune_glmnet <- function(x, y, weights, fold, options) {
  if (ncol(x) == 1) options$penalty.factor <- rep(options$penalty.factor, 2)
  # glmnet refuses factors that are all zero, but takes a penalty of zero.
  if (all(options$penalty.factor == 0)) options[c("penalty.factor", "lambda")] <- list(NULL, c(1e-10, 0))
  family <- if (!is.factor(y)) "gaussian" else if (nlevels(y) == 2) "binomial" else "multinomial"
  path <- function(...) glmnet::glmnet(two_columns(x), y, weights = weights, family = family, ...)
  tune <- function(...) glmnet::cv.glmnet(two_columns(x), y, weights = weights, family = family, foldid = fold, ...)
  options <- utils::modifyList(list(grouped = FALSE), move_to_control(options))
  spares_some <- family == "multinomial" && any(options$penalty.factor == 0)
  withCallingHandlers(
    rlang::try_fetch(do.call(tune, options), error = function(cause) {
      if (spares_some && !is_stop_request(cause)) tune_from_nothing(path, tune, options) else rlang::zap()
    }),
    warning = function(cause) {
      # Rare classes, and a path that ends early on separable ones, are expected here.
      if (grepl("dangerous ground|solutions for larger", conditionMessage(cause))) invokeRestart("muffleWarning")
    }
  )
}

#' The list `options`, with those that glmnet 5 takes in `control` moved there, so that one learner serves every version
#' @noRd
move_to_control <- function(options) {
  moved <- intersect(names(options), c("thresh", "maxit", "dfmax", "pmax"))
  if (length(moved) == 0 || !"control" %in% names(formals(glmnet::glmnet))) {
    return(options)
  }
  options$control <- c(options[["control"]], options[moved])
  options[!names(options) %in% moved]
}

#' Cross-validate a multinomial path that starts with no coefficient at all
#'
#' `cv.glmnet()` fails when a class has exactly one coefficient all along the path, as an unpenalised column makes
#' likely. A negligible penalty on such columns lets a first, huge lambda clear them. That one is never chosen.
#' @param path,tune Functions that pass `options` to `glmnet()` and to `cv.glmnet()`.
#' @noRd
tune_from_nothing <- function(path, tune, options) {
  tuning_only <- setdiff(names(formals(glmnet::cv.glmnet)), names(formals(glmnet::glmnet)))
  lambda <- do.call(path, options[!names(options) %in% tuning_only])$lambda
  options$penalty.factor <- pmax(options$penalty.factor, 1e-6 * max(options$penalty.factor))
  options$lambda <- c(1e7, lambda)
  net <- do.call(tune, options)
  net$lambda.min <- net$lambda[-1][which.min(net$cvm[-1])]
  net
}

# glmnet refuses a single column, and ignores one of zeros.
two_columns <- function(x) if (ncol(x) == 1) cbind(x, 0) else x

predict_glmnet <- function(model, x) {
  prediction <- repeat_average(model$average, x)
  if (is.null(model$net)) {
    return(prediction)
  }
  found <- matrix(predict(model$net, two_columns(x), s = "lambda.min", type = "response"), nrow(x))
  if (is.null(model$common)) {
    return(found)
  }
  if (ncol(found) == 1) found <- cbind(1 - found, found)
  prediction[, model$common] <- found * sum(model$average[model$common])
  prediction
}
