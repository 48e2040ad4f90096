# A decision curve in words.

#' Print and plot a decision curve
#'
#' @description
#' `print()` shows a few thresholds, and says at which the model is useful. Of several curves it says only that.
#' `as.data.frame()` gives every row.
#'
#' `plot()` draws the net benefit against the threshold, beside that of treating all and of treating none. It ends where
#' no one is flagged any more, and cuts off what is far below zero. To zoom in, give fewer `thresholds`.
#'
#' @param x A table from [decision_curve()], or some of its rows.
#' @param digits A whole number: the significant digits of the highest net benefit.
#' @param n A whole number: the most thresholds, or curves, to print.
#' @param ... Not used.
#' @return `print()` returns `x`, and `plot()` a ggplot.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' m <- fit(vote == "Y" ~ age + statusquo, carData::Chile, "region", "SA", estimator = "partial")
#' curves <- decision_curve(hold_out(m, methods = c("own", "pooled")))
#' curves
#' plot(curves)
#' @name plot.cgdro_decision_curve
NULL

#' @rdname plot.cgdro_decision_curve
#' @export
print.cgdro_decision_curve <- function(x, digits = 3, n = 10, ...) {
  if (!is_whole_curve(x)) {
    return(NextMethod())
  }
  about <- attr(x, "about")
  print_note(paste0(curve_title(about), ": treating those whose risk of ", treated_event(about),
                    " reaches a threshold."))
  curves <- split_curves(x)
  if (length(curves) == 1) print_one_curve(curves[[1]], about, digits, n) else print_curves(curves, n)
  for (paragraph in curve_assumptions(about)) print_note(paragraph)
  invisible(x)
}

#' Whether the data frame `x` is still rows of curves that its attribute describes, with each threshold once
#' @noRd
is_whole_curve <- function(x) {
  about <- attr(x, "about")
  has_parts <- !is.null(about) && nrow(x) > 0 && all(decision_columns %in% names(x))
  # Other packages bind tables under the first one's attributes.
  is_own <- if (is.null(about$forecast)) is.null(x[["useful"]]) else all(x$conf.high %in% about$ends)
  has_parts && is_own && !anyDuplicated(as.data.frame(x)[c(curve_keys(x), "threshold")])
}

curve_keys <- function(x) setdiff(names(Filter(is.atomic, x)), c(decision_columns, "useful"))

#' A list of a plain data frame for each curve of `x`, by rising threshold
#' @noRd
split_curves <- function(x) {
  labels <- key_labels(x, curve_keys(x))
  lapply(split(as.data.frame(x), factor(labels, unique(labels))), function(curve) curve[order(curve$threshold), ])
}

#' @param about The attribute of a decision curve.
#' @noRd
curve_title <- function(about) {
  if (is.null(about$forecast)) {
    return("Observed net benefit")
  }
  paste0("Net benefit to expect in the target's ", describe_forecast_rows(about$forecast))
}

treated_event <- function(about) event_name(against_rest_model(about$model, about$class))

curve_assumptions <- function(about) {
  if (is.null(about$forecast)) horizon_note(about$model) else forecast_assumptions(about$forecast)
}

as_percent <- function(shares) paste0(vapply(100 * shares, format, "", digits = 6), "%")

#' @param curve A data frame from `split_curves()`.
#' @param about,digits,n As above.
#' @noRd
print_one_curve <- function(curve, about, digits, n) {
  shown <- curve[printed_thresholds(curve, n), ]
  digits <- digits - 1 - floor(log10(max(shown$net_benefit, shown$conf.high, 1e-6, na.rm = TRUE)))
  # Adding zero takes the sign from a negative one.
  decimals <- function(values, digits) ifelse(is.na(values), "", sprintf("%.*f", digits, round(values, digits) + 0))
  table <- data.frame(threshold = as_percent(shown$threshold), net_benefit = decimals(shown$net_benefit, digits))
  ends <- paste(decimals(shown$conf.low, digits), "to", decimals(shown$conf.high, digits))
  table[[paste(as_percent(about$level), "interval")]] <- ifelse(is.na(shown$conf.low), "", ends)
  table$treat_all <- decimals(shown$treat_all, digits)
  shares <- c("flagged", "sensitivity", if (is.null(shown[["useful"]])) "ppv" else "useful")
  table[shares] <- lapply(shown[shares], decimals, 2)
  print(table, row.names = FALSE)
  print_note(c(
    if (nrow(shown) < nrow(curve)) sprintf("Shown: %d of %d thresholds.", nrow(shown), nrow(curve)),
    paste0("Columns not shown: ", toString(setdiff(c("specificity", "ppv", "npv"), shares)), ".")
  ))
  cat("\n")
  print_note(c(useful_sentence(curve), meaning_sentence(shown)))
}

