#' The outcome of every labelled row, as the `family` reads it
#' @param term The outcome, from `new_term()`.
#' @param frames A list of data frames, named for messages.
#' @param federated A flag: whether other sources evaluate it on their own rows.
#' @return A list of `y`, the `term` as `replayable_outcome()` gives it, and its `units` as sites compare them.
#' @noRd
read_outcome <- function(term, frames, family, federated) {
  if (is_surv_call(term)) stop_no_horizon(term$name)
  if (length(frames) == 0) {
    return(list(y = factor(), term = term))
  }
  given <- lapply(setNames(nm = term$columns), get_columns, frames = frames)
  term$units <- Filter(Negate(is.null), lapply(given, find_units))
  if (is_computed(term)) {
    rows <- read_columns(frames, list(term))
    value <- evaluate_term(term, rows, "`data`")
    given[[term$name]] <- list("`data`" = value)
  }
  y <- stack_outcome(given[[term$name]], term$name, family)
  # Sites are told the classes.
  if (!federated) warn_counted(y, given[[term$name]], term$name)
  if (is_computed(term)) {
    if (federated && nrow(rows) > 0) check_row_by_row(term, rows, value)
    term <- replayable_outcome(term, rows, value)
  } else {
    term$prototype <- outcome_prototype(given[[term$name]], term$name)
  }
  list(y = y, term = term, units = outcome_units(given))
}

#' The units of an outcome's columns, as sites compare them
#' @param given A list by column of lists of its pieces.
#' @noRd
outcome_units <- function(given) {
  units <- vapply(given, function(pieces) c(unlist(lapply(pieces, unit_text)), "no units")[[1]], "")
  setNames(units, paste0("units(", names(units), ")"))
}

#' An outcome without a horizon as one checked vector, from the arguments of `stack_measures()` and its `family`
#' @noRd
stack_outcome <- function(pieces, name, family) {
  if (any(vapply(pieces, inherits, TRUE, c("Surv", "Hist")))) stop_no_horizon(name)
  family$reading$read_outcome(pieces, name)
}

#' A vector of doubles
#' @param pieces A list of outcome vectors, named by where each comes from.
#' @param name A string: the outcome's name.
#' @noRd
stack_measures <- function(pieces, name) {
  pieces <- lapply(share_units(pieces, name), strip_column)
  for (at in seq_along(pieces)) {
    piece <- pieces[[at]]
    kind <- column_kind(piece)
    if (!kind %in% c("numbers", "logical values", "durations", NA)) {
      if (is.character(piece)) check_not_numbers(levels(as_labels(piece)), name, declared = FALSE)
      stop_cgdro("outcome", c(
        "The outcome {.var {name}} must be one column of numbers, but is {describe(piece)} in {names(pieces)[at]}.",
        i = if (kind == "text") "For classes, leave out {.code family = \"gaussian\"}.",
        i = if (kind %in% c("dates", "times")) date_advice
      ))
    }
    check_finite(piece, name, names(pieces)[at])
  }
  as.double(stack_column(lapply(pieces, function(x) if (is.logical(x) && !all(is.na(x))) x + 0 else x), name))
}

date_advice <- "To predict a date or a time, wrap it in {.fn as.numeric}, which counts days or seconds from 1970."

#' A factor of classes, from the arguments of `stack_measures()`
#' @noRd
stack_classes <- function(pieces, name) {
  pieces <- share_units(pieces, name)
  stripped <- lapply(pieces, strip_column)
  kinds <- vapply(stripped, column_kind, "")
  if ("a matrix of 2 columns" %in% kinds) {
    stop_cgdro("outcome", c("The outcome {.var {name}} has two columns, and the model takes one class for each row.",
                            per_trial_advice("If they count events and other trials", outcome_code(name))))
  }
  at <- match(FALSE, kinds %in% c("text", "numbers", "logical values", NA))
  if (!is.na(at)) {
    stop_cgdro("outcome", c(
      "The outcome {.var {name}} must be one column of classes, but is {describe(pieces[[at]])}
       in {names(pieces)[at]}.",
      i = "Give a factor, text, logical values or whole-number codes.",
      i = if (kinds[at] %in% c("dates", "times")) date_advice,
      i = if (kinds[at] %in% c("durations", "dates", "times")) "To predict a number, use {.code family = \"gaussian\"}."
    ))
  }
  labelled <- vapply(pieces, inherits, TRUE, "haven_labelled")
  check_codes(join_vectors(stripped[kinds %in% "numbers" & !labelled]), name)
  text <- unique(unlist(Filter(is.character, stripped[!labelled]), use.names = FALSE))
  if (length(text) > 0) check_not_numbers(levels(as_labels(text)), name, declared = FALSE)
  kinds[labelled] <- "labelled values"
  if (length(unique(kinds[!is.na(kinds)])) > 1) {
    # Different types are fine while they spell the classes alike.
    spelt <- lapply(split(pieces, kinds), function(same) used_levels(stack_labels(same)))
    if (length(Reduce(intersect, spelt)) == 0) check_kinds(stripped, kinds, name)
  }
  stack_labels(pieces)
}

