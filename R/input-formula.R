# The user's formula, taken apart into terms.

#' A plain formula with an outcome
#' @param formula A formula, or one as text or as a call.
#' @param env The environment where text or a call was written.
#' @noRd
as_formula <- function(formula, env) {
  if (inherits(formula, "formula")) env <- environment(formula) %||% globalenv()
  code <- formula
  if (is.character(formula)) code <- tryCatch(str2lang(paste(formula, collapse = " ")), error = function(cause) NULL)
  check_that(rlang::is_call(code, "~", n = 2), formula, "formula", "a formula with an outcome, like `y ~ x`")
  attributes(code) <- NULL
  structure(code, class = "formula", .Environment = env)
}

#' What a formula asks of the data
#' @param formula A formula from `as_formula()`.
#' @param columns A character vector: the columns of all the frames.
#' @param source A string or `NULL`: the source column.
#' @param dot A character vector: the columns that `.` may stand for. It is not evaluated without one.
#' @return A list of the expanded `formula`, its `outcome` and `covariates` as terms from `new_term()`, and the
#'   columns that came in through the `dot` alone.
#' @noRd
read_formula <- function(formula, columns, source, dot) {
  local_needs(attr(environment(formula), "needs"))
  named <- all.vars(formula[[3]])
  dot <- if ("." %in% named) setdiff(dot, c(source, all.vars(formula[[2]]), "", NA))
  formula <- expand_formula(formula, dot)
  layout <- stats::terms(formula)
  terms <- lapply(formula_variables(layout), new_term, columns, environment(formula))
  names(terms) <- vapply(terms, `[[`, "", "name")
  model <- list(formula = formula, layout = layout, outcome = terms[[1]], covariates = terms[-1])
  covariates <- term_columns(terms[rowSums(variable_uses(layout)) > 0])
  # A time and a status each give the outcome away.
  for (part in surv_parts(model$outcome) %||% list(model$outcome)) check_roles(part$columns, covariates, source)
  c(model, list(dot = intersect(setdiff(dot, named), term_columns(model$covariates))))
}

formula_variables <- function(terms) as.list(attr(terms, "variables"))[-1]

#' A logical matrix with a row per variable of a terms object, and a column per effect on the right side
#' @noRd
variable_uses <- function(terms) matrix(attr(terms, "factors") > 0, length(attr(terms, "variables")) - 1)

#' The formula with `.` spelt out and removed terms gone, so that their columns are never read
#' @noRd
expand_formula <- function(formula, dot) {
  join <- function(parts, operator) Reduce(function(left, right) call(operator, left, right), parts)
  if (!is.null(dot)) {
    check_limit(length(dot), "coefficients", "the model")
    formula[[3]] <- replace_dot(formula[[3]], call("(", join(c(1, lapply(dot, as.name)), "+")))
  }
  terms <- rlang::try_fetch(stats::terms(formula), error = function(cause) {
    stop_cgdro("formula", "{.arg formula} is not a valid model formula.", parent = cause)
  })
  variables <- formula_variables(terms)
  for (code in variables[-1]) if (is.call(code)) check_supported(code, environment(formula))
  used <- variable_uses(terms)
  if (is.null(dot) && all(rowSums(used)[-1] > 0)) {
    return(formula)
  }
  # Without its parentheses, a comparison would swallow its neighbours when the formula is printed and read again.
  is_loose <- vapply(variables, rlang::is_call, TRUE, c("<", "<=", ">", ">=", "==", "!=", "&", "!"))
  variables[is_loose] <- lapply(variables[is_loose], function(code) call("(", code))
  sum <- join(lapply(seq_len(ncol(used)), function(j) join(variables[used[, j]], ":")), "+") %||% 1
  formula[[3]] <- if (attr(terms, "intercept") == 1) sum else call("-", sum, 1)
  formula
}

