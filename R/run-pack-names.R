# Which names a piece of code reads from outside itself. Terms, the checksums of site summaries and `find_needs()` all
# ask this. `globals::findGlobals()` would not do: it takes a name that is assigned only in a branch for a local one.

#' @param code A function or a language object.
#' @return A list of character vectors: the names that it reads as `variables`, and those that it `calls`. The list
#'   `constants` holds its strings, and any objects that were spliced into it.
#' @noRd
outside_names <- function(code) {
  found <- rlang::env(variables = character(), calls = character(), constants = list())
  if (is.function(code)) code <- call("function", formals(code), body(code))
  scan_code(code, character(), found)
  list(variables = setdiff(found$variables, ""), calls = setdiff(found$calls, ""), constants = found$constants)
}

#' @param code Any part of a language object.
#' @param local A character vector of the names that are sure to be local by then.
#' @param found An environment that collects the result of `outside_names()`.
#' @noRd
scan_code <- function(code, local, found) {
  if (is.symbol(code)) {
    found$variables <- c(found$variables, setdiff(sub("^\\.\\.[0-9]+$", "...", as.character(code)), local))
  } else if (is.pairlist(code) || is.expression(code)) {
    lapply(as.list(code), scan_code, local, found)
  } else {
    if (!is.call(code) || is.object(code)) found$constants <- c(found$constants, list(code))
    if (is.call(code)) scan_call(unclass(code), local, found)
  }
}

scan_call <- function(code, local, found) {
  name <- called_name(code)
  arguments <- as.list(code)[-1]
  found$calls <- c(found$calls, name)
  if (!is.symbol(code[[1]])) scan_code(code[[1]], local, found)
  switch(name,
    "::" = , ":::" = NULL,
    "$" = , "@" = scan_code(code[[2]], local, found),
    "function" = lapply(arguments[1:2], scan_code, c(local, names(code[[2]])), found),
    "for" = Map(scan_code, arguments[2:3], list(local, c(local, as.character(code[[2]]))), list(found)),
    # A name is local only after an assignment that is sure to have run.
    "{" = for (line in arguments) {
      scan_code(line, local, found)
      if (rlang::is_call(line, c("<-", "=")) && is.symbol(line[[2]])) local <- c(local, as.character(line[[2]]))
    },
    "<-" = , "=" = , "<<-" = {
      place <- code[[2]]
      scan_code(code[[3]], local, found)
      if (name == "<<-" || is.call(place)) scan_code(place, if (name != "<<-") local, found)
      while (is.call(place) && length(place) > 1) {
        found$calls <- c(found$calls, paste0(called_name(place), "<-"))
        place <- place[[2]]
      }
    },
    lapply(arguments, scan_code, local, found)
  )
}

#' The name of the function in the call `code`, without its package, or `""` if it has none
#' @noRd
called_name <- function(code) {
  callee <- if (rlang::is_call(code[[1]], c("::", ":::"))) code[[1]][[3]] else code[[1]]
  if (is.symbol(callee)) as.character(callee) else ""
}

#' The value of `name` from `scope`, or `NULL` for an argument that is missing or fails
#' @noRd
read_binding <- function(name, scope) tryCatch(suppressWarnings(get0(name, scope)), error = function(cause) NULL)
