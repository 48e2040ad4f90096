# The formula form of `fit()`: from frames to a problem.

#' @param formula A formula from `as_formula()`.
#' @param data,source,target As in `fit()`.
#' @param settings A list from `new_settings()`.
#' @param sampling A list of quosures: the arguments `weights`, `cluster` and `subset` of `fit()`.
#' @param site `NULL`, or for `site_summary()` a list that may hold its `classes`.
#' @noRd
problem_from_frames <- function(formula, data, source, target, settings, sampling = list(), site = NULL) {
  local_plain_options()
  input <- split_input(data, source, target)
  # Sites share only the target, so where there are summaries it alone decides every order.
  federated <- length(input$summaries) > 0 || !is.null(site)
  if (federated) check_filling_sites(settings)
  if (federated) input$summaries <- open_summaries(input, settings)
  input <- sample_input(input, sampling, formula)
  model <- read_model(formula, input, source, federated)
  outcome <- read_input_outcome(model$outcome, input, settings, federated, site)
  constants <- if (federated) c(find_constants(model), outcome$units)
  model$outcome <- outcome$term
  labelled <- c(input$sampling, parts_of(outcome))
  eligible <- eligible_rows(labelled, input, model$outcome$name)
  classes <- fixed_classes(input, site, outcome$horizon)

  # The target's rows are stacked below the labelled ones. Without a target, those play both parts.
  places <- if (is.null(input$target)) seq_along(input$source) else length(input$source) + seq_len(nrow(input$target))
  fills <- fills_gaps(settings)
  built <- read_covariates(model, input, federated, places, eligible, fills)
  blueprint <- built$blueprint
  warn_labels(blueprint$levels, all_frames(input))
  check_size(blueprint$columns, max(length(classes), count_classes(outcome$y, eligible)), model$outcome$name)
  blueprint$sampling <- lapply(input$design, design_term)
  blueprint$subset <- input$subset_columns
  blueprint$constants <- constants

  coded <- code_frame(blueprint, built$frame, eligible, fills)
  report_unseen(coded)
  gaps <- join_gaps(list(find_gaps(setNames(list(outcome$y), model$outcome$name)), built$gaps, design_gaps(input)))
  gaps <- lapply(gaps, setdiff, built$weightless)
  labelled$in_target <- rows_in_target(input, take_values(coded$kept, places))
  sources <- split_sources(coded, built$encode, labelled, input, gaps)
  target <- read_target(coded, built, blueprint, input, places, gaps)
  if (is.null(site)) report_known_outcomes(input, model$outcome)
  warn_missing(sources, if (!is.null(input$target)) target, fills)
  model <- list(outcome = model$outcome$name, classes = classes, columns = blueprint$columns,
                intercept = blueprint$intercept, blueprint = blueprint, at_site = !is.null(site),
                horizon = outcome$horizon)
  new_problem(c(input$summaries, sources)[input$names], target, model, settings, unassigned = sum(is.na(input$source)))
}

#' The list from `read_formula()`
#' @param input A list from `sample_input()`.
#' @param federated A flag: whether other sites read the same formula on their own rows.
#' @noRd
read_model <- function(formula, input, source, federated) {
  columns <- unique(unlist(lapply(all_frames(input), names), use.names = FALSE))
  # Where all sources are summaries, only they know which names of the outcome are columns.
  if (length(input$frames) == 0) columns <- c(columns, input$summaries[[1]]$outcome_columns)
  model <- read_formula(formula, columns, source, dot_columns(input, federated, c(source, all.vars(formula))))
  report_design_in_dot(input$design, model$dot)
  model
}

#' The list from `read_outcome()` or `read_timed_outcome()` for the labelled rows. Those of weight zero are never read.
#' @noRd
read_input_outcome <- function(term, input, settings, federated, site) {
  weightless <- weightless_rows(input$sampling)
  weighed <- weighed_rows(length(input$source), weightless)
  frames <- if (length(weightless) == 0) input$frames else take_stacked(input$frames, weighed$used)
  agreed <- agreed_horizon(input$summaries, settings$horizon)
  outcome <- if (is.null(agreed %||% settings$horizon)) {
    read_outcome(term, frames, family_of(settings), federated)
  } else {
    where <- function(row) as.character(row_origins(input)[weighed$used[row]])
    read_timed_outcome(term, frames, where, agreed, settings$horizon, site)
  }
  parts <- pick_rows(outcome, weighed$place)
  replace(outcome, names(parts), parts)
}

