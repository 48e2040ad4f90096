# Which names a piece of code reads from outside itself. Terms, the checksums of site summaries and `find_needs()` all
# ask this. `globals::findGlobals()` would not do: it takes a name that is assigned only in a branch for a local one.
#
# Throughout, `local` is a character vector of the names that are sure to be local by then, and `found` is the
# environment in which `outside_names()` collects its result.

#' @param code A function or a language object.
#' @return A list of character vectors: the names that it reads as `variables`, and those that it `calls`. The list
#'   `constants` holds its strings, and any objects that were spliced into it.
#' @noRd
outside_names <- function(code) {
  if (is.function(code)) {
    code <- call("function", formals(code), body(code))
  }
  found <- rlang::env(variables = character(), calls = character(), constants = list())
  scan_code(code, character(), found)
  # An empty argument, and a function that is called without a name, both leave the empty name.
  list(variables = setdiff(found$variables, ""), calls = setdiff(found$calls, ""), constants = found$constants)
}

#' @param code Any part of a language object.
#' @noRd
scan_code <- function(code, local, found) {
  if (is.symbol(code)) {
    scan_variable(as.character(code), local, found)
  } else if (is.pairlist(code) || is.expression(code)) {
    scan_each(as.list(code), local, found)
  } else if (is.call(code)) {
    # A call with a class is an object that was spliced in, such as a formula. It has an environment of its own.
    if (is.object(code)) add_constant(code, found)
    scan_call(unclass(code), local, found)
  } else {
    add_constant(code, found)
  }
}

#' @param parts A list of parts of a language object.
#' @noRd
scan_each <- function(parts, local, found) {
  # A part can be the empty argument, as in `x[, 1]`, which a loop's variable cannot hold.
  for (place in seq_along(parts)) {
    scan_code(parts[[place]], local, found)
  }
}

#' @param name A string.
#' @noRd
scan_variable <- function(name, local, found) {
  # `..1` and `..2` read the dots.
  if (grepl("^\\.\\.[0-9]+$", name)) name <- "..."
  if (!name %in% local) {
    found$variables <- c(found$variables, name)
  }
}

#' @param value Any object.
#' @noRd
add_constant <- function(value, found) {
  found$constants <- c(found$constants, list(value))
}

#' @param code A call.
#' @noRd
scan_call <- function(code, local, found) {
  name <- called_name(code)
  # A local name counts here too: if it is no function, R looks further out for one.
  found$calls <- c(found$calls, name)
  # The function can itself be computed, as in `tools$clip(x)`.
  if (!is.symbol(code[[1]])) {
    scan_code(code[[1]], local, found)
  }
  switch(name,
    # Neither side of `stats::sd` is a variable, and only the left of `tools$clip` is.
    "::" = , ":::" = NULL,
    "$" = , "@" = scan_code(code[[2]], local, found),
    "function" = scan_function(code, local, found),
    "for" = scan_loop(code, local, found),
    "{" = scan_block(code, local, found),
    "<-" = , "=" = , "<<-" = scan_assignment(code, local, found),
    scan_each(as.list(code)[-1], local, found)
  )
}

#' @param code A call of `function`. Its arguments are local, both to their defaults and to its body.
#' @noRd
scan_function <- function(code, local, found) {
  arguments <- code[[2]]
  local <- c(local, names(arguments))
  scan_code(arguments, local, found)
  scan_code(code[[3]], local, found)
}

#' @param code A call of `for`. Its variable is local to its body, but not to the sequence that it runs over.
#' @noRd
scan_loop <- function(code, local, found) {
  variable <- as.character(code[[2]])
  scan_code(code[[3]], local, found)
  scan_code(code[[4]], c(local, variable), found)
}

#' @param code A block of code in braces.
#' @noRd
scan_block <- function(code, local, found) {
  for (line in as.list(code)[-1]) {
    scan_code(line, local, found)
    # A name is local only after an assignment that is sure to have run, so one inside a branch does not count.
    assigns_name <- rlang::is_call(line, c("<-", "=")) && is.symbol(line[[2]])
    if (assigns_name) {
      local <- c(local, as.character(line[[2]]))
    }
  }
}

#' @param code A call of `<-`, `=` or `<<-`.
#' @noRd
scan_assignment <- function(code, local, found) {
  place <- code[[2]]
  scan_code(code[[3]], local, found)
  if (called_name(code) == "<<-") {
    # It passes over a local variable of the same name.
    scan_code(place, character(), found)
  } else if (is.call(place)) {
    # `x[1] <- 0` reads `x`, where `x <- 0` does not.
    scan_code(place, local, found)
  }
  # `names(x)[1] <- "a"` calls both `[<-` and `names<-`.
  while (is.call(place) && length(place) > 1) {
    found$calls <- c(found$calls, paste0(called_name(place), "<-"))
    place <- place[[2]]
  }
}

#' The name of the function that is called, without its package, or `""` if it has none
#' @param code A call.
#' @noRd
called_name <- function(code) {
  callee <- code[[1]]
  if (rlang::is_call(callee, c("::", ":::"))) {
    callee <- callee[[3]]
  }
  if (is.symbol(callee)) as.character(callee) else ""
}
