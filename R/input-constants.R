# The same formula means different things at two sites if a name in it has different values there.

#' A character vector that describes each value and function that the formula takes from outside the data
#' @param model A list from `read_formula()`.
#' @noRd
find_constants <- function(model) {
  local_needs(attr(environment(model$formula), "needs"))
  terms <- c(list(model$outcome), model$covariates)
  found <- unlist(unname(lapply(terms, function(term) constants_in(term$call, term$columns, term$env))))
  c(character(), found[!duplicated(names(found))])
}

#' The same for the language object `code`. Its largest parts that read no column count, so `limits$age` is compared
#' and the rest of `limits` is not.
#' @param local A character vector of columns and other names that are not looked up in `env`.
#' @noRd
constants_in <- function(code, local, env) {
  names <- if (is.language(code)) free_names(code)
  is_constant <- length(names) > 0 && !any(names %in% local)
  whole <- if (is_constant) describe_constant(try_term(list(call = code, env = env), NULL), plain_text(code))
  if (!is.null(whole) || !is.call(code) || rlang::is_call(code, c("::", ":::"))) {
    return(whole)
  }
  if (rlang::is_call(code, "function")) {
    return(constants_in(code[[3]], c(local, names(code[[2]])), env))
  }
  name <- plain_text(code[[1]])
  called <- if (is.symbol(code[[1]])) describe_constant(get0(name, env, mode = "function"), name)
  arguments <- unname(as.list(code))[if (name %in% c("$", "@")) 2 else -1]
  c(called, unlist(lapply(c(if (is.call(code[[1]])) code[[1]], arguments), constants_in, local, env)))
}

#' Whether `value` is the function that a package calls `name`. Its code may differ between versions.
#' @noRd
is_package_function <- function(value, name) {
  home <- if (is.function(value)) environment(value) %||% .BaseNamespaceEnv
  isNamespace(home) && identical(value, get0(name, home, mode = "function"))
}

#' A string under the string `name`: a single value itself, or else a checksum, since a table or a function may hold
#' the site's rows. It is `NULL` for `NULL` and for a package's function.
#' @noRd
describe_constant <- function(value, name) {
  if (is.null(value) || is_package_function(value, name)) {
    return(NULL)
  }
  if (is.atomic(value) && length(value) == 1) {
    return(setNames(paste(spell_out(unname(value), list()), collapse = " "), name))
  }
  # Release 0.2.0 spelt `NULL` as nothing before R 4.4, and as "NULL" since. Both spellings must still agree with it.
  spellings <- unique(lapply(list(character(), "NULL"), function(null) spell_out(value, list(), null)))
  setNames(paste("checksum", vapply(spellings, checksum, ""), collapse = " or "), name)
}

checksum <- function(lines) {
  file <- withr::local_tempfile()
  writeBin(charToRaw(paste(enc2utf8(lines), collapse = "\n")), file)
  substr(tools::md5sum(file), 1, 12)
}

#' Whether the strings `a` and `b` from `describe_constant()` stand for one value
#' @noRd
same_constant <- function(a, b) {
  checksums <- strsplit(c(a, b), " or ", fixed = TRUE)
  a == b || (all(startsWith(c(a, b), "checksum ")) && any(checksums[[1]] %in% checksums[[2]]))
}

#' A character vector that is the same for equal values on any machine
#' @param seen A list of the functions and environments that `value` is inside of, which ends recursion.
#' @param null A character vector: the spelling of `NULL`.
#' @noRd
spell_out <- function(value, seen, null = character()) {
  if (is.null(value)) {
    return(null)
  }
  if (any(vapply(seen, identical, TRUE, value))) {
    return(character())
  }
  if (typeof(value) == "closure") {
    used <- if (!isNamespace(environment(value))) outside_names(value)
    names <- sort_text(setdiff(as.character(c(used$variables, used$calls)), ""))
    reached <- lapply(setNames(nm = names), read_binding, environment(value))
    reached <- reached[!as.logical(Map(is_package_function, reached, names))]
    return(c(deparse(utils::removeSource(value), control = "niceNames"), spell_out(reached, c(seen, value), null)))
  }
  if (is.environment(value)) {
    return(spell_out(mget(sort_text(names(value)), value), c(seen, value), null))
  }
  if (is.list(value)) {
    return(as.character(c(names(value), unlist(lapply(unclass(value), spell_out, seen, null), use.names = FALSE))))
  }
  if (typeof(value) %in% c("integer", "double") && !is.factor(value) && !inherits(value, "Date")) {
    return(c(names(value), sprintf("%.12g", as.double(value)), if (inherits(value, "difftime")) units(value)))
  }
  if (is.atomic(value)) c(names(value), as.character(value)) else deparse(value)
}