#' Refuse the call `code` if it is an offset, one of lme4's random effects, or a special term of Cox's model
#' @param env The formula's environment.
#' @noRd
check_supported <- function(code, env) {
  if (rlang::is_call(code, "offset")) {
    stop_cgdro("formula", c("The term {.code {plain_text(code)}} is not supported: the model has no offsets.",
                            i = "Remove it from {.arg formula}, or enter its variable as an ordinary covariate."))
  }
  special <- Find(function(name) calls_survival(code, name, env), names(survival_specials))
  if (!is.null(special)) {
    stop_cgdro("formula", c("The term {.code {plain_text(code)}} is not supported in {.arg formula}.",
                            i = survival_specials[[special]]))
  }
  if (rlang::is_call(code, c("|", "||"))) {
    stop_cgdro("formula", c(
      "The term {.code {plain_text(code)}} is not supported: random effects are not written in {.arg formula}.",
      i = "Partial pooling gives each source a random baseline and random slopes. Remove the term, name the column
           of sources as {.arg source}, and use {.code estimator = \"partial\"}.",
      i = "For groups of rows within a source, use {.arg cluster}. For a logical \"or\", wrap the term in {.fn I}."
    ))
  }
}

# The terms that mean something of their own to `coxph()`, and what to do in their place.
survival_specials <- c(
  cluster = "Remove it, and give its column as the argument {.arg cluster}.",
  strata = "If the strata are sources, name their column as {.arg source}. Otherwise enter it as a plain covariate,
            which assumes no proportional hazards.",
  frailty = "Name its column as {.arg source}, and use {.code estimator = \"partial\"}, which gives each source a random
             baseline and random slopes."
)

#' Whether `code` calls the survival package's function with the string `name`, as the environment `env` knows it
#'
#' Where there is no such function, the name stands for it, so the package need not be attached or even installed.
#' @noRd
calls_survival <- function(code, name, env) {
  if (!is.call(code) || !is.symbol(code[[1]])) {
    return(rlang::is_call(code, name, ns = "survival"))
  }
  found <- get0(as.character(code[[1]]), env, mode = "function")
  if (is.null(found)) {
    return(identical(code[[1]], as.name(name)))
  }
  isNamespaceLoaded("survival") && identical(found, getExportedValue("survival", name))
}

#' The right side `code` of a formula, with the call `columns` for each `.` that is not inside a function's call
#' @noRd
replace_dot <- function(code, columns) {
  if (identical(code, quote(.))) {
    return(columns)
  }
  if (rlang::is_call(code, c("+", "-", "*", "/", ":", "^", "(", "%in%"))) {
    code <- as.call(c(code[[1]], lapply(as.list(code)[-1], replace_dot, columns)))
  }
  code
}

#' @param outcome,covariates Character vectors of columns, and `source` a string or `NULL`.
#' @noRd
check_roles <- function(outcome, covariates, source) {
  if (any(source %in% covariates)) {
    stop_cgdro("formula", c(
      "The source column {.var {source}} cannot be a covariate: the target belongs to no source.",
      i = "Remove it from {.arg formula}."
    ))
  }
  if (length(outcome) > 0 && all(outcome %in% covariates)) {
    stop_cgdro("formula", c(
      "The outcome {.var {outcome}} cannot be a covariate too: the target's outcomes are never read.",
      i = "Remove it from the right of {.arg formula}."
    ))
  }
}

#' Hold the print options at R's defaults until `frame` returns, since they reach names and levels
#' @noRd
local_plain_options <- function(frame = parent.frame()) {
  is_plain <- function(name) isTRUE(getOption(name) == plain_options[[name]])
  if (!all(vapply(names(plain_options), is_plain, TRUE))) withr::local_options(plain_options, .local_envir = frame)
}

plain_options <- list(scipen = 0, OutDec = ".", digits = 7)

#' The language object `code` as one string, as `model.frame()` would name it under default options
#' @noRd
plain_text <- function(code) {
  if (is.symbol(code)) as.character(code) else withr::with_options(plain_options, deparse1(code))
}
