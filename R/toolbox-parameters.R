# What parameters asks of a model, and modelsummary, which reads a fit through it. See `?toolbox`.

# nolint start: object_name_linter. These are their generics.

#' The default method makes the table from the three methods below, and brings its filters and adjustments
#' @exportS3Method parameters::model_parameters
#' @noRd
model_parameters.cgdro_fit <- function(model, ci = 0.95, ci_method = NULL, bootstrap = FALSE, standardize = NULL,
                                       vcov = NULL, vcov_args = NULL, keep = NULL, drop = NULL, ...) {
  name <- if (is.symbol(substitute(model))) deparse(substitute(model))
  model <- check_saved(model, arg = "model")
  if (!isFALSE(bootstrap)) {
    stop_cgdro("argument", c("{.arg bootstrap} would resample the target's rows, which have no outcome.",
                             i = "Use {.code ci_method = \"bootstrap\"}."))
  }
  if (!is.null(standardize) && !isFALSE(standardize)) stop_standardize()
  recipe <- read_recipe(model, ci_method, "ci_method", vcov, vcov_args, ...)
  note <- paste(strwrap(recipe_note(model, recipe, ci), 80), collapse = "\n")
  default <- utils::getS3method("model_parameters", "default", envir = asNamespace("parameters"))
  # The recipe travels with the model, since the default hands each method only some of its arguments.
  table <- default(structure(model, recipe = recipe), ci = ci, ci_method = "normal", keep = in_every_class(keep, model),
                   drop = in_every_class(drop, model), ...)
  table <- split_responses(table, model)
  # Without a `ci_method`, printing does not call the intervals Wald's.
  structure(table, object_name = name, ci_method = NULL, footer_text = note)
}

#' @exportS3Method parameters::standard_error
#' @noRd
standard_error.cgdro_fit <- function(model, method = NULL, vcov = NULL, vcov_args = NULL, ...) {
  recipe <- attr(model, "recipe") %||% read_recipe(model, method, "method", vcov, vcov_args, ...)
  parameter_table(model, SE = sqrt(diag(recipe$covariance())))
}

#' @exportS3Method parameters::ci
#' @noRd
ci.cgdro_fit <- function(x, ci = 0.95, method = NULL, vcov = NULL, vcov_args = NULL, ...) {
  recipe <- attr(x, "recipe") %||% read_recipe(x, method, "method", vcov, vcov_args, ...)
  do.call(rbind, lapply(ci, function(level) {
    found <- follow_recipe(x, recipe, check_number(level, "ci", below = 1))
    parameter_table(x, CI = level, CI_low = found$conf.low, CI_high = found$conf.high)
  }))
}

#' @exportS3Method parameters::p_value
#' @noRd
p_value.cgdro_fit <- function(model, method = NULL, vcov = NULL, vcov_args = NULL, ...) {
  recipe <- attr(model, "recipe") %||% read_recipe(model, method, "method", vcov, vcov_args, ...)
  parameter_table(model, p = follow_recipe(model, recipe, 0.95)$p.value)
}

#' The default would give the coefficients as they are, and call them standardised
#' @exportS3Method parameters::standardize_parameters
#' @noRd
standardize_parameters.cgdro_fit <- function(model, ...) { # nolint: object_length_linter. The generic's name.
  stop_standardize()
}

#' modelsummary takes the table's foot from `glance()`, and would print these with 15 digits
#' @exportS3Method modelsummary::glance_custom
#' @noRd
glance_custom.cgdro_fit <- function(x, ...) {
  figures <- glance(x)
  digits <- c(risk = 4, gap = 2)
  shown <- intersect(names(digits), names(figures))
  if (length(shown) > 0) data.frame(Map(signif, figures[shown], digits[shown]))
}

