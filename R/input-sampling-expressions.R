# `weights`, `cluster` and `subset` in the formula form. Each is evaluated once, on the rows of all the frames together.

#' One of the three arguments, evaluated
#' @param quosure The argument named by the string `arg`, or `NULL`.
#' @param rows A list from `data_rows()`.
#' @param formula_env The formula's environment, where `glm()` would look for names.
#' @return A list of its checked values on the `labelled` rows and on the `target`, each of which may be `NULL`. Those
#'   of a subset are row numbers. If it read `columns`, the list has them too, with its `code` and `env`.
#' @noRd
evaluate_argument <- function(quosure, arg, rows, formula_env) {
  code <- if (!is.null(quosure)) rlang::quo_squash(quosure)
  if (is.null(code)) {
    return(list())
  }
  if (arg == "cluster") check_not_nested(code, rows$columns)
  env <- if (is.language(code)) rlang::quo_get_env(quosure) else baseenv()
  if (is.language(code) && !all(vapply(setdiff(free_names(code), rows$columns), exists, TRUE, env))) env <- formula_env
  conditions <- if (arg == "subset") split_conditions(code)
  if (length(conditions) <= 1) {
    return(evaluate_expression(list(arg = arg, code = code, env = env), rows))
  }
  # Of the conditions joined by `&`, the target meets those that it has the columns for.
  found <- lapply(conditions, function(part) {
    evaluate_expression(list(arg = arg, code = call("&", part, TRUE), env = env), rows)
  })
  met <- lapply(c(labelled = "labelled", target = "target"), function(whose) {
    Reduce(intersect, Filter(Negate(is.null), lapply(found, `[[`, whose)))
  })
  c(met, list(columns = unique(unlist(lapply(found, `[[`, "columns")))))
}

#' A list of the parts of the language object `code` that `&` joins
#' @noRd
split_conditions <- function(code) {
  if (rlang::is_call(code, c("&", "("))) do.call(c, lapply(as.list(code)[-1], split_conditions)) else list(code)
}

#' @param argument A list of the string `arg`, and its `code` and `env`.
#' @noRd
evaluate_expression <- function(argument, rows) {
  found <- if (rows$apart) run_with_target_apart(argument, rows) else run_with_target_within(argument, rows)
  if (length(found$columns) == 0) {
    named <- named_variable(found$value, argument)
    if (is.null(named)) {
      return(share_value(found$value, argument$arg, rows))
    }
    return(evaluate_argument(named, argument$arg, rows, rlang::quo_get_env(named)))
  }
  read <- function(count) read_argument(found$value, argument$arg, count, "`data`")
  values <- if (found$whose == "all") {
    part_values(read(rows$count), argument$arg, rows)
  } else {
    list(labelled = read(length(rows$labelled)))
  }
  if (!is.null(found$with_target)) values <- add_target(values$labelled, found$with_target, argument, rows)
  lacked <- Filter(Negate(rows$target_has), found$columns)
  if (length(lacked) > 0 && !is.null(rows$target)) {
    values$target <- NULL
    warn_target_lacks(argument$arg, lacked, setdiff(found$columns, c(lacked, rows$source_column)))
  }
  c(values, argument[c("code", "env")], found["columns"])
}

#' The list from `run_expression()`, when any target is part of the data. It takes part if it has the columns.
#' @noRd
run_with_target_within <- function(argument, rows) {
  found <- if (!is.null(rows$target)) {
    tryCatch(run_expression(argument, rows, "all"), cgdro_unreadable = function(cause) NULL)
  }
  if (!is.null(found)) {
    return(found)
  }
  # A vector from outside the data has values for the target's rows too, so those rows must stay, as blanks.
  outside <- lapply(setdiff(free_names(argument$code), rows$columns), read_binding, argument$env)
  blanked <- length(rows$labelled) < rows$count && rows$count %in% vapply(outside, NROW, 0)
  run_expression(argument, rows, if (blanked) "all" else "labelled", blanked)
}

#' The list from `run_expression()` for the labelled rows alone, as `lm()` would see them, with the value or the error
#' that it gives `with_target`
#' @noRd
run_with_target_apart <- function(argument, rows) {
  # Both runs start from the same seed, so that a random subset agrees with itself.
  with_target <- withr::with_preserve_seed(tryCatch(
    suppressWarnings(run_expression(argument, rows, "all")$value),
    cgdro_unreadable = function(cause) NULL, error = identity
  ))
  c(run_expression(argument, rows, "labelled"), list(with_target = with_target))
}

#' A list of an argument's `value` on some rows, `whose` those are, and the `columns` that it read
#'
#' Only running the code tells which columns it reads, as with `get(name)`, so each is stacked when it is asked for.
#' @param whose A string: "all", "labelled" or "target".
#' @param blanked A flag: whether a column that the target cannot give is missing there. Otherwise asking for one
#'   signals `cgdro_unreadable`.
#' @noRd
run_expression <- function(argument, rows, whose, blanked = FALSE) {
  columns <- character()
  column <- function(name) {
    columns <<- union(columns, name)
    if (whose == "labelled" || rows$target_has(name)) {
      return(stack_given(rows$pieces(name, whose), name, is_label = argument$arg == "cluster"))
    }
    if (!blanked) rlang::signal("", "cgdro_unreadable")
    take_values(stack_given(rows$pieces(name, "labelled"), name), match(seq_len(rows$count), rows$labelled))
  }
  quosure <- rlang::new_quosure(argument$code, argument$env)
  value <- rlang::try_fetch(evaluate_on_columns(quosure, rows$columns, column), error = function(cause) {
    if (inherits(cause, "cgdro_error")) return(rlang::zap())
    # Where all sources are summaries, the columns may be at the sites alone.
    is_here <- length(rows$labelled) > 0 || any(outside_names(argument$code)$variables %in% rows$columns)
    if (is_here) stop_argument(argument, cause, rows$columns)
  })
  list(value = value, whose = whose, columns = columns)
}

