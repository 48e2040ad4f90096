# `weights`, `cluster` and `subset` in the formula form, evaluated in the data.

#' The input within its subset, and with the target's rows apart from the sources'
#' @param input A list from `split_input()`.
#' @param sampling A list of quosures: `weights`, `cluster` and `subset`.
#' @param formula The model's formula.
#' @return `input`, with lists from `read_sampling()` as `sampling` for all labelled rows and as `target_sampling`,
#'   and the names of the `design` columns that hold weights and clusters.
#' @noRd
sample_input <- function(input, sampling, formula) {
  frames <- all_frames(input)
  sizes <- vapply(frames, nrow, 0L)
  labelled <- seq_along(input$frames)
  arguments <- Map(read_argument, sampling, names(sampling), list(unlist(lapply(frames, names))),
                   list(environment(formula)), optional = length(labelled) == 0)
  input$design <- as.character(Filter(is.symbol, lapply(arguments[c("weights", "cluster")], `[[`, "code")))
  values <- lapply(arguments, evaluate_argument, input, setdiff(all.vars(formula[[2]]), all.vars(formula[[3]])))
  read <- function(at) read_sampling(lapply(values, `[[`, at), sizes[[at]], names(frames)[at])
  tables <- lapply(seq_along(frames), read)
  if (!is.null(input$chosen)) {
    tables <- Map(function(table, own) lapply(table, `[`, own[table$row]), tables, list(!input$chosen, input$chosen))
  }
  # A target that was bound below the sources has only missing values in the columns that it lacked.
  for (at in setdiff(seq_along(frames), labelled)) tables[[at]] <- Filter(function(x) !all(is.na(x)), tables[[at]])
  tables <- code_clusters(tables)
  frames <- Map(take_rows, frames, lapply(tables, `[[`, "row"))

  input$frames <- frames[labelled]
  for (at in labelled) tables[[at]]$row <- tables[[at]]$row + sum(sizes[seq_len(at - 1)])
  input$sampling <- bind_tables(tables[labelled], c("weights", "cluster", "row"))
  input$source <- input$source[input$sampling$row]
  if (!is.null(input$sampling$weights)) {
    Map(check_weights, split(input$sampling$weights, input$source), source_label(levels(input$source)))
  }
  if (!is.null(input$target)) {
    input$target <- frames[[length(frames)]]
    input$target_sampling <- tables[[length(frames)]]
    check_weights(input$target_sampling$weights, "the target")
  }
  if (all(vapply(values$subset, is.null, TRUE))) input else drop_emptied(input)
}

#' The input without the sources that `subset` has emptied
#' @noRd
drop_emptied <- function(input) {
  input$names <- intersect(input$names, c(used_levels(input$source), names(input$summaries)))
  if (length(input$names) == 0) stop_cgdro("rows", "{.arg subset} leaves no labelled rows.")
  if (identical(nrow(input$target), 0L)) {
    stop_cgdro("rows", c("{.arg subset} leaves no rows of the target.", i = "It applies to the target's rows too."))
  }
  input
}

#' One of the three arguments, as its `code` and `env` if it reads `columns`, and otherwise as its `value`
#' @param quosure The argument named by the string `arg`.
#' @param columns A character vector: the columns of all the frames.
#' @param formula_env The formula's environment, where `glm()` would look for names.
#' @param optional A flag: whether all sources are summaries, so that the argument's columns may be nowhere.
#' @noRd
read_argument <- function(quosure, arg, columns, formula_env, optional) {
  code <- rlang::quo_squash(quosure)
  env <- if (is.language(code)) rlang::quo_get_env(quosure) else baseenv()
  names <- if (is.language(code)) free_names(code)
  if (!all(vapply(setdiff(names, columns), exists, TRUE, env))) env <- formula_env
  argument <- list(arg = arg, code = code, env = env, columns = intersect(names, columns))
  if (length(argument$columns) > 0 && !rlang::is_call(code, "~")) {
    return(argument)
  }
  value <- rlang::try_fetch(eval(code, env), error = function(cause) {
    if (!optional) stop_argument(argument, "`data`", cause, columns)
  })
  # A column may also be named as `source` is, or as in the survey package.
  if (rlang::is_string(value)) value <- rlang::new_formula(NULL, as.name(value), emptyenv())
  if (rlang::is_formula(value, lhs = FALSE)) {
    check_that(!rlang::is_call(value[[2]], c("+", ":")), value, arg, "a single variable")
    named <- rlang::new_quosure(value[[2]], environment(value) %||% env)
    return(read_argument(named, arg, columns, baseenv(), optional))
  }
  list(arg = arg, value = value)
}

#' @param argument A list from `read_argument()`.
#' @param where A string: the rows that it failed on, with the error `cause`.
#' @param columns A character vector of the columns there.
#' @noRd
stop_argument <- function(argument, where, cause, columns) {
  if (is.symbol(argument$code)) {
    name <- as.character(argument$code)
    stop_cgdro("column", c("There is no column {.var {name}} in {where} for {.arg {argument$arg}}.",
                           i = suggestion(name, columns)))
  }
  stop_cgdro("argument", "{.arg {argument$arg}} cannot be evaluated on {where}.", parent = cause)
}

#' A list of an argument's value for each labelled frame, and then for the target. Each may be `NULL`.
#' @param argument A list from `read_argument()`.
#' @param outcome A character vector of the outcome's columns, which are never read in the target.
#' @noRd
evaluate_argument <- function(argument, input, outcome) {
  if (is.null(argument$code)) {
    return(share_value(argument$value, argument$arg, input))
  }
  evaluate <- function(code, frame, where) {
    rlang::try_fetch(eval(code, frame, argument$env), error = function(cause) {
      stop_argument(argument, where, cause, names(frame))
    })
  }
  for (name in argument$columns) get_columns(input$frames, name)
  # Of the conditions joined by `&`, the target meets those that it has the columns for.
  can_read <- function(code) {
    columns <- intersect(free_names(code), argument$columns)
    all(columns %in% setdiff(names(input$target), outcome)) && (length(columns) > 0 || !is.null(input$chosen))
  }
  code <- Reduce(function(left, right) call("&", left, right), Filter(can_read, split_conditions(argument$code)))
  c(lapply(names(input$frames), function(where) evaluate(argument$code, input$frames[[where]], where)),
    list(evaluate(code, input$target, "the target")))
}

#' A list of the parts of the language object `code` that `&` joins
#' @noRd
split_conditions <- function(code) {
  if (rlang::is_call(code, c("&", "("))) do.call(c, lapply(as.list(code)[-1], split_conditions)) else list(code)
}

#' The same list for a value that came from outside the data
#' @param value `NULL`, a vector over the rows of `data`, or for a list of frames a list with a vector per source.
#' @param arg A string: the argument's name.
#' @noRd
share_value <- function(value, arg, input) {
  if (!isTRUE(input$listed)) {
    return(list(value, if (!is.null(input$chosen)) value))
  }
  sources <- setdiff(input$names, names(input$summaries))
  if (is.null(value) || is.list(value)) {
    return(match_sources(value, arg, sources, !is.null(input$target)))
  }
  if (length(sources) <= 1) {
    return(c(rep(list(value), length(sources)), list(NULL)))
  }
  rows <- length(input$source)
  if (arg == "subset") value <- seq_len(rows) %in% read_subset(value, rows, "the sources")
  check_per_row(is.atomic(value), value, rows, arg, "a value", "the sources")
  c(split(value, input$source)[sources], list(NULL))
}