#' The default would take the table's columns for posterior draws
#' @exportS3Method parameters::model_parameters
#' @noRd
model_parameters.cgdro_across <- function(model, ci = NULL, exponentiate = FALSE, ...) {
  check_that(!is.null(across_places(model)) && is_of_terms(model), model, "model", "the summary of one fit")
  about <- attr(model, "about")
  if (!isTRUE(all.equal(ci %||% about$level, about$level)) || !isFALSE(exponentiate)) {
    stop_cgdro("argument", "Give the confidence level and {.arg exponentiate} to {.fn across_sources} itself.")
  }
  table <- data.frame(Parameter = term_names(model), Coefficient = model$estimate, CI = about$level,
                      CI_low = model$conf.low, CI_high = model$conf.high, p = model$p.value)
  structure(table, class = c("parameters_model", "data.frame"), ci = about$level)
}

# nolint end

stop_standardize <- function() {
  stop_cgdro("argument", c("{.pkg parameters} cannot {.arg standardize} a fit: the sources and the target each have
                            their own spread.",
                           i = "Put {.fn scale} around the covariates in the formula, which uses the target's."))
}

#' The `conf.low`, `conf.high` and `p.value` of the coefficients that are not `NA`
#' @param object A fit.
#' @param recipe A list from `read_recipe()`.
#' @param level A number between 0 and 1.
#' @noRd
follow_recipe <- function(object, recipe, level) {
  known <- !is.na(coef(object))
  if (!recipe$normal) {
    return(as.data.frame(rlang::exec(infer, object, level = level, !!!recipe$options))[known, ])
  }
  estimates <- coef(object)[known]
  errors <- sqrt(diag(recipe$covariance()))
  reach <- stats::qnorm((1 + level) / 2) * errors
  list(conf.low = estimates - reach, conf.high = estimates + reach,
       p.value = 2 * stats::pnorm(-abs(estimates / errors)))
}

#' Sentences that say where a table's figures come from
#' @param object,recipe As for `follow_recipe()`.
#' @param levels A numeric vector of confidence levels, or `NULL`.
#' @noRd
recipe_note <- function(object, recipe, levels) {
  if (recipe$normal) {
    return("Intervals and p-values are normal approximations: see ?cgdro::toolbox.")
  }
  plan <- rlang::exec(interval_plan, object, level = check_number(c(levels, 0.95)[1], "ci", below = 1),
                      !!!recipe$options)
  paste0("Intervals and p-values are those of infer(): ", interval_name(plan), ".")
}

#' A data frame of the columns in the dots, which have a value for each coefficient of the fit `object` that is not `NA`
#' @noRd
parameter_table <- function(object, ...) {
  table <- data.frame(Parameter = parameter_names(object)$name, ..., row.names = NULL)
  # model_parameters() joins its parts by name, and splits the names afterwards.
  if (is.null(attr(object, "recipe"))) split_responses(table, object) else table
}

#' The `name`, `term` and `class` of each coefficient of the fit `object` that is not `NA`, as insight spells them
#' @noRd
parameter_names <- function(object) {
  coefficients <- coef(object, matrix = TRUE)
  names <- data.frame(name = gsub("`", "", names(coef(object))), term = gsub("`", "", rownames(coefficients)),
                      class = colnames(coefficients)[col(coefficients)])
  names[!is.na(c(coefficients)), ]
}

#' The data frame `table`, with any class moved from `Parameter` to `Response`, as parameters does for `multinom()`
#' @param object A fit.
#' @noRd
split_responses <- function(table, object) {
  if (length(link_names(object)) == 1) {
    return(table)
  }
  names <- parameter_names(object)
  at <- match(table$Parameter, names$name)
  table$Parameter <- names$term[at]
  table$Response <- names$class[at]
  for (labels in intersect(c("pretty_names", "pretty_labels"), names(attributes(table)))) {
    attr(table, labels) <- setNames(nm = unique(table$Parameter))
  }
  table
}

#' A regular expression for the whole names of the coefficients whose term matches one of the strings `patterns`
#' @param object A fit.
#' @noRd
in_every_class <- function(patterns, object) {
  if (!is.character(patterns)) {
    return(patterns)
  }
  names <- parameter_names(object)
  matching <- names$name[grepl(paste(patterns, collapse = "|"), names$term, perl = TRUE)]
  paste0("^(", paste0("\\Q", matching, "\\E", collapse = "|"), ")$")
}