#' The places of at most `n` rows of a `curve`: round thresholds, among those at which it tells something
#' @noRd
printed_thresholds <- function(curve, n) {
  if (nrow(curve) <= n) {
    return(seq_len(nrow(curve)))
  }
  live <- curve$threshold[seq_len(max(which(is_live(curve)), n))]
  multiples <- function(step) which(abs(live / step - round(live / step)) < 1e-6)
  round_ones <- lapply(c(outer(c(1, 2, 5), 10^(-6:-1))), multiples)
  is_enough <- function(places) length(places) <= n && 3 * length(places) >= n
  Find(is_enough, round_ones, nomatch = unique(round(seq(1, length(live), length.out = n))))
}

#' For each row of a table of `curves`, whether anyone is flagged there or treating all still pays
#' @noRd
is_live <- function(curves) curves$flagged > 0 | curves$treat_all > 0

#' For each row of an observed `curve`, whether the model beats both treating all and treating none
#' @noRd
is_useful <- function(curve) curve$net_benefit > pmax(curve$treat_all, 0) + 1e-12

#' A phrase for the runs of rising `thresholds` at which the logical `holds`, or `NULL` if there are none
#' @param most A whole number of runs to spell out.
#' @noRd
threshold_runs <- function(thresholds, holds, most = 3) {
  if (!any(holds)) {
    return(NULL)
  }
  firsts <- as_percent(thresholds[holds & !c(FALSE, utils::head(holds, -1))])
  lasts <- as_percent(thresholds[holds & !c(holds[-1], FALSE)])
  if (length(firsts) > most) {
    return(sprintf("%d thresholds from %s to %s", sum(holds), firsts[1], lasts[length(lasts)]))
  }
  toString(ifelse(firsts == lasts, firsts, paste(firsts, "to", lasts)))
}

#' Sentences on where the model is useful in one `curve`
#' @noRd
useful_sentence <- function(curve) {
  runs <- function(holds) threshold_runs(curve$threshold, holds)
  if (is.null(curve[["useful"]])) {
    where <- if (any(is_useful(curve))) runs(is_useful(curve)) else "none of these thresholds"
    return(paste0("The model beat both treating all and treating none at ", where, "."))
  }
  is_likely <- curve$useful >= 0.9
  c("`useful` is the chance that the model will beat both treating all and treating none.",
    if (any(is_likely)) paste0("It is 90% or more at ", runs(is_likely), ".") else "It never reaches 90%.",
    if (any(curve$useful < 0.5)) paste0("It is under a half at ", runs(curve$useful < 0.5), "."))
}

#' A sentence that reads the net benefit where the model gains most among the rows `shown`, or `NULL`
#' @noRd
meaning_sentence <- function(shown) {
  best <- shown[which.max(shown$net_benefit - pmax(shown$treat_all, 0)), ]
  if (nrow(best) == 0 || best$net_benefit <= 0) {
    return(NULL)
  }
  sprintf("At %s, using it is worth as much as finding about %s cases in 1,000 people, with no false alarm.",
          as_percent(best$threshold), format(signif(1000 * best$net_benefit, 2)))
}

#' A line for each of the first `n` of a list of `curves`
#' @noRd
print_curves <- function(curves, n) {
  keys <- curve_keys(curves[[1]])
  line <- function(curve) {
    runs <- threshold_runs(curve$threshold, if (is.null(curve[["useful"]])) is_useful(curve) else curve$useful >= 0.9)
    data.frame(curve[1, keys, drop = FALSE], `useful at` = runs %||% "none", check.names = FALSE)
  }
  print(do.call(rbind, lapply(utils::head(curves, n), line)), row.names = FALSE)
  if (length(curves) > n) cat(cli::pluralize("and {length(curves) - n} more curve{?s}"), "\n", sep = "")
  print_note(c("A model is useful at a threshold if it beats both treating all and treating none.",
               "Print the rows of one curve to see its figures."))
}