#' Refuse numbers that measure something rather than name a class
#' @noRd
check_codes <- function(numbers, name) {
  values <- sort(unique(numbers))
  counted <- length(values) <= 20 || (values[1] %in% 0:1 && all(diff(values) == 1))
  odd <- if (length(values) > 0) values[!is.finite(values) | values != round(values)]
  if (length(odd) > 0 || !counted) {
    stop_cgdro("outcome", c(
      "The outcome {.var {name}} looks continuous: it holds {big_number(length(values))} different numbers,
       such as {signif(utils::head(unique(c(odd, values)), 3), 7)}.",
      if (values[1] >= 0 && values[length(values)] <= 1) {
        per_trial_advice("If it is the share of events among `size` trials",
                         sprintf("round(size * cbind(%1$s, 1 - (%1$s)))", outcome_code(name)))
      },
      i = "To predict a number, use {.code family = \"gaussian\"}.",
      i = "To predict classes, at most {limits$classes} of them, make some with {.fn cut} or a comparison, or use
           {.fn factor} if the numbers are codes."
    ))
  }
}

# From this many different whole numbers, an outcome is more likely a count or a score than a code.
fewest_counts <- 6

#' Say so if the classes of the outcome `y` were given as many plain numbers, in the list of vectors `pieces`
#' @noRd
warn_counted <- function(y, pieces, name) {
  is_plain <- function(x) is.numeric(x) && !inherits(x, "haven_labelled")
  count <- count_classes(y)
  if (count >= fewest_counts && all(vapply(pieces, is_plain, TRUE))) {
    inform_cgdro("count", c(
      "The outcome {.var {name}} holds {count} different whole numbers, which are taken for {count} unordered classes.",
      i = "For a count or a score, use {.code family = \"gaussian\"}, or make a few classes with {.fn cut}.",
      i = "If the numbers are codes of classes, say so with {.fn factor}."
    ))
  }
}

#' cli bullets with the code that turns grouped rows into a row for each trial
#' @param condition A string that opens the sentence, and `counts` one with the code of a matrix of two columns.
#' @noRd
per_trial_advice <- function(condition, counts) {
  c(i = paste0(condition, ", make a row for each trial, and fit {.code event} to those:"),
    ` ` = verbatim(sprintf("n <- with(data, %s)", counts)),
    ` ` = "trials <- cbind(data[rep(row(n), n), ], event = rep(col(n) == 1, n))")
}

#' The string `name` of an outcome as code. It is that already, unless it is a column that needs backticks.
#' @noRd
outcome_code <- function(name) tryCatch(plain_text(str2lang(name)), error = function(cause) paste0("`", name, "`"))

#' Point out a third class to a user who asked for the binomial family. As in `glm()`, a third number is an error.
#' @param y A factor: the outcome of the usable rows, or `NULL` if all sources are summaries.
#' @param classes A character vector, and `name` a string: the outcome's name.
#' @noRd
check_two_classes <- function(y, classes, name) {
  if (length(classes) <= 2) {
    return(invisible())
  }
  counts <- tabulate(match(y, classes), length(classes))
  ranked <- classes[order(-counts)] # nolint: object_usage_linter. Used in messages.
  raise <- if (all(is_plain_number(classes))) stop_cgdro else warn_cgdro
  raise("outcome", c(
    "The binomial family has two classes, but the outcome {.var {name}} holds {.val {ranked[-(1:2)]}} beside
     {.val {ranked[1:2]}}.",
    i = "Recode it, and set codes for missing values to {.code NA}. To fit every class, leave out {.arg family}."
  ))
}

