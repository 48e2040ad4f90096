#' Learners for the outcome and the density ratio
#'
#' @description
#' A learner is a classifier that [fit()] cross-fits on each source. As `outcome_learner` it predicts
#' the outcome. As `ratio_learner` it tells the classes `"source"` and `"target"` apart, and Bayes'
#' rule turns that into a density ratio, capped at the source's number of rows. The estimate is
#' consistent if either is right.
#'
#' * `learner_logit()` is a ridge multinomial logit on standardised columns.
#' * `learner_boost()` is gradient-boosted trees, for nonlinear problems. It needs no other package.
#' * `learner_ranger()` is a probability forest from the ranger package.
#' * `learner_glmnet()` is a cross-validated elastic net from the glmnet package.
#' * `learner()` wraps any R model.
#'
#' @details
#' Learners see the model matrix without its intercept. The first two run in Rust, on the fit's
#' threads. Where they cross-validate, they do so on the first training set of each source, and its
#' other folds share that choice.
#'
#' The last three run in R, seeded from the fit, over sources and folds through your
#' [future::plan()], with the same result on every plan. They see only the classes that a training
#' set has, and the others get probability zero. With one class or no covariate they are not called,
#' and the class shares serve.
#'
#' @param fit A function of a numeric matrix `x` and a factor `y` that returns a model.
#' @param predict A function of that model and a numeric matrix that returns a matrix of
#'   probabilities, with a row per row and a column named for each class.
#' @return A list of class `cgdro_learner`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' probit <- learner(
#'   fit = function(x, y) list(levels(y), glm.fit(cbind(1, x), y, family = binomial("probit"))),
#'   predict = function(model, x) {
#'     p <- pnorm(cbind(1, x) %*% coef(model[[2]]))
#'     structure(cbind(1 - p, p), dimnames = list(NULL, model[[1]]))
#'   }
#' )
#' fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA",
#'     outcome_learner = learner_boost(), ratio_learner = probit)
#' @export
learner <- function(fit, predict) {
  takes_two <- function(f) is.function(f) && (length(formals(args(f))) >= 2 || "..." %in% names(formals(args(f))))
  if (missing(fit) || missing(predict)) {
    stop_cgdro("argument", "{.fn learner} needs two functions, {.arg fit} and {.arg predict}.")
  }
  new_learner(
    "custom",
    fit = check_that(takes_two(fit), fit, "fit", "a function of `x` and `y`"),
    predict = check_that(takes_two(predict), predict, "predict", "a function of a model and `x`")
  )
}

#' @rdname learner
#' @param penalty A positive number: the summed cross-entropy gains half of it times the squared
#'   standardised slopes. With several numbers, five-fold cross-validation chooses one; `"cv"`
#'   stands for a grid from 0.01 to 10,000.
#' @export
learner_logit <- function(penalty = 1) {
  if (identical(penalty, "cv")) penalty <- 10^seq(4, -2, by = -0.5)
  check_that(is_numbers(penalty) && all(penalty > 0 & penalty < 1e100), penalty, "penalty",
             "positive numbers or \"cv\"")
  new_learner("logit", penalty = sort(as.double(penalty), decreasing = TRUE))
}

#' @rdname learner
#' @param depth Whole numbers from 1 to 12: the depths of tree that cross-validation tries.
#' @param max_rounds A whole number. Cross-validation stops there, or after ten rounds with no gain.
#' @param learning_rate A number up to 1 that shrinks each tree.
#' @param folds A whole number of folds for the cross-validation.
#' @export
learner_boost <- function(depth = c(1, 2, 4, 6), max_rounds = 1000, learning_rate = 0.1, folds = 3) {
  check_that(is_numbers(depth) && all(depth %in% 1:12), depth, "depth", "whole numbers from 1 to 12")
  check_that(check_number(learning_rate, "learning_rate") <= 1, learning_rate, "learning_rate", "at most 1")
  new_learner("boost", depth = depth, max_rounds = check_count(max_rounds, "max_rounds"),
              learning_rate = learning_rate, folds = check_count(folds, "folds", 2, 100))
}

#' @rdname learner
#' @param ... Named arguments for [ranger::ranger()] or [glmnet::cv.glmnet()]. The forest's
#'   `min.node.size` defaults to the root of the number of rows, at least 10. For the ratio it is larger,
#'   enough to hold three times the root of the smaller class, since small leaves give wild ratios.
#' @export
learner_ranger <- function(...) package_learner("ranger", list(...))

#' @rdname learner
#' @export
learner_glmnet <- function(...) package_learner("glmnet", list(...))

new_learner <- function(kind, ...) structure(list(kind = kind, ...), class = "cgdro_learner")

runs_in_core <- function(learner) learner$kind %in% c("logit", "boost")

lean_learner <- function(learner) structure(lean_value(unclass(learner)), class = class(learner))

#' @export
print.cgdro_learner <- function(x, ...) print_specification(x, "learner")
