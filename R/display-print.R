#' Print and summarise a fit
#'
#' @description
#' `print()` says what was fitted and to which rows, and gives the source weights and the coefficients.
#' `summary()` adds intervals and p-values from [infer()], and says how to read them.
#'
#' @details
#' * **Loss** is what the fit minimised, at its solution. Cross-entropy is another name for the log loss.
#' * **Solver** says whether it found that solution. If not, it gives the most that the loss could still fall.
#' * A source's **weight** is its share in the mixture of sources that the fit finds hardest to predict. A large one
#'   marks a source that constrains the fit, not one that resembles the target. In pooled regression it is the
#'   source's share of the rows.
#' * **Spread** is shown under partial pooling: the standard deviations (SD) between sources of [source_spread()].
#' * **Horizon** is shown for a time to an event. Each source then counts its `events` by the horizon, and the people
#'   `lost` to follow-up before it. Both are among its rows `used`.
#' * **Rows dropped** are counted by cause, column and source. Sources that were too small are under **Left out**.
#' * **Rows filled** are counted by source and column: see [missing_covariates].
#'
#' Both suggest partial pooling when the weight rests on sources that differ mostly by noise: when their mean
#' [reliability][diagnose], under the fit's weights, is less than a half.
#'
#' @param object,x A model from [fit()], or for `print()` also its summary.
#' @param digits A whole number of significant digits.
#' @param ... For `summary()`, arguments of [infer()].
#' @return `print()` returns `x`. `summary()` gives a list of class `summary.cgdro_fit`, with these data frames:
#' * `coefficients`: the table from [infer()], or each `term` and its `estimate` if the fit has no intervals.
#' * `sources`: each source's rows and weight, and under a horizon its `events` and those `lost`.
#' * `dropped`: the `rows` lost in each `source` for each `cause`. That is a `"missing"` value in a `column`, a
#'   `"level"` that the target lacks, a `"weight"` of zero, no `"source"`, or a source that is not followed to the
#'   `"horizon"`.
#' * `filled`: with `missing = "fill"`, the `rows` of each `source` in which each `column` was filled. A `column` of
#'   `NA` counts the rows with any gap.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA")
#' summary(m, level = 0.9)
#' @export
summary.cgdro_fit <- function(object, ...) {
  object <- check_saved(object)
  found <- estimates_of(object, ...)
  structure(c(overview(object), list(coefficients = found, of_contrasts = is_of_contrasts(object, found))),
            class = "summary.cgdro_fit")
}

#' The table from `infer()`, or the estimates alone if the fit `object` has no intervals and `...` asks for none
#' @noRd
estimates_of <- function(object, ...) {
  if (has_intervals(object$settings) || ...length() > 0) {
    return(infer(object, ...))
  }
  data.frame(term = names(coef(object)), estimate = unname(coef(object)))
}

#' @rdname summary.cgdro_fit
#' @export
print.cgdro_fit <- function(x, digits = 3, ...) {
  object <- check_saved(x, arg = "x")
  print_overview(overview(object), digits)
  print_coefficients(object, digits, 11 - min(length(object$sources), 7))
  invisible(x)
}

#' The coefficients of a fit `object`, if they take at most `most` lines
#' @param digits,most Whole numbers.
#' @noRd
print_coefficients <- function(object, digits, most) {
  coefficients <- coef(object, matrix = TRUE)
  if (nrow(coefficients) <= most && ncol(coefficients) <= 5) {
    cat("\nCoefficients (", coefficient_scale(object), "):\n", sep = "")
    print(noquote(format_numbers(coefficients, digits)), right = TRUE)
  } else {
    cat("\nSee coef() or summary() for the", length(coefficients), "coefficients.\n")
  }
}

#' @rdname summary.cgdro_fit
#' @export
print.summary.cgdro_fit <- function(x, digits = 3, ...) {
  has_intervals <- inherits(x$coefficients, "cgdro_inference")
  # Intervals say what they assume of censoring.
  print_overview(if (has_intervals) replace(x, "notes", list(setdiff(x$notes, horizon_note(x)))) else x, digits)
  print_summary_table(x, digits)
  if (has_intervals) print_note(reading_note(x))
  invisible(x)
}

#' The `coefficients` of a summary `x`, under their heading
#' @param digits A whole number.
#' @noRd
print_summary_table <- function(x, digits) {
  scale <- if (is_exponentiated(x$coefficients)) "exponentiated" else coefficient_scale(x)
  cat(if (isTRUE(x$of_contrasts)) "\nContrasts (" else "\nCoefficients (", scale, "):\n", sep = "")
  if (inherits(x$coefficients, "cgdro_inference")) {
    print(x$coefficients, digits = digits)
  } else {
    print_estimates(x$coefficients, digits)
  }
}