#' The classes that a `site` or the summaries in the `input` have settled, or `NULL` if the rows are to tell them
#' @param horizon The outcome's horizon, or `NULL`.
#' @noRd
fixed_classes <- function(input, site, horizon) {
  if (length(input$summaries) > 0) {
    return(input$summaries[[1]]$classes)
  }
  if (!is.null(site) && !is.null(horizon)) c(no_event, cause_names(horizon$codes)) else site$classes
}

#' Which stacked rows have all that they need besides their covariates
#' @param labelled A list of the labelled rows' `y`, `weights`, `cluster` and `row`.
#' @param outcome A string: the outcome's name.
#' @noRd
eligible_rows <- function(labelled, input, outcome) {
  usable <- is_eligible(c(labelled, input["source"]))
  if (!any(usable) && length(input$summaries) == 0) {
    gaps <- c(find_gaps(setNames(list(labelled$y), outcome)), design_gaps(input))
    counts <- some_counts(vapply(gaps, function(rows) sum(rows <= length(usable)), 0L))
    stop_cgdro("rows", c(
      "No source row is usable.",
      x = if (length(counts) > 0) "Of the {big_number(length(usable))} rows, {describe_gaps(counts)}."
    ))
  }
  c(usable, is_eligible(input$target_sampling))
}

#' The gaps of the weights and clusters over the stacked rows, each under its column if it is just one
#' @noRd
design_gaps <- function(input) {
  join_gaps(lapply(c("weights", "cluster"), function(arg) {
    gaps <- c(which(is.na(input$sampling[[arg]])), length(input$source) + which(is.na(input$target_sampling[[arg]])))
    columns <- input$design[[arg]]$columns
    setNames(list(gaps), if (length(columns) == 1) columns else arg)
  }))
}

#' The labelled frames and then any target, named for messages
#' @param input A list from `split_input()`.
#' @noRd
all_frames <- function(input) c(input$frames, if (!is.null(input$target)) list("the target" = input$target))

#' A factor with a phrase for the origin of each stacked row
#' @param input A list from `sample_input()`.
#' @noRd
row_origins <- function(input) {
  phrases <- c(source_label(levels(input$source))[seq_len(nlevels(input$source))], "`data`", "the target")
  codes <- replace(as.integer(input$source), is.na(input$source), length(phrases) - 1L)
  relabel(c(codes, rep(length(phrases), NROW(input$target))), phrases)
}

#' The list from `new_blueprint()` for all the stacked rows, with their columns as `data`, the `gaps` of their terms,
#' and the numbers of those that are `weightless`. No term sees these, and they are missing in the `frame`.
#' @param model A list from `read_formula()`.
#' @param places An integer vector of the target's rows, and `eligible` a logical vector over all.
#' @param fills A flag: whether gaps in the covariates will be filled. They then cost no row, and are not listed.
#' @noRd
read_covariates <- function(model, input, federated, places, eligible, fills) {
  frames <- all_frames(input)
  voters <- if (federated) length(frames) else seq_along(frames)
  check_declared(frames, term_columns(model$covariates))
  data <- read_columns(frames, model$covariates, voters)
  weightless <- c(weightless_rows(input$sampling), length(input$source) + weightless_rows(input$target_sampling))
  weighed <- weighed_rows(nrow(data), weightless)
  among_weighed <- function(rows) if (length(weightless) == 0) rows else c(stats::na.omit(weighed$place[rows]))
  rows <- take_rows(data, weighed$used)
  check_covariates(model, rows, list(among_weighed(seq_along(input$source)), among_weighed(places)))
  if (federated) {
    for (term in Filter(is_computed, model$covariates)) {
      check_new_levels(term, term_rows(term, rows), input$target, "`data`")
    }
  }

  target <- among_weighed(places[take_values(eligible, places)])
  spare <- if (fills && federated) target else if (fills) among_weighed(which(eligible))
  built <- new_blueprint(model, rows, target, take_values(row_origins(input), weighed$used), spare)
  deciders <- frames[union(voters, seq_along(frames))]
  built$blueprint$units <- Filter(Negate(is.null), lapply(gather_columns(deciders, names(data)), find_units))
  gaps <- if (!fills) lapply(covariate_gaps(built$frame, model$covariates, rows), function(lost) weighed$used[lost])
  built$frame <- take_rows(built$frame, weighed$place)
  c(built, list(data = data, gaps = gaps, weightless = weightless))
}

