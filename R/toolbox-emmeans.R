# The two methods that emmeans asks of a model. See `?toolbox`.

# nolint start: object_name_linter. These are emmeans' generics and arguments.

#' @exportS3Method emmeans::recover_data
#' @noRd
recover_data.cgdro_fit <- function(object, data = NULL, ...) {
  object <- check_saved(object)
  target <- target_rows(object, "emmeans")
  columns <- names(object$blueprint$prototype)
  data <- data %||% target
  data <- data[is_complete(data[intersect(columns, names(data))]), , drop = FALSE]
  terms <- object$blueprint$terms
  # emmeans reads a transformation from the call's outcome. One that makes classes is not to be undone.
  formula <- formula(object)
  if (length(object$classes) > 0) formula[[2]] <- quote(class)
  # "1" is emmeans' name for the covariates of a model that has none.
  constants <- setdiff(emmeans::.all.vars(terms), c(columns, "1"))
  rows <- emmeans::recover_data(call("fit", formula), terms, na.action = NULL, data = data, params = constants)
  if (length(columns) > 0) rows$`(weights)` <- data[["(weights)"]]
  rows
}

#' @exportS3Method emmeans::emm_basis
#' @noRd
emm_basis.cgdro_fit <- function(object, trms, xlev, grid, mode = "prob", vcov. = NULL, ...) {
  object <- check_saved(object)
  check_choice(mode, "mode", c("prob", "latent"))
  rows <- encode_new_rows(object$blueprint, grid)
  basis <- list(
    X = restore_rows(with_intercept(object, rows$x), rows$kept, object$columns), bhat = unname(coef(object)),
    nbasis = unestimable_directions(object), V = read_covariance(vcov., "vcov.", object),
    dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (length(object$classes) == 2) list(tran = "logit", inv.lbl = "prob") else list()
  )
  if (length(object$classes) > 2) basis_by_class(basis, object, mode) else basis
}

# nolint end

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
  basis$misc <- list(tran = "log", inv.lbl = "e^y", ylevs = setNames(list(object$classes), name))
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
