# The user's `data`, `source` and `target`, taken apart.

#' @return A list of `frames` (the labelled frames, named for messages), `source` (a factor over their rows in turn),
#'   `summaries`, `names` (of all sources), and `target` (a frame or `NULL`). If the target is part of a single
#'   frame, both still hold all its rows, and `chosen` tells them apart. If it is all of it, `target_is_data`. If it
#'   is a frame of a list, `frames_before_target` counts those before it.
#' @param data,source,target As in `fit()`.
#' @noRd
split_input <- function(data, source, target) {
  rlang::try_fetch(force(source), error = function(cause) {
    stop_cgdro("argument", "{.arg source} must be a column's name, in quotes.", parent = cause)
  })
  check_that(is.null(source) || rlang::is_string(source), source, "source", "the name of a column")
  check_plain_data(data, "data")
  check_plain_data(target, "target")
  by_value <- is.atomic(target) && !is.null(target) && is.null(dim(target))
  check_that(
    is.null(target) || is.data.frame(target) || (by_value && length(target) > 0 && !anyNA(target)),
    target, "target", "a data frame, the name of a source, or NULL"
  )
  input <- if (is.data.frame(data)) split_frame(data, source) else split_list(data)
  warn_case(input$names, "`source`")
  if (by_value) {
    input <- take_target(input, target)
  } else if (!is.null(target)) {
    input$target <- plain_frame(target)
    input$target_is_data <- identical(target, data)
  }
  input$source_column <- source
  check_limit(length(input$names), "sources", "`data`")
  input
}

#' Refuse the objects of other packages that wrap a data frame, and say how to unwrap them
#' @param x Any object, and `arg` a string: the argument that it is.
#' @noRd
check_plain_data <- function(x, arg) {
  if (inherits(x, c("survey.design", "svyrep.design", "twophase", "twophase2", "svyimputationList"))) {
    stop_cgdro("argument", c(
      "{.arg {arg}} is a survey design, and must be a data frame.",
      i = "Give its rows, {.code model.frame(design)}, and name its sampling weights as {.arg weights} and its primary
           sampling units as {.arg cluster}. Strata and replicate weights are not used."
    ))
  }
  if (!is.data.frame(x) && inherits(x, c("arrow_dplyr_query", "ArrowObject", "tbl_lazy", "dtplyr_step"))) {
    stop_cgdro("argument", c("{.arg {arg}} must be a data frame, not {.cls {class(x)[1]}}.",
                             i = "Read its rows into R with {.fn dplyr::collect}."))
  }
  if (inherits(x, c("mids", "mild", "imputationList", "amelia", "mi"))) {
    stop_cgdro("argument", c(
      "{.arg {arg}} holds multiple imputations, and must be a data frame. Imputations are not sources.",
      i = "Fit each completed data frame by itself, such as those of {.code mice::complete(imputed, \"all\")}."
    ))
  }
}

split_frame <- function(data, source) {
  if (is.null(source)) {
    stop_cgdro("argument", c(
      "{.arg source} must name the column of {.arg data} that gives each row's source.",
      i = "For a single source, pass {.code data = list(my_frame)}."
    ))
  }
  data <- plain_frame(data)
  frames <- list("`data`" = data)
  column <- get_columns(frames, source)[[1]]
  check_that(is.atomic(column) && NCOL(column) == 1, column, source, "a column of labels")
  labels <- as_labels(column)
  names <- used_levels(labels)
  if (length(names) == 0) {
    stop_cgdro("rows", "{.arg data} has no rows with a source in column {.var {source}}.")
  }
  # A 64-bit integer would lose digits as a code, and its label has them all.
  codes <- if (!inherits(column, "integer64")) strip_column(column)
  list(frames = frames, source = labels, names = names, summaries = list(), codes = codes)
}

