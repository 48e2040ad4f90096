#' The blueprint and rows of a format 1 fit or site summary, in the present layout
#'
#' Format 1 kept no model frames, and no record of the constants in a site's formula. Those stay absent.
#' @param object A fit or a site summary.
#' @noRd
upgrade_input <- function(object) {
  if (is_site_summary(object)) {
    formula <- str2lang(object$formula)
    object$formula <- plain_text(formula)
    object$outcome <- plain_text(formula[[2]])
    object$outcome_columns <- setdiff(all.vars(formula[[2]]), all.vars(formula[[3]]))
    object$dropped[["weight"]] <- 0L
    return(object)
  }
  for (name in names(object$sources)) object$sources[[name]]$dropped[["weight"]] <- 0L
  object$left_out <- list()
  object$outcome <- "y"
  if (!is.null(object$blueprint$terms)) {
    names(object$target)[names(object$target) == "frame"] <- "data"
    object$blueprint <- upgrade_blueprint(object$blueprint, object$target)
    object$outcome <- plain_text(object$blueprint$formula[[2]])
  }
  object
}

#' Format 1 evaluated every term on clean text, and named terms and levels under the print options in force
#' @param blueprint A list in format 1, and `target` the fit's target.
#' @noRd
upgrade_blueprint <- function(blueprint, target) {
  terms <- blueprint$terms
  names <- vapply(formula_variables(terms), plain_text, "")
  covariates <- Map(function(name, code) {
    columns <- intersect(all.vars(code), names(blueprint$prototype))
    list(name = name, call = code, columns = columns, env = environment(terms), typed = FALSE, unchecked = TRUE)
  }, names, as.list(attr(terms, "predvars"))[-1])
  for (part in c("levels", "contrasts")) {
    names(blueprint[[part]]) <- names[match(names(blueprint[[part]]), names(attr(terms, "dataClasses")))]
  }
  rows <- take_rows(target$data, utils::head(which(target$kept), 1000))
  blueprint$prototype <- take_rows(rows, anchor_rows(covariates, rows, list(), seq_len(nrow(rows))))
  c(blueprint, list(covariates = covariates, options = list()))
}
