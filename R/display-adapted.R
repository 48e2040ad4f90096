#' Print, summarise and plot the target's own model
#'
#' `print()` says what the model learnt from. `summary()` adds intervals from [infer()]. `plot()` shows each effect
#' before and after it learnt of the target's outcomes. Before, it is the model for a new source.
#'
#' @param x,object A model from [adapt()].
#' @param digits A whole number of significant digits.
#' @param type A string, which can only be `"coefficients"`.
#' @param standardize,terms,exponentiate As in [plot()][plot.cgdro_fit] of a fit, except that the intercept is shown,
#'   on an axis of its own.
#' @param ... For `summary()` and `plot()`, arguments of [infer()].
#' @return `print()` returns `x`. `summary()` gives a list whose `coefficients` are the table from [infer()], or the
#'   estimates alone if there are no intervals. `plot()` gives a ggplot. `glance()` gives one row: the number `nobs` of
#'   the target's labelled rows, `n_sources`, `n_target`, and the number `n_means` of known means.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + sex + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' own <- adapt(m, mean = 0.28, size = 900)
#' summary(own)
#' plot(own)
#' @export
plot.cgdro_adapted <- function(x, type = "coefficients", ..., standardize = FALSE, terms = NULL, exponentiate = FALSE) {
  x <- check_saved(x, arg = "x")
  check_choice(type, "type", c("coefficients", "weights", "overlap", "gap", "sources"))
  if (type != "coefficients") refuse_for_adapted(sprintf("plot(type = \"%s\")", type))
  view <- list(terms = terms, standardize = check_flag(standardize, "standardize"),
               exponentiate = check_flag(exponentiate, "exponentiate"))
  plot_before_and_after(x, view, ...)
}

#' @rdname plot.cgdro_adapted
#' @export
print.cgdro_adapted <- function(x, digits = 3, ...) {
  object <- check_saved(x, arg = "x")
  print_knowledge(knowledge_of(object))
  if (!inherits(object, "cgdro_flexible")) print_coefficients(object, digits, 11)
  invisible(x)
}

#' @rdname plot.cgdro_adapted
#' @export
summary.cgdro_adapted <- function(object, ...) {
  object <- check_saved(object)
  found <- if (!inherits(object, "cgdro_flexible") || ...length() > 0) estimates_of(object, ...)
  about <- list(coefficients = found, of_contrasts = !is.null(found) && is_of_contrasts(object, found))
  structure(c(knowledge_of(object), object[c("family", "classes", "outcome")], about), class = "summary.cgdro_adapted")
}

#' @export
print.summary.cgdro_adapted <- function(x, digits = 3, ...) {
  print_knowledge(x)
  if (!is.null(x$coefficients)) print_summary_table(x, digits)
  invisible(x)
}

#' @rdname plot.cgdro_adapted
#' @method glance cgdro_adapted
#' @export
glance.cgdro_adapted <- function(x, ...) {
  x <- check_saved(x, arg = "x")
  tibble::tibble(nobs = nobs(x), n_sources = as.integer(x$borrowed[["sources"]]), n_target = nrow(x$target$x),
                 n_means = length(x$means))
}

#' The `fields` and the `notes` that `print()` and `summary()` both show of an adapted fit `object`
#' @noRd
knowledge_of <- function(object) {
  settings <- object$settings
  learnt <- describe_knowledge(object)
  fields <- c(
    Formula = if (!is.null(object$blueprint$formula)) plain_text(formula(object)),
    wording_of(object)$field(object),
    horizon_field(object),
    Sources = paste0(object$borrowed[["sources"]], ", with ", big_number(object$borrowed[["rows"]]), " rows"),
    Target = if (nrow(object$target$x) > 0) paste(big_number(nrow(object$target$x)), "rows"),
    setNames(learnt, rep("Learnt from", length(learnt))),
    Learner = if (shares_learner(settings)) paste0(format_learner(object), ", shared with the sources"),
    Penalty = if (has_penalty(settings)) "the fit's ridge"
  )
  notes <- c(
    if (knows_nothing(object)) "Nothing is known of the target's outcomes, so this is the model for a new source.",
    if (length(object$conflicts) > 0) {
      paste0("What is known of the target conflicts with the sources in ", toString(conflicting_terms(object)), ".")
    },
    if (length(object[["misfits"]]$means) > 0) "A known mean conflicts with the rest of what is known of the target.",
    if (isTRUE(object[["misfits"]]$noise == 1)) "The labelled rows are far noisier than the sources'.",
    horizon_note(object)
  )
  list(fields = fields, notes = notes)
}

#' A phrase for each thing that an adapted fit `object` knows of the target's outcomes
#' @noRd
describe_knowledge <- function(object) c(describe_labelled(object), describe_means(object))

#' @param object An adapted fit.
#' @noRd
describe_labelled <- function(object) {
  rows <- object$sources$target
  if (rows$n == 0) {
    return(NULL)
  }
  clusters <- length(unique(rows[["cluster"]]))
  paste0(big_number(rows$n), if (!is.null(rows[["weights"]])) " weighted", " labelled row", if (rows$n > 1) "s",
         " of the target", if (clusters > 0) paste0(", in ", big_number(clusters), " cluster", if (clusters > 1) "s"),
         if (any(is_lost(rows))) paste0(", ", big_number(sum(is_lost(rows))), " not followed to the horizon"))
}

#' @param object An adapted fit.
#' @noRd
describe_means <- function(object) {
  vapply(object$means, function(known) {
    among <- if (is.finite(known$size)) paste(" among", big_number(known$size), "people") else ", known exactly"
    paste0(wording_of(object)$mean(object, known$means), among)
  }, "")
}

#' @param knowledge A list from `knowledge_of()`.
#' @noRd
print_knowledge <- function(knowledge) {
  cat(all_methods$adapted$title(), "\n", sep = "")
  print_fields(knowledge$fields)
  for (note in knowledge$notes) print_note(note)
}
