# Adapters for ranger and glmnet. A learner keeps only its kind and options, so a saved fit holds no
# code from here.

#' @param package A string.
#' @param options A list of named arguments for the package's fitting function.
#' @noRd
package_learner <- function(package, options) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_cgdro("learner", c("This learner needs the package {.pkg {package}}.",
                            i = "Run {.code install.packages(\"{package}\")}, or use {.fn learner_boost}."))
  }
  takers <- if (package == "ranger") c(ranger::ranger) else c(glmnet::cv.glmnet, glmnet::glmnet)
  fixed <- c("x", "y", "formula", "data", "probability", "family", "foldid", "seed")
  known <- setdiff(unlist(lapply(takers, function(f) names(formals(f)))), fixed)
  do.call(check_unused, c(options[!rlang::names2(options) %in% known], list(known = known)))
  new_learner(package, options = options)
}

#' The `fit` and `predict` functions of a learner that runs in R
#' @param role A string: "outcome_learner" or "ratio_learner".
#' @param threads A whole number.
#' @noRd
learner_functions <- function(learner, role, threads) {
  switch(learner$kind,
    custom = learner,
    ranger = list(fit = function(x, y) fit_ranger(x, y, learner$options, role, threads),
                  predict = function(model, x) predict_ranger(model, x, threads)),
    glmnet = list(fit = function(x, y) fit_glmnet(x, y, learner$options), predict = predict_glmnet)
  )
}

plain_names <- function(x) structure(x, dimnames = list(NULL, paste0("x", seq_len(ncol(x)))))

fit_ranger <- function(x, y, options, role, threads) {
  # A ratio divides by the source's share of a leaf, so nodes must be large enough to hold source rows.
  node <- if (role == "ratio_learner") 3 * nrow(x) / sqrt(min(tabulate(y))) else max(10, sqrt(nrow(x)))
  defaults <- list(min.node.size = round(node), num.threads = threads, oob.error = FALSE, verbose = FALSE)
  grow <- function(...) ranger::ranger(x = plain_names(x), y = y, probability = TRUE, seed = draw_seed(), ...)
  do.call(grow, utils::modifyList(defaults, options))
}

predict_ranger <- function(model, x, threads) {
  predict(model, plain_names(x), num.threads = threads, verbose = FALSE)$predictions
}

# glmnet needs two columns, some variation, and two rows of each class in every inner training set.
# Classes too rare for that keep their share of the rows, and it divides the rest.
fit_glmnet <- function(x, y, options) {
  model <- list(shares = class_shares(y), common = levels(y)[tabulate(y, nlevels(y)) >= 3])
  x <- cbind(x, 0)[y %in% model$common, , drop = FALSE]
  y <- factor(y[y %in% model$common], model$common)
  fold <- integer(length(y))
  fold[order(y, stats::runif(length(y)))] <- rep_len(seq_len(options$nfolds %||% 5), length(y))
  varies <- function(k) any(apply(x[fold != k, , drop = FALSE], 2, function(column) any(column != column[1])))
  if (nlevels(y) < 2 || !all(vapply(unique(fold), varies, TRUE))) {
    return(model)
  }
  tune <- function(...) {
    glmnet::cv.glmnet(x, y, family = if (nlevels(y) == 2) "binomial" else "multinomial", foldid = fold, ...)
  }
  model$net <- withCallingHandlers(
    do.call(tune, utils::modifyList(list(grouped = FALSE), options)),
    warning = function(cause) {
      # Rare classes, and a path that ends early on separable ones, are expected here.
      if (grepl("dangerous ground|solutions for larger", conditionMessage(cause))) invokeRestart("muffleWarning")
    }
  )
  model
}

predict_glmnet <- function(model, x) {
  prob <- repeat_shares(model$shares, nrow(x))
  if (!is.null(model$net)) {
    found <- matrix(predict(model$net, cbind(x, 0), s = "lambda.min", type = "response"), nrow(x))
    if (ncol(found) == 1) found <- cbind(1 - found, found)
    prob[, model$common] <- found * sum(model$shares[model$common])
  }
  prob
}

class_shares <- function(y) setNames(tabulate(y, nlevels(y)) / length(y), levels(y))

repeat_shares <- function(shares, rows) {
  matrix(rep(shares, each = rows), rows, length(shares), dimnames = list(NULL, names(shares)))
}
