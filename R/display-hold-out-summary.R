# Printing the comparison that `summary()` makes of a table from `hold_out()`.

#' @export
print.cgdro_comparison <- function(x, digits = 3, ...) {
  about <- attr(x, "about")
  # What is said below is true only of the whole of one summary.
  if (!identical(x[["mean"]], about$means) || !all(c("failed", "conf.low", "conf.high") %in% names(x))) {
    return(NextMethod())
  }
  count <- paste(unique(c(about$compared, about$sources)), collapse = " of ")
  has_ideal <- is.finite(about$measure$best)
  better <- if (has_ideal) paste("nearer", about$measure$best) else if (about$measure$best < 0) "lower" else "higher"
  label <- about$measure$label
  if (!is.null(about[["horizon"]])) label <- paste(label, "of the risk", by_the_horizon(about))
  cat(label, " over ", count, " held-out source", if (count != "1") "s", " (", better, " is better):\n",
      sep = "")
  table <- as.data.frame(x)
  is_empty <- vapply(table, function(column) all(is.na(column)), TRUE)
  hidden <- is_empty | names(table) %in% c(if (!anyNA(table$conf.low[table$method != "pooled"])) "std_error",
                                           if (all(table$failed == 0)) "failed")
  print_table(table[!hidden], digits)
  print_note(methods_key(x$method))
  if (any(about$counts > 0 & about$counts < about$compared)) {
    print_note("Each mean and worst is over the sources where that method has a score, so they are not all comparable.")
  }
  if (!is_empty[["conf.low"]]) {
    distance <- if (has_ideal) paste(", in the distance from", about$measure$best)
    print_note(c(paste0("A difference is from pooled regression", distance, "."), "Its",
                 paste0(format(100 * about$level), "%"), "interval allows for variation between sources."))
  }
  print_note(verdict(x, about))
  invisible(x)
}

#' Sentences on what the evidence favours
#' @param x A table from `summary()` of a hold-out study, and `about` its attribute.
#' @noRd
verdict <- function(x, about) {
  x$method <- series_names(x)
  x <- as.data.frame(x)[!is.na(x$difference), ]
  if (nrow(x) == 0) {
    return("The evidence cannot tell whether a method beats pooled regression without scores for both.")
  }
  if (all(is.na(x$conf.low))) {
    return("The evidence of one source cannot tell which method is better.")
  }
  side <- sign(merit_of(about$measure)$best) * ((x$conf.low > 0) - (x$conf.high < 0))
  side[is.na(side)] <- 0
  is_slight <- side != 0 & abs(x$difference) < (about$measure$negligible %||% 0)
  side[is_slight] <- NA
  named <- function(chosen, last = " and ") {
    names <- dQuote(x$method[chosen], FALSE)
    paste(c(if (length(names) > 1) toString(utils::head(names, -1)), utils::tail(names, 1)), collapse = last)
  }
  favoured <- c(if (1 %in% side) paste(named(side %in% 1), "over pooled regression"),
                if (-1 %in% side) paste("pooled regression over", named(side %in% -1)))
  findings <- c(if (length(favoured) > 0) paste("favours", paste(favoured, collapse = ", and ")),
                if (0 %in% side) paste("cannot tell", named(side %in% 0, " or "), "from pooled regression"))
  found <- paste0("On average over sources, the evidence ", paste(findings, collapse = ", but "), ".")
  c(if (length(findings) > 0) found,
    if (any(is_slight)) paste("For", named(is_slight), "the difference from pooled regression is too small to matter."))
}