#' The value of a `quosure` that may read columns. It serves the arguments of `fit()`, and of whatever reads new rows.
#' @param names A character vector: the columns. One is read only if it is asked for, so the others may share a name.
#' @param column A function of a name, that gives that column.
#' @noRd
evaluate_on_columns <- function(quosure, names, column) {
  # Looking for a function would read a column of the same name.
  used <- outside_names(rlang::quo_squash(quosure))
  columns <- new.env(parent = emptyenv())
  promise <- function(name) delayedAssign(name, column(name), assign.env = columns)
  for (name in setdiff(names, c(setdiff(used$calls, used$variables), "", NA))) promise(name)
  mask <- rlang::new_data_mask(columns)
  mask$.data <- rlang::as_data_pronoun(columns)
  rlang::eval_tidy(quosure, mask)
}

#' The `labelled` values with those of a target that is a frame of its own, whose rows must not change their meaning
#' @param with_target The argument's value on all rows, or the error that it gave.
#' @noRd
add_target <- function(labelled, with_target, argument, rows) {
  if (inherits(with_target, "error")) stop(with_target)
  arg <- argument$arg
  if (!is.symbol(argument$code) && !(arg == "subset" && is.numeric(with_target))) {
    # A vector from outside the data would be recycled over the target's rows.
    alone <- withr::with_preserve_seed(try(suppressWarnings(run_expression(argument, rows, "target")), silent = TRUE))
    if (is.list(alone)) read_argument(alone$value, arg, length(rows$target), "the target")
  }
  values <- part_values(read_argument(with_target, arg, rows$count, "`data` and the target"), arg, rows)
  meaning <- switch(arg, weights = function(x) x / max(0, x, na.rm = TRUE), cluster = function(x) match(x, x), identity)
  if (!is.symbol(argument$code) && !isTRUE(all.equal(meaning(values$labelled), meaning(labelled), tolerance = 1e-12))) {
    stop_cgdro("argument", c(
      "{.arg {arg}} depends on other rows, so it would mean one thing with the target's rows and another without:
       {.code {plain_text(argument$code)}}.",
      i = "Compute its cutoff or other summary first, and use that number."
    ))
  }
  # Weights stay on the scale that `lm()` would give them. Clusters take the names that the target shares.
  if (arg == "weights") values$labelled <- labelled
  values
}

#' A quosure of the variable that `value` names, as a string or as in the survey package, or else `NULL`
#' @noRd
named_variable <- function(value, argument) {
  if (rlang::is_string(value)) {
    return(rlang::new_quosure(as.name(value), emptyenv()))
  }
  if (!rlang::is_formula(value, lhs = FALSE)) {
    return(NULL)
  }
  code <- value[[2]]
  while (rlang::is_call(code, "(")) code <- code[[2]]
  if (rlang::is_call(code, c("+", "-", "*", "/", ":", "^", if (argument$arg != "subset") "%in%"))) {
    stop_cgdro("argument", c(
      "{.arg {argument$arg}} must be a single variable, not {describe(value)}.",
      i = switch(argument$arg,
        cluster = nesting_advice,
        weights = "For arithmetic, leave out the {.code ~}."
      )
    ))
  }
  # survey writes `~1` or `~0` for none.
  rlang::new_quosure(if (!is.numeric(code)) code, environment(value) %||% argument$env)
}

nesting_advice <- "For nested clusters, give the outermost. If labels repeat, join them with {.fn interaction}."

#' Refuse clusters like `site / ward`, which a model formula would nest or cross, and R would take for arithmetic
#' @param code What the user gave as `cluster`, unevaluated.
#' @param columns A character vector of the data's columns.
#' @noRd
check_not_nested <- function(code, columns) {
  joiners <- c("/", "+", "*", "%in%", "|")
  # A number in it, as in `100 * site + ward`, shows that arithmetic is meant.
  joins_columns <- function(code) {
    if (is.symbol(code)) {
      return(as.character(code) %in% columns)
    }
    rlang::is_call(code, c(joiners, "(")) && all(vapply(as.list(code)[-1], joins_columns, TRUE))
  }
  if (is.call(code) && joins_columns(code) && any(joiners %in% all.names(code))) {
    stop_cgdro("argument", c("{.arg cluster} must be a single variable, not {describe(code)}.", i = nesting_advice))
  }
}

#' @param cause The error that the `argument` gave.
#' @param columns A character vector of the data's columns.
#' @noRd
stop_argument <- function(argument, cause, columns) {
  if (is.symbol(argument$code) && !as.character(argument$code) %in% columns) {
    name <- as.character(argument$code)
    stop_cgdro("column", c("There is no column {.var {name}} in `data` for {.arg {argument$arg}}.",
                           i = suggestion(name, columns)))
  }
  stop_cgdro("argument", "{.arg {argument$arg}} cannot be evaluated on `data`.", parent = cause)
}

#' Warn if the target has only some of the columns that its weights or clusters are made from
#' @param arg A string, and `lacked` and `had` character vectors of columns.
#' @noRd
warn_target_lacks <- function(arg, lacked, had) {
  if (arg != "subset" && length(had) > 0) {
    warn_cgdro(arg, c(
      "{.arg {arg}} does not apply to the target, which has {.var {had}} but gives no {.var {lacked}}.",
      i = "Compute it as one column, in the sources and in the target. The target's outcomes are never read."
    ))
  }
}
