# Pieces of text that every printed object shares.

#' @param fields A named character vector, shown one to a line.
#' @noRd
print_fields <- function(fields) {
  lines <- paste(format(paste0(names(fields), ":")), fields)
  writeLines(as.character(cli::ansi_strtrim(lines, 2 * getOption("width"))))
}

#' @param words A character vector that makes one paragraph, or `NULL`.
#' @noRd
print_note <- function(words) {
  if (length(words) > 0) writeLines(strwrap(paste(words, collapse = " "), min(getOption("width"), 80)))
}

#' @param table A data frame, whose missing values are shown as blanks.
#' @param digits A whole number.
#' @noRd
print_table <- function(table, digits) {
  shown <- format(table, digits = digits)
  shown[is.na(table)] <- ""
  print(shown, row.names = FALSE)
}

capitalise <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

#' What it is for a row to be in the second of the two classes of a `model`
#' @noRd
event_name <- function(model) {
  if (!is.null(model[["horizon"]])) {
    return(paste(model$classes[2], by_the_horizon(model)))
  }
  if (model$classes[2] == "TRUE") model$outcome else paste(model$outcome, "=", model$classes[2])
}

#' What the coefficients measure, as a phrase
#' @param x A fit, or a list from `overview()`.
#' @noRd
coefficient_scale <- function(x) wording_of(x)$scale(x)

#' Each number to its own significant digits, since covariates differ in scale
#' @noRd
format_numbers <- function(x, digits) {
  replace(x, TRUE, trimws(sub("\\.$", "", formatC(x, digits, format = "g", flag = "#"))))
}
