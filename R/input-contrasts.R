# The contrasts of a factor, when its levels are reordered, joined by others, or cut down to the target's.

#' The contrasts that were set on `x`, for the character vector `levels`
#' @return `NULL`, a function's name, or a matrix, which has missing values for a level that `x` did not have.
#' @noRd
contrasts_for <- function(x, levels) {
  own <- attr(x, "contrasts")
  if (!is.matrix(own)) {
    return(own)
  }
  rows <- match(trim_text(levels), trim_text(levels(x)))
  if (!setequal(rows, seq_len(nrow(own)))) {
    # A sum contrast without one of its rows is no longer a sum contrast.
    is_own <- function(name) same_values(own, getExportedValue("stats", name)(nrow(own)))
    standard <- Find(is_own, c("contr.treatment", "contr.sum", "contr.helmert", "contr.SAS"))
    if (!is.null(standard)) {
      return(standard)
    }
  }
  structure(own[rows, , drop = FALSE], dimnames = list(levels, colnames(own)))
}

#' The contrasts of a term in the model: a matrix, or the name of a function in stats
#' @param x A factor: the term's value.
#' @param levels A character vector of the target's levels.
#' @param name A string: the term's name.
#' @param env The environment where the name of a user's function is looked up.
#' @noRd
choose_contrasts <- function(x, levels, name, env) {
  if (length(levels) == 1) {
    # R refuses a factor with one level. A column of zeros gets an NA coefficient, like any constant.
    return(matrix(0, dimnames = list(levels, levels)))
  }
  own <- contrasts_for(x, levels)
  if (anyNA(own)) {
    warn_cgdro("contrasts", "The contrasts of {.var {name}} do not cover all its levels, so the default ones are used.")
    own <- NULL
  }
  chosen <- own %||% getOption("contrasts")[[1 + is.ordered(x)]]
  if (!is.character(chosen)) {
    return(chosen)
  }
  make <- get0(chosen, env, mode = "function") %||% get0(chosen, asNamespace("stats"), mode = "function")
  if (is.null(make)) stop_cgdro("formula", "There is no function {.fn {chosen}} for the contrasts of {.var {name}}.")
  if (identical(environment(make), asNamespace("stats"))) chosen else make(levels, contrasts = TRUE)
}

#' The matrix that turns the levels of the term with the string `name` into numbers, under a `blueprint`
#' @noRd
coding_of <- function(name, blueprint) {
  coding <- blueprint$contrasts[[name]]
  levels <- blueprint$levels[[name]]
  if (is.character(coding)) coding <- getExportedValue("stats", coding)(levels)
  dimnames(coding) <- list(levels, colnames(coding) %||% seq_len(ncol(coding)))
  coding
}