#' The classes of a model
#' @param y A factor: the outcome of the usable rows, or `NULL` if all sources are summaries.
#' @param classes A character vector that fixes the classes and their order, or `NULL`.
#' @noRd
find_classes <- function(y, name, classes = NULL) {
  if (is.null(y)) {
    return(classes)
  }
  found <- used_levels(y)
  if (!is.null(classes) && !all(found %in% classes)) {
    stop_cgdro("outcome", "The outcome {.var {name}} holds {.val {setdiff(found, classes)}}, which is not among
                           the classes {.val {classes}}.")
  }
  classes <- classes %||% found
  if (length(classes) > 20 && length(classes) > length(y) / 2) {
    stop_cgdro("outcome", "The outcome {.var {name}} does not look like classes: it holds {length(classes)} different
                           values in {length(y)} rows, such as {.val {classes[1]}}.")
  }
  if (length(classes) < 2) {
    stop_cgdro("outcome", "The outcome {.var {name}} needs at least two classes, but holds only {.val {classes}}.")
  }
  warn_case(classes, paste0("The outcome `", name, "`"))
  if ("NA" %in% classes) warn_spelt_na(name)
  classes
}

#' Warn of sources that seem to spell the classes in their own way
#' @param sources A named list of sources with class numbers.
#' @param classes A character vector, and `name` a string: the outcome's name.
#' @noRd
warn_own_classes <- function(sources, classes, name) {
  has <- vapply(sources, function(source) tabulate(source$y, length(classes)) > 0, logical(length(classes)))
  if (all(has)) {
    return(invisible())
  }
  # Classes are linked if a source has both. The group of the most common class grows until nothing joins it.
  linked <- seq_along(classes) == which.max(rowSums(has))
  for (step in seq_along(classes)) linked <- linked | rowSums(has[, colSums(has & linked) > 0, drop = FALSE]) > 0
  apart <- colSums(has & linked) == 0
  if (!any(apart) && length(sources) > 2) {
    # One class may be spelt differently: then a source has one of its own, and lacks one that all the others have.
    apart <- colSums(has & rowSums(has) == 1) > 0 & colSums(!has & rowSums(has) == length(sources) - 1) > 0
  }
  if (any(apart)) {
    held <- function(some) classes[rowSums(has[, some, drop = FALSE]) > 0] # nolint: object_usage_linter. In messages.
    warn_cgdro("classes", c(
      "The outcome {.var {name}} holds {.val {held(apart)}} in {cli::qty(sum(apart))}source{?s}
       {.val {names(sources)[apart]}}, but {.val {held(!apart)}} elsewhere.",
      i = "They are kept apart. Recode them if they mean the same."
    ))
  }
}

#' Point to `adapt()` if only some of the target's rows have an outcome. It reads only which are missing.
#' @param input A list from `sample_input()`.
#' @param term The outcome, from `new_term()`.
#' @noRd
report_known_outcomes <- function(input, term) {
  target <- input[["target"]]
  if (is.null(target) || isTRUE(input$target_is_data) || !all(term$columns %in% names(target))) {
    return(invisible())
  }
  is_known <- function(column) {
    column <- strip_column(column)
    if (is_text(column)) column <- as_labels(column)
    if (is.atomic(column) && is.null(dim(column))) !is.na(column) else FALSE
  }
  known <- sum(Reduce(`&`, lapply(.subset(target, term$columns), is_known)))
  if (known > 0 && known < nrow(target)) {
    inform_cgdro("labelled", c(
      "{big_number(known)} of the target's {big_number(nrow(target))} rows {cli::qty(known)}{?has/have} an outcome,
       which {.fn fit} does not use.",
      i = "To learn from {cli::qty(known)}{?it/them}, give the fit and {?that row/those rows} to {.fn adapt}."
    ))
  }
}

#' @param y A factor, or a numeric vector, which has no classes.
#' @param usable A logical vector of the rows that count, which may go on beyond them.
#' @noRd
count_classes <- function(y, usable = TRUE) {
  if (is.factor(y)) length(used_levels(if (all(usable)) y else y[usable[seq_along(y)]])) else 0
}