#' Refuse columns of the data frame `rows` that cannot be what the user meant
#' @param parts A list of two integer vectors: the sources' rows and the target's.
#' @noRd
check_covariates <- function(model, rows, parts) {
  for (term in model$covariates) {
    column <- if (!is_computed(term)) .subset2(rows, term$name)
    if (is_text(column)) check_text(trim_column(column), term$name, unique(parts))
  }
  for (name in model$dot) check_not_counter(take_values(rows[[name]], parts[[1]]), name)
}

#' Warn of levels that look like accidents of typing or reading
#' @param levels A list of character vectors, by term.
#' @param frames A list of the data frames as given.
#' @noRd
warn_labels <- function(levels, frames) {
  for (name in names(levels)) {
    warn_case(levels[[name]], paste0("`", name, "`"))
    if ("NA" %in% levels[[name]]) {
      # read.csv() takes NA for missing only where it has no space beside it.
      typed <- unlist(lapply(frames, function(frame) as.character(unique(frame[[name]]))))
      if ("NA" %in% trim_text(as.character(setdiff(typed, "NA")))) warn_spelt_na(name)
    }
  }
}

#' @param coded A list from `code_frame()`.
#' @noRd
report_unseen <- function(coded) {
  if (length(coded$unseen) > 0) {
    clause <- function(name, levels) cli::format_inline("{.var {name}} is {.or {.val {levels}}}")
    found <- paste(Map(clause, names(coded$unseen), coded$unseen), collapse = ", or ")
    inform_cgdro("level", c(
      paste0("Left out {length(coded$left_out)} source row{?s} where ", verbatim(found), "."),
      i = "The target has no usable row of that kind, so they say nothing about it."
    ))
  }
}

#' Each labelled row's place among the target's usable rows, or `NULL` if the target has rows of its own
#' @param input A list from `sample_input()`.
#' @param kept A logical vector over the target's rows.
#' @noRd
rows_in_target <- function(input, kept) {
  if (is.null(input[["target"]])) {
    return(cumsum(kept))
  }
  # Weights or clusters from outside the data do not reach a target frame.
  given <- function(sampling) lengths(sampling[c("weights", "cluster")], use.names = FALSE) > 0
  if (isTRUE(input$target_is_data) && identical(given(input$sampling), given(input$target_sampling))) {
    cumsum(kept)[match(input$sampling$row, input$target_sampling$row)]
  }
}

#' The sources with rows, by name
#' @param coded A list from `code_frame()` for all the stacked rows, and `encode` the function for its frames.
#' @param labelled A list of the labelled rows' `y`, `weights`, `cluster`, `row` and `in_target`.
#' @noRd
split_sources <- function(coded, encode, labelled, input, gaps) {
  names <- setdiff(input$names, names(input$summaries))
  if (length(names) == 0) {
    return(list())
  }
  unseen <- setNames(tabulate(input$source[coded$left_out], nlevels(input$source)), levels(input$source))
  Map(function(own, where, missing, unseen) {
    new_source(encode_rows(coded, own, encode, where), pick_rows(labelled, own), missing, unseen)
  }, split(seq_along(input$source), input$source)[names], source_label(names), count_gaps(gaps, input$source)[names],
  unseen[names])
}

#' The target, from the stacked rows at the integer vector `places`
#' @param built A list from `read_covariates()`.
#' @noRd
read_target <- function(coded, built, blueprint, input, places, gaps) {
  sampling <- input$target_sampling %||% input$sampling
  missing <- some_counts(vapply(gaps, function(rows) sum(rows >= places[1]), 0L))
  target <- new_source(encode_rows(coded, places, built$encode, "the target"), sampling, missing)
  target$data <- decode_text(take_rows(built$data, places))
  target$weightless <- encode_weightless(blueprint, target$data, weightless_rows(sampling))
  target
}
