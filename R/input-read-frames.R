# The formula form of `fit()`: from frames to a problem.

#' @param formula A formula from `as_formula()`.
#' @param data,source,target As in `fit()`.
#' @param settings A list from `new_settings()`.
#' @param sampling A list of quosures: the arguments `weights`, `cluster` and `subset` of `fit()`.
#' @param site `NULL`, or for `site_summary()` a list that may hold its `classes`.
#' @noRd
problem_from_frames <- function(formula, data, source, target, settings = new_settings(), sampling = list(),
                                site = NULL) {
  local_plain_options()
  input <- split_input(data, source, target)
  # Sites share only the target, so where there are summaries it alone decides every order.
  federated <- length(input$summaries) > 0 || !is.null(site)
  if (federated) input$summaries <- open_summaries(input, settings)
  input <- sample_input(input, sampling, formula)
  columns <- unlist(lapply(all_frames(input), names))
  # Where all sources are summaries, only they know which names of the outcome are columns.
  if (length(input$frames) == 0) columns <- c(columns, input$summaries[[1]]$outcome_columns)
  model <- read_formula(formula, columns, source, dot_columns(input, federated, c(source, all.vars(formula))))
  y <- read_outcome(model$outcome, input$frames, family_of(settings), federated)
  classes <- site$classes %||% if (length(input$summaries) > 0) input$summaries[[1]]$classes
  labelled <- c(input$sampling, list(y = y))
  usable <- is_eligible(labelled) & !is.na(input$source)
  if (!any(usable) && length(input$summaries) == 0) {
    stop_cgdro("rows", "Every source row lacks its outcome {.var {model$outcome$name}}, or a weight or cluster.")
  }

  # The target's rows are stacked below the labelled ones. Without a target, those play both parts.
  eligible <- c(usable, is_eligible(input$target_sampling))
  places <- if (is.null(input$target)) seq_along(y) else length(y) + seq_len(nrow(input$target))
  where <- row_origins(input)
  rows <- read_covariates(model, input, federated, list(seq_along(y), places))
  built <- new_blueprint(model, rows, replace(logical(nrow(rows)), places, eligible[places]), where)
  blueprint <- built$blueprint
  warn_labels(blueprint$levels, all_frames(input))
  check_size(blueprint$columns, max(length(classes), count_classes(y[usable])), model$outcome$name)
  if (federated) blueprint$constants <- find_constants(model, y)

  encoded <- encode_frame(blueprint, built$frame, where, eligible)
  report_unseen(encoded)
  labelled$in_target <- rows_in_target(input, encoded$kept[places])
  sources <- c(input$summaries, split_sources(encoded, labelled, input))
  target <- new_source(take_encoded(encoded, places), input$target_sampling %||% input$sampling)
  target$data <- take_rows(rows, places)
  model <- list(outcome = model$outcome$name, classes = classes, columns = blueprint$columns,
                intercept = blueprint$intercept, blueprint = blueprint, at_site = !is.null(site))
  new_problem(sources[input$names], target, model, settings, unassigned = sum(is.na(input$source)))
}

#' The labelled frames and then any target, named for messages
#' @param input A list from `split_input()`.
#' @noRd
all_frames <- function(input) c(input$frames, if (!is.null(input$target)) list("the target" = input$target))

#' A phrase for the origin of each stacked row
#' @param input A list from `sample_input()`.
#' @noRd
row_origins <- function(input) {
  labelled <- source_label(levels(input$source))[input$source]
  c(replace(labelled, is.na(labelled), "`data`"), rep("the target", NROW(input$target)))
}

#' The checked columns of the covariates, with the rows of all frames in turn
#' @param model A list from `read_formula()`.
#' @param parts A list of two integer vectors: the sources' rows and the target's.
#' @noRd
read_covariates <- function(model, input, federated, parts) {
  frames <- all_frames(input)
  rows <- read_columns(frames, model$covariates, if (federated) length(frames) else seq_along(frames))
  for (term in model$covariates) {
    if (is_computed(term)) {
      if (federated) check_new_levels(term, term_rows(term, rows), input$target, "`data`")
    } else if (is_text(rows[[term$name]])) {
      for (part in unique(parts)) check_categories(term_rows(term, rows)[[1]][part], term$name)
    }
  }
  for (name in model$dot) check_not_counter(take_values(rows[[name]], parts[[1]]), name)
  rows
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

#' @param encoded A list from `encode_frame()`.
#' @noRd
report_unseen <- function(encoded) {
  if (length(encoded$unseen) > 0) {
    clause <- function(name, levels) cli::format_inline("{.var {name}} is {.or {.val {levels}}}")
    found <- paste(Map(clause, names(encoded$unseen), encoded$unseen), collapse = ", or ")
    inform_cgdro("level", c(
      paste0("Left out {sum(!encoded$kept & !encoded$missing)} source row{?s} where ", verbatim(found), "."),
      i = "The target has no such rows, so they say nothing about it."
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
#' @param encoded A list from `encode_frame()` for all the stacked rows.
#' @param labelled A list of the labelled rows' `y`, `weights`, `cluster`, `row` and `in_target`.
#' @noRd
split_sources <- function(encoded, labelled, input) {
  places <- split(seq_along(input$source), input$source)[setdiff(input$names, names(input$summaries))]
  unseen <- !encoded$kept & !encoded$missing
  lapply(places, function(own) new_source(take_encoded(encoded, own), lapply(labelled, `[`, own), sum(unseen[own])))
}
