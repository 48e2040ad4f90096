#' Learners for the outcome and the density ratio
#'
#' @description
#' A learner is a model that [fit()] trains on each source, fold by fold. As `outcome_learner` it predicts the
#' outcome: its class probabilities, or its mean with `family = "gaussian"`. As `ratio_learner` it
#' tells the classes `"source"` and `"target"` apart, and Bayes' rule turns that into a density ratio,
#' capped at the source's number of rows. The estimate is consistent if either is right. With
#' [`predictor = "flexible"`][flexible], the outcome learner also makes the fit's own predictions.
#'
#' * `learner_logit()` is a ridge multinomial logit on standardised columns, for classes and ratios.
#' * `learner_linear()` is a ridge regression on standardised columns, for continuous outcomes.
#' * `learner_boost()` is gradient-boosted trees, for nonlinear problems. It needs no other package.
#' * `learner_ranger()` is a probability or regression forest from the ranger package.
#' * `learner_glmnet()` is a cross-validated elastic net from the glmnet package.
#' * `learner()` wraps any R model.
#'
#' @details
#' The first three run in Rust, on the fit's threads. Where they cross-validate, they do so on the
#' first training set of each source, and its other folds share that choice.
#'
#' The last three run in R, seeded from the fit, over sources and folds through your
#' [future::plan()], with the same result on every plan. They see only the classes that a training
#' set has, and the others get probability zero. With a constant outcome or no covariate they are not
#' called, and the class shares or the mean serve.
#'
#' @section Columns:
#' Learners see the model matrix without its intercept, under its own names: a factor `sex` is the
#' column `sexM`. Constant and collinear columns are among them. If your own learner fails on those,
#' it is run again without them.
#'
#' An option with a value per column, such as glmnet's `penalty.factor` or ranger's
#' `split.select.weights`, is given in the columns' order or by name, where a column that is not
#' named has the default. `exclude` and `always.split.variables` take names too.
#'
#' @section Case weights:
#' The `weights` of [fit()] reach every built-in learner, glmnet and ranger. Your own `fit` function
#' gets them if it has an argument named `weights`, and otherwise the fit warns. They average 1 over
#' a source's training rows, and for a ratio over the target's too. Without case weights that argument
#' keeps its default, or is all ones if it has none. ranger follows weights only when it draws rows
#' with replacement, so a fit with weights refuses `learner_ranger(replace = FALSE)`.
#'
#' @section What a fit keeps:
#' The bootstrap, [hold_out()] and workers run your two functions again, also after [saveRDS()]. Like
#' any R function, one that you wrote inside another function carries every object of that function.
#' To keep a saved fit small, write the learner at the top level, or in a function that holds no data.
#' Only a flexible fit keeps the trained models too.
#'
#' From the workspace, the fit keeps the helpers, values and S3 methods that the code names, as they
#' were at the fit. If one has since changed or gone, the kept one stands in the workspace while the
#' learner runs, and yours is then put back. A name that the code computes is found if it starts with
#' one of the code's strings and ends with one or with a digit, as in `get(paste0("fit_", kind))`.
#' S4 and reference classes are not kept. For workers and new sessions, put those in a package.
#'
#' @param fit A function of a numeric matrix `x`, an outcome `y` and optionally `weights`, that returns
#'   a model. `y` is a factor, or a numeric vector for a continuous outcome.
#' @param predict A function of that model and a numeric matrix. For classes it returns a matrix of
#'   probabilities, with a row per row and a column named for each class. A data frame will do, and so
#'   will parsnip's names, such as `.pred_yes`. If `y` has two levels, it may return a vector: the
#'   probability of the second, as [glm()] and xgboost give it. For a continuous outcome it returns a
#'   number per row.
#' @return A list of class `cgdro_learner`.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' probit <- learner(
#'   fit = function(x, y) glm.fit(cbind(1, x), y, family = binomial("probit")),
#'   predict = function(model, x) pnorm(cbind(1, x) %*% coef(model))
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
#' @param penalty A positive number: the ridge. The learner minimises the summed log loss, or half the summed squared
#'   error, plus `penalty / 2` times the sum of the squared standardised slopes. With several numbers, five-fold
#'   cross-validation chooses one; `"cv"` stands for a grid from 0.01 to 10,000.
#' @export
learner_logit <- function(penalty = 1) ridge_learner("logit", penalty)

#' @rdname learner
#' @export
learner_linear <- function(penalty = 1) ridge_learner("linear", penalty)

ridge_learner <- function(kind, penalty) {
  if (identical(penalty, "cv")) penalty <- 10^seq(4, -2, by = -0.5)
  check_that(is_numbers(penalty) && all(penalty > 0 & penalty < 1e100), penalty, "penalty",
             "positive numbers or \"cv\"")
  if (length(penalty) > 1) penalty <- sort(penalty, decreasing = TRUE)
  new_learner(kind, penalty = as.double(penalty))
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

new_learner <- function(kind, ...) {
  learner <- list(kind = kind, ...)
  class(learner) <- "cgdro_learner"
  learner
}

#' A learner that can do its role
#' @param learner Any object.
#' @param role A string: "outcome_learner" or "ratio_learner".
#' @param family A string: the name of the fit's family.
#' @noRd
check_learner <- function(learner, role, family) {
  check_that(inherits(learner, "cgdro_learner"), learner, role, "a learner like `learner_logit()`")
  # Each family has a ridge learner of its own, and the other learners serve all.
  own <- if (role == "outcome_learner") families[[family]]$learner()$kind else "logit"
  if (learner$kind == "logit" && own != "logit") {
    stop_cgdro("argument", c("{.arg {role}} cannot be {.fn learner_logit}, since the outcome is continuous.",
                             i = "Use {.fn learner_linear}."))
  }
  if (learner$kind == "linear" && own != "linear") {
    stop_cgdro("argument", c(
      "{.arg {role}} cannot be {.fn learner_linear}, since it must give the probabilities of classes.",
      i = "Use {.fn learner_logit}.",
      i = if (role == "outcome_learner") "For a continuous outcome, set {.code family = \"gaussian\"}."
    ))
  }
  learner
}

runs_in_core <- function(learner) learner$kind %in% c("logit", "linear", "boost")

#' A learner that can be saved or sent to a worker: it holds what it `needs`, as from `find_needs()`
#' @noRd
lean_learner <- function(learner) {
  if (!runs_in_core(learner)) learner$needs <- learner[["needs"]] %||% find_needs(unclass(learner)[-1])
  learner
}

takes_weights <- function(learner) learner$kind != "custom" || "weights" %in% names(formals(args(learner$fit)))