split_list <- function(data) {
  is_source <- function(item) is.data.frame(item) || is_site_summary(item)
  # Most objects are lists inside, and their parts are not sources.
  is_list <- is.list(data) && !is_site_summary(data) &&
    (!is.object(data) || all(vapply(unclass(data), is_source, TRUE)))
  check_that(is_list && length(data) > 0, data, "data",
             "a data frame, or a list with a data frame or site summary per source")
  names(data) <- source_names(data, "data")
  summarised <- vapply(data, is_site_summary, TRUE)
  for (name in names(data)[!summarised & !vapply(data, is.data.frame, TRUE)]) {
    check_plain_data(data[[name]], paste0("data$", name))
    check_that(FALSE, data[[name]], paste0("data$", name), "a data frame or a site summary")
  }
  frames <- lapply(data[!summarised], plain_frame)
  source <- relabel(rep(seq_along(frames), vapply(frames, nrow, 0L)), names(frames))
  list(frames = setNames(frames, source_label(names(frames))[seq_along(frames)]), source = source,
       names = names(data), summaries = data[summarised], listed = TRUE)
}

#' The names of a list with an item per source; an unnamed item is known by its position
#' @noRd
source_names <- function(items, arg) {
  names <- clean_text(rlang::names2(items))
  names[is.na(names)] <- paste0("source", which(is.na(names)))
  if (anyDuplicated(names)) {
    stop_cgdro("argument", "{.arg {arg}} has two sources named {.val {names[anyDuplicated(names)]}}.")
  }
  names
}

#' Make the sources that the vector `target` names the target
#' @noRd
take_target <- function(input, target) {
  wanted <- label_text(target)
  # A labelled column answers to its codes as well as to its labels.
  by_code <- !wanted %in% input$names & target %in% input$codes
  wanted[by_code] <- as.character(input$source[match(target[by_code], input$codes)])
  available <- setdiff(input$names, names(input$summaries))
  if (!all(wanted %in% available)) {
    stop_cgdro("argument", c(
      "{.arg target} is {.val {setdiff(wanted, available)}}, which is not a source.",
      i = "The sources are {.val {available}}."
    ))
  }
  if (all(input$names %in% wanted)) {
    stop_cgdro("argument", "{.arg target} takes every source, which leaves no labelled rows.")
  }
  chosen <- (levels(input$source) %in% wanted)[input$source] %in% TRUE
  if (isTRUE(input$listed)) {
    check_that(length(wanted) == 1, target, "target", "one source when `data` is a list")
    input$target <- input$frames[[source_label(wanted)]]
    input$frames_before_target <- match(source_label(wanted), names(input$frames)) - 1
    input$frames[[source_label(wanted)]] <- NULL
    input$source <- input$source[!chosen]
  } else {
    input$target <- input$frames[[1]]
    input$chosen <- chosen
  }
  input$names <- setdiff(input$names, wanted)
  input
}

#' The column `name` of each frame. It is never looked for anywhere else.
#' @param frames A list of data frames, named for messages.
#' @noRd
get_columns <- function(frames, name) {
  columns <- setNames(vector("list", length(frames)), names(frames))
  for (at in seq_along(frames)) columns[[at]] <- get_column(frames[[at]], name, names(frames)[at])
  columns
}

#' @param where A string: what an error calls the `frame`.
#' @param advice `NULL`, or a cli template for the error of an absent column.
#' @noRd
get_column <- function(frame, name, where, advice = NULL) {
  found <- which(names(frame) == name)
  if (length(found) == 0) {
    unsplit <- ncol(frame) == 1 && grepl(name, names(frame), fixed = TRUE)
    stop_cgdro("column", c(
      "There is no column {.var {name}} in {where}.",
      i = if (unsplit) {
        "Its only column is {.var {names(frame)}}. Was the file read with the wrong {.arg sep}?"
      } else {
        suggestion(name, names(frame)) %||% if (ncol(frame) > 0) "Its columns are {.var {names(frame)}}."
      },
      i = if (!unsplit) advice
    ))
  }
  if (length(found) > 1) {
    stop_cgdro("column", c("There are {length(found)} columns named {.var {name}} in {where}.", i = "Rename them."))
  }
  .subset2(frame, found)
}
