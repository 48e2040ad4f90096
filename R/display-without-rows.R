#' @param x A model from `without_rows()`, or for `print()` also its summary.
#' @param digits A whole number of significant digits.
#' @param ... Not used.
#' @rdname without_rows
#' @export
print.cgdro_without_rows <- function(x, digits = 3, ...) {
  object <- open_saved(x, arg = "x")
  print_published(about_published(object))
  print_coefficients(object, digits, 11)
  invisible(x)
}

#' @rdname without_rows
#' @export
summary.cgdro_without_rows <- function(object, ...) {
  object <- open_saved(object)
  if (...length() > 0) check_has_rows(object, "summary(...)")
  structure(c(about_published(object), object[c("family", "classes", "outcome")],
              list(horizon = object[["horizon"]], column_law = named_law(object)), recipe_of(object)),
            class = "summary.cgdro_without_rows")
}

#' @export
print.summary.cgdro_without_rows <- function(x, digits = 8, ...) {
  print_published(x)
  cat("\nCoefficients (", coefficient_scale(x), "):\n", sep = "")
  print(noquote(format_numbers(x$coefficients, digits)), right = TRUE)
  print_definitions("Terms, with their knots and centres", x$terms)
  print_definitions("Objects that the formula names", x$objects)
  for (name in names(x$codings)) print_coding(name, x$codings[[name]], x[["uncoded"]][[name]], digits)
  for (name in names(x[["orders"]])) {
    print_note(paste0(name, " reads its levels in the order ", format_levels(x$orders[[name]]), "."))
  }
  cat("\n")
  if (length(x$units) > 0) print_note(paste0("Units: ", toString(x$units), "."))
  print_note(c(
    "To predict by hand, multiply each column by its coefficient and add them up.",
    if (x$has_products) "A column a:b is the product of a and b.",
    if (anyNA(x$coefficients)) "A coefficient of NA counts as zero."
  ))
  print_note(wording_of(x)$from_links(x))
  if (length(x[["column_law"]]$mean) > 0) print_note("$column_law has what fills gaps: see ?missing_covariates.")
  invisible(x)
}

#' @method tidy cgdro_without_rows
#' @export
#' @noRd
tidy.cgdro_without_rows <- function(x, conf.int = FALSE, ..., # nolint: object_name_linter. broom's name.
                                    exponentiate = FALSE) {
  x <- open_saved(x, arg = "x")
  if (check_flag(conf.int, "conf.int")) check_has_rows(x, "tidy(conf.int = TRUE)")
  terms <- split_terms(x, data.frame(term = names(coef(x)), estimate = unname(coef(x))))
  tibble::tibble(y.level = terms$y.level, term = terms$term, estimate = read_scale(exponentiate)(terms$estimate))
}

#' The `heading`, `fields` and `notes` of a fit `object` from `without_rows()`
#' @noRd
about_published <- function(object) {
  settings <- object$settings
  method <- method_of(settings)
  # An adapted fit keeps its model of the sources only if it has learnt nothing of a target.
  is_for_new_source <- settings$method == "adapted" && !is.null(object[["pooling"]])
  title <- if (is_for_new_source) "The model for a new source" else method$title(object)
  list(
    heading = toString(c(title, estimator_label(settings), "without rows")),
    fields = c(
      Formula = if (!is.null(object$blueprint$formula)) plain_text(formula(object)),
      wording_of(object)$field(object),
      horizon_field(object),
      Sources = paste0(object$borrowed[["sources"]], ", with ", big_number(object$borrowed[["rows"]]), " rows"),
      filled_field(object[["fills"]])
    ),
    notes = c(
      if (!object$converged) "The solver stopped early, so the coefficients are not yet the solution.",
      if (!is_for_new_source) paste0("This is ", method$model, "."),
      horizon_note(object),
      law_note(object),
      if (!is.null(object[["pooling"]])) "For another target's rate or model, give it to forecast() or adapt()."
    )
  )
}

#' @param about A list from `about_published()`.
#' @noRd
print_published <- function(about) {
  cat(about$heading, "\n", sep = "")
  print_fields(about$fields)
  print_note(about$notes)
}

#' @param heading A string.
#' @param values A named list of code or objects.
#' @noRd
print_definitions <- function(heading, values) {
  local_plain_options()
  spelt <- lapply(values, deparse, width.cutoff = 70L, control = "niceNames")
  # A term that has learnt nothing is its own definition.
  spelt <- spelt[vapply(values, plain_text, "") != names(values)]
  if (length(spelt) > 0) cat("\n", heading, ":\n", sep = "")
  for (name in names(spelt)) writeLines(c(paste0("  ", name, " is"), paste0("    ", spelt[[name]])))
}

#' @param name A string: a categorical term.
#' @param coding Its matrix from `coding_of()`.
#' @param uncoded A character vector from `uncoded_effects()`.
#' @param digits A whole number.
#' @noRd
print_coding <- function(name, coding, uncoded, digits) {
  levels <- rownames(coding)
  indicator <- "a level's column is 1 for its rows, and 0 for the others."
  cat("\n")
  if (all(colnames(coding) %in% levels) && all(coding == outer(levels, colnames(coding), "=="))) {
    print_note(paste0("The levels of ", name, " are ", format_levels(levels), ": ", indicator))
  } else {
    cat("Each level of ", name, " gives its columns these values:\n", sep = "")
    print(round(coding, digits), digits = digits)
    if (length(uncoded) > 0) print_note(paste0("But in ", toString(uncoded), ", ", indicator))
  }
}

format_levels <- function(levels) toString(encodeString(levels, quote = "\""))
