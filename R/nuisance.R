#' The predictions behind a fit
#'
#' A fit rests on two nuisances per source: its class probabilities or mean outcome, and the ratio of the target's
#' covariate density to its own. `nuisance()` returns them in the form that `fit(nuisance = )` takes,
#' so passing them back reproduces the fit, and you can supply predictions made anywhere else.
#'
#' @param object A model from [fit()].
#' @return A list named by source. Each item is a list with a row for each row as it was given, and
#'   `NA` in the rows that were dropped:
#'   * `prob`: a matrix of out-of-fold probabilities on the source's rows, with a column named for
#'     each class. With two classes, you may supply a vector of the second one's probabilities.
#'   * `prob_target`: the same on the target's rows.
#'   * `ratio`: a vector of out-of-fold density ratios on the source's rows. With `shift = FALSE` it
#'     is 1, and need not be supplied.
#'
#'   A continuous outcome has the vectors `mean` and `mean_target` in place of the first two. With
#'   `repeats`, each is averaged over the splits, and passing them back gives nearly the same fit.
#'   A source that came as a [site_summary()] has no item.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote ~ age + statusquo, carData::Chile, "region", "SA")
#' str(nuisance(m)$C)
#' all.equal(coef(update(m, nuisance = nuisance(m))), coef(m))
#' @export
nuisance <- function(object) {
  object <- check_saved(object)
  if (length(object$nuisance) == 0) {
    stop_cgdro("argument", c(
      "This fit holds no nuisances.",
      i = "Group DRO, ERM, partial pooling and {.code estimator = \"mean\"} have none, and site summaries keep theirs at
           the site."
    ))
  }
  Map(function(parts, source) {
    predictions <- Map(restore_rows, parts[c("predictions", "on_target")], list(source$kept, object$target$kept),
                       list(object$classes))
    predictions <- lapply(predictions, family_of(object)$present, "response")
    ratio <- c(restore_rows(matrix(parts$ratio), source$kept, NULL))
    c(setNames(predictions, prediction_parts(object)), list(ratio = ratio))
  }, object$nuisance, object$sources[names(object$nuisance)])
}

#' What users call the predictions on a source and on the target, for a `problem`
#' @noRd
prediction_parts <- function(problem) paste0(family_of(problem)$nuisance_name, c("", "_target"))

#' The matrix `x` with rows of `NA` where the logical `kept` is false, and the strings `columns` as names
#' @noRd
restore_rows <- function(x, kept, columns) {
  if (!all(kept)) x <- x[replace(cumsum(kept), !kept, NA), , drop = FALSE]
  dimnames(x) <- list(NULL, columns)
  x
}

#' The nuisances of the sources that have rows, on their usable rows, or `NULL` if none are needed
#' @noRd
find_nuisance <- function(problem, basis, settings, seed) {
  sources <- sources_with_rows(problem)
  if (!uses_nuisance(settings) || length(sources) == 0) {
    return(NULL)
  }
  if (is.null(settings$nuisance)) {
    return(cross_fit(problem, basis, settings, seed))
  }
  given <- setNames(settings$nuisance, source_names(settings$nuisance, "nuisance"))
  unknown <- setdiff(names(given), names(problem$sources))
  absent <- setdiff(names(sources), names(given))
  if (length(unknown) + length(absent) > 0) {
    stop_cgdro("nuisance", c(
      "{.arg nuisance} must be a list with an item named for each source.",
      x = if (length(absent) > 0) "It lacks {.val {absent}}.",
      x = if (length(unknown) > 0) "{.val {unknown}} {?is not a source/are not sources}."
    ))
  }
  Map(read_nuisance, given[names(sources)], sources, names(sources), list(problem), settings$shift)
}

read_nuisance <- function(parts, source, name, problem, shift) {
  what <- function(part) sprintf("`%s` in the nuisance of %s", part, source_label(name))
  names <- prediction_parts(problem)
  absent <- setdiff(c(names, if (shift) "ratio"), if (is.list(parts)) names(parts))
  if (length(absent) > 0) stop_cgdro("nuisance", "{what(absent[1])} is missing.")
  read <- function(part, kept) {
    family_of(problem)$reading$read_predictions(parts[[part]], kept, problem$classes, what(part), "nuisance")
  }
  list(predictions = read(names[1], source$kept), on_target = read(names[2], problem$target$kept),
       ratio = if (shift) as_ratio(parts[["ratio"]], source$kept, what("ratio")) else rep(1, source$n))
}