#' @param table A data frame of each `term` and its `estimate`.
#' @param digits,most Whole numbers.
#' @noRd
print_estimates <- function(table, digits, most = 30) {
  shown <- utils::head(table, most)
  print(noquote(cbind(estimate = setNames(format_numbers(shown$estimate, digits), shown$term))), right = TRUE)
  if (nrow(table) > most) cat("and", big_number(nrow(table) - most), "more: see coef().\n")
  print_note("This fit has no intervals or p-values. infer() says why, and how to get them.")
}

#' What `print()` and `summary()` both show
#' @param object A fit.
#' @noRd
overview <- function(object) {
  settings <- object$settings
  dropped <- vapply(object$sources, function(source) sum(source$dropped), 0)
  sources <- data.frame(source = names(dropped), used = source_sizes(object$sources), dropped = dropped,
                        weight = object$weights, row.names = NULL)
  if (!is.null(object[["horizon"]])) sources <- data.frame(sources, follow_up_counts(object), row.names = NULL)
  c(object[c("classes", "risk", "gap", "converged", "unassigned", "family", "outcome")], list(
    method = settings$method, formula = if (!is.null(object$blueprint$formula)) plain_text(formula(object)),
    estimator = if (!is.null(estimator_label(settings))) settings$estimator, predictor = settings$predictor,
    prior = settings$prior$kind,
    loss = settings[["loss"]], iterations = max(object$trace$iteration),
    target = c(used = nrow(object$target$x), dropped = sum(!object$target$kept)),
    sources = sources, horizon = object[["horizon"]],
    design = design_fields(object), notes = c(horizon_note(object), fit_notes(object)), dropped = dropped_rows(object),
    filled = filled_rows(object), dropped_elsewhere = sum(unlist(lapply(object$left_out, `[[`, "dropped")))
  ))
}

#' @param x A list from `overview()`.
#' @param digits A whole number.
#' @noRd
print_overview <- function(x, digits) {
  heading <- c(method_of(x)$title(x), predictor_of(x)$label, estimator_label(x),
               paste(x$prior, "prior", recycle0 = TRUE))
  cat(toString(heading), "\n", sep = "")
  rows <- function(used, dropped) sprintf("%s rows used, %s dropped", big_number(used), big_number(dropped))
  print_fields(c(
    Formula = x$formula,
    wording_of(x)$field(x),
    horizon_field(x),
    Sources = paste0(rows(sum(x$sources$used), sum(x$sources$dropped, x$unassigned, x[["dropped_elsewhere"]])),
                     if (x$unassigned > 0) sprintf(" (%s with no source)", big_number(x$unassigned))),
    Target = rows(x$target[["used"]], x$target[["dropped"]]),
    x$design,
    Loss = paste0(format(x$risk, digits = digits + 1), " (", risk_name(x), ")"),
    Solver = solver_status(x)
  ))
  for (note in x$notes) print_note(note)
  cat("\n")
  print_sources(x$sources)
  if (nrow(x$sources) > 1 && has_worst_case(x)) {
    cat("The weights are the mixture of sources that the model finds hardest to predict.\n")
  }
  print_dropped(x[["dropped"]])
  print_filled(x[["filled"]])
}

#' @param x A list from `overview()`.
#' @noRd
solver_status <- function(x) {
  iterations <- cli::pluralize("{x$iterations} iteration{?s}")
  if (x$converged) {
    return(paste("converged in", iterations))
  }
  paste0("NOT CONVERGED after ", iterations, "; the loss may be up to ", format(x$gap, digits = 2), " too high")
}

#' @param x A list from `overview()`.
#' @noRd
risk_name <- function(x) sprintf(method_of(x)$risk, wording_of_loss(x)$label)

#' @param sources A data frame, as in `overview()`.
#' @param most The number of sources to show when there are more than one beyond it.
#' @noRd
print_sources <- function(sources, most = 6) {
  hidden <- if (nrow(sources) > most + 1) order(-sources$weight)[-seq_len(most)]
  shown <- if (is.null(hidden)) sources else sources[order(-sources$weight)[seq_len(most)], ]
  if (!is.null(hidden)) {
    shown <- rbind(shown, data.frame(source = paste(length(hidden), "others"), t(colSums(sources[hidden, -1]))))
  }
  counts <- lapply(shown[intersect(c("used", "events", "lost", "dropped"), names(shown))], big_number)
  table <- do.call(cbind, c(counts, list(weight = sprintf("%.3f", shown$weight))))
  print(noquote(structure(table, dimnames = list(shown$source, colnames(table)))), right = TRUE)
}
