# The two methods that emmeans asks of a model. See `?toolbox`.

# nolint start: object_name_linter. These are emmeans' generics and arguments.

#' @exportS3Method emmeans::recover_data
#' @noRd
recover_data.cgdro_fit <- function(object, data = NULL, ...) {
  # emmeans replaces an error with a guess of its own, but raises a string as it stands.
  target <- tryCatch(target_rows(check_has_rows(open_saved(object), "emmeans()"), "emmeans"),
                     cgdro_error = conditionMessage)
  if (is.character(target)) {
    return(target)
  }
  object <- open_saved(object)
  columns <- names(object$blueprint$prototype)
  data <- data %||% target
  data <- data[is_complete(data[intersect(columns, names(data))]), , drop = FALSE]
  terms <- object$blueprint$terms
  # "1" is emmeans' name for the covariates of a model that has none.
  constants <- setdiff(emmeans::.all.vars(terms), c(columns, "1"))
  rows <- emmeans::recover_data(call("fit", emmeans_formula(object)), terms, na.action = NULL, data = data,
                                params = constants)
  if (length(columns) > 0) rows$`(weights)` <- data[["(weights)"]]
  # emmeans turns dates, durations and their like into plain numbers, and hands `misc` to `emm_basis()`.
  measures <- Filter(function(x) is.object(x) && is.double(x), lapply(data[columns], strip_column))
  structure(rows, misc = list(measures = lapply(measures, take_values, integer())))
}

#' @exportS3Method emmeans::emm_basis
#' @noRd
emm_basis.cgdro_fit <- function(object, trms, xlev, grid, mode = "prob", vcov. = NULL, misc = NULL, ...) {
  object <- check_saved(object)
  # As for `glm()`, one link needs no mode. ggeffects sends one all the same.
  if (length(object$classes) > 2) check_choice(mode, "mode", c("prob", "latent"))
  for (name in names(misc$measures)) {
    if (!is.object(grid[[name]])) attributes(grid[[name]]) <- attributes(unname(misc$measures[[name]]))
  }
  rows <- encode_new_rows(object$blueprint, grid)
  options <- infer_options(..., also = if (is.function(vcov.)) names(formals(vcov.)))
  basis <- list(
    X = restore_rows(with_intercept(object, rows$x), rows$kept, object$columns), bhat = unname(coef(object)),
    nbasis = unestimable_directions(object), V = read_covariance(vcov., "vcov.", object, options),
    dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (length(object$classes) == 2) list(tran = "logit", inv.lbl = "prob", sigma = NA) else list()
  )
  if (length(object$classes) > 2) basis_by_class(basis, object, mode) else basis
}

# nolint end

#' The formula from whose outcome emmeans reads a transformation. One that it must not or cannot undo is hidden.
#' @param object A fit.
#' @noRd
emmeans_formula <- function(object) {
  formula <- formula(object)
  outcome <- formula[[2]]
  hidden <- replace(formula, 2, list(quote(outcome)))
  if (length(object$classes) > 0) {
    return(hidden)
  }
  # emmeans looks for a centre and a scale in `terms()`, and for the rest of `make.tran()`'s list beside `linkfun`.
  # Where it finds none, it would undo nothing and yet say that it had.
  lost <- if (rlang::is_call(outcome, c("scale", "center", "centre", "standardize", "standardise"))) {
    is.null(object$blueprint[["outcome"]]$call)
  } else {
    rlang::is_call(outcome, "linkfun") && !rlang::env_has(environment(object$blueprint$terms), "linkinv")
  }
  if (!lost) {
    return(formula)
  }
  warn_cgdro("transformation", c(
    "The fit does not hold what undoes {.code {object$outcome}}, so {.pkg emmeans} stays on that scale.",
    i = "Fit it again, or give {.pkg emmeans} the transformation as {.arg tran}."
  ))
  hidden
}

#' The directions in which collinear columns leave the coefficients undetermined, as emmeans takes them
#' @param object A fit.
#' @noRd
unestimable_directions <- function(object) {
  if (!anyNA(object$coefficients)) {
    return(estimability::all.estble)
  }
  rows <- bind_tables(method_of(object$settings)$tables(object), "x")
  kronecker(diag(ncol(object$coefficients)), estimability::nonest.basis(with_intercept(object, rows$x)))
}

#' The list `basis` with a row for each class in each row of the grid. Its links sum to zero over the classes.
#' @param object A fit.
#' @param mode A string: "prob" or "latent".
#' @noRd
basis_by_class <- function(basis, object, mode) {
  classes <- length(object$classes)
  centring <- (diag(classes) - 1 / classes)[, -1]
  basis$X <- kronecker(centring, basis$X)
  name <- if (is.symbol(formula(object)[[2]])) object$outcome else "class"
  basis$misc <- list(tran = "log", inv.lbl = "e^y", sigma = NA, ylevs = setNames(list(object$classes), name))
  if (mode == "prob") basis$misc$postGridHook <- function(grid, ...) grid_of_probabilities(grid, classes)
  basis
}

#' A reference grid of probabilities, with the delta method's covariance
#' @param grid An `emmGrid` of links, whose slowest factor is the class.
#' @param classes The number of classes.
#' @noRd
grid_of_probabilities <- function(grid, classes) {
  if (prod(lengths(grid@levels[grid@roles$multresp])) != classes) {
    stop_cgdro("argument", c("{.arg at} cannot pick classes, since their probabilities depend on each other.",
                             i = "Take the rows that you want from the result."))
  }
  grid <- emmeans::regrid(grid, transform = "none")
  estimable <- !is.na(grid@bhat)
  links <- matrix(grid@bhat[estimable], ncol = classes)
  odds <- exp(links - apply(links, 1, max))
  prob <- c(odds / rowSums(odds))
  same_row <- outer(c(row(links)), c(row(links)), "==")
  slopes <- diag(prob, length(prob)) - tcrossprod(prob) * same_row
  grid@bhat[estimable] <- prob
  grid@V <- slopes %*% grid@V %*% slopes
  grid@misc[c("tran", "inv.lbl")] <- NULL
  grid@misc$estName <- "prob"
  grid
}
