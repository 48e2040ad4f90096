# Predictions that the user or a learner gives, checked and brought to one form.

#' A checked matrix of probabilities, on the kept rows and in the order of the classes
#' @param prob What the user or a learner gave.
#' @param kept A logical vector over the rows that it should have.
#' @param classes,required Character vectors: all classes, and those that must have a column.
#' @param what,kind Strings: the subject of a message, and the kind of error.
#' @noRd
as_probabilities <- function(prob, kept, classes, what, kind, required = classes) {
  prob <- as_class_columns(prob, length(kept), required)
  if (!is.matrix(prob) || !is.numeric(prob) || nrow(prob) != length(kept)) {
    stop_cgdro(kind, "{what} must be a numeric matrix with {length(kept)} row{?s} and a column per class,
                      not {describe(prob)}.")
  }
  names <- clean_text(colnames(prob) %||% character())
  if (!all(required %in% names) || anyDuplicated(names)) {
    stop_cgdro(kind, c(
      "{what} must have one column named for each class: {.val {required}}.",
      x = if (length(names) == 0) "Its columns have no names." else "Its columns are {.val {names}}."
    ))
  }
  found <- matrix(0, sum(kept), length(classes))
  found[, classes %in% names] <- prob[kept, match(intersect(classes, names), names)]
  refuse_rows(rowSums(is.na(found)) > 0, kept, kind, what, "must have no missing values", found)
  refuse_rows(rowSums(found < 0 | found > 1 + 1e-9) > 0, kept, kind, what, "must lie between 0 and 1", found)
  totals <- rowSums(found)
  refuse_rows(abs(totals - 1) > 1e-4 * length(classes), kept, kind, what, "must sum to 1 over the classes", found)
  found
}

#' Probabilities in the forms that other packages give, as a matrix with columns named for classes. Any other `prob`
#' comes back as it is.
#' @param rows A whole number, and `classes` a character vector.
#' @noRd
as_class_columns <- function(prob, rows, classes) {
  if (is.data.frame(prob)) prob <- as.matrix(plain_frame(prob)[vapply(prob, is.numeric, TRUE)])
  if (!is.numeric(prob)) {
    return(prob)
  }
  prob <- plain_shape(prob)
  names <- clean_text(colnames(prob) %||% character())
  # parsnip and mlr3 put a prefix before each class.
  if (length(names) > 0 && !all(classes %in% names)) colnames(prob) <- names <- sub("^(\\.pred_|prob\\.)", "", names)
  if (length(classes) == 2 && length(prob) == rows && NROW(prob) == rows) {
    # Like glm(), a model gives the second class unless it says otherwise.
    order <- if (identical(names, classes[1])) rev(classes) else classes
    prob <- matrix(c(1 - prob, prob), rows, dimnames = list(NULL, order))
  }
  prob
}

#' The numbers `x` as a vector or a matrix, if they are an array with one dimension or with further ones of one entry
#'
#' mgcv predicts the first kind, and glmnet's multinomial model the second.
#' @noRd
plain_shape <- function(x) {
  shape <- dim(x)
  if (length(shape) == 1) {
    return(as.vector(x))
  }
  if (length(shape) > 2 && all(shape[-(1:2)] == 1)) array(x, shape[1:2], dimnames(x)[1:2]) else x
}

#' Checked numbers on the `kept` rows, from the `values` that the user gave for the string `what`, or an error of `kind`
#' @noRd
as_numbers <- function(values, kept, what, kind, least = -1e100, rule = "must be finite") {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (!is.numeric(values) || length(values) != length(kept)) {
    stop_cgdro(kind, "{what} must be {length(kept)} numbers, one per row, not {describe(values)}.")
  }
  values <- as.double(values)[kept]
  refuse_rows(is.na(values), kept, kind, what, "must have no missing values", matrix(values))
  refuse_rows(values < least | values > 1e100, kept, kind, what, rule, matrix(values))
  values
}

as_ratio <- function(ratio, kept, what) as_numbers(ratio, kept, what, "nuisance", 0, "must be finite and not negative")

refuse_rows <- function(bad, kept, kind, what, rule, values) {
  if (any(bad)) {
    values <- signif(values[which(bad)[1], ], 4)
    stop_cgdro(kind, c("{what} {rule}.", x = "Row {which(kept)[bad][1]} holds {values}."))
  }
}
