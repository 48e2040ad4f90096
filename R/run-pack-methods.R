# The S3 methods that a search of `find_needs()` takes along.
#
# No code names a method: `predict(model)` calls `predict.curve()`. So methods are told by their generic or their class,
# among the words that the search has met. Throughout, `search` comes from `new_search()`.

#' Search the methods that the code found so far may call
#' @noRd
visit_methods <- function(search) {
  # A method has helpers and classes of its own, which may call for more methods.
  repeat {
    seen_before <- utils::numhash(search$seen)
    for (scope in search$scopes) {
      visit_defined_methods(scope, search)
    }
    for (table in method_tables()) {
      visit_registered_methods(table, search)
    }
    if (utils::numhash(search$seen) == seen_before) break
  }
}

#' Search the methods that the user wrote as plain functions
#' @param scope An environment that may hold some.
#' @noRd
visit_defined_methods <- function(scope, search) {
  names <- ls(scope)
  of_known_class <- names[has_class(names, search$words)]
  # A name such as `data.old` starts like a method, so R is asked whether it is one.
  of_known_generic <- Filter(function(name) is_s3_method(name, scope), names[has_generic(names, search$words)])
  for (name in union(of_known_class, of_known_generic)) {
    visit_name(name, scope, "function", search)
  }
}

#' @param name A string.
#' @param scope The environment that holds it.
#' @noRd
is_s3_method <- function(name, scope) {
  tryCatch(isTRUE(utils::isS3method(name, envir = scope)), error = function(cause) FALSE)
}

#' The list of environments in which R registers methods. Each stands beside the generics that it serves.
#' @noRd
method_tables <- function() {
  homes <- c(globalenv(), lapply(loadedNamespaces(), asNamespace))
  tables <- lapply(homes, function(home) home[[".__S3MethodsTable__."]])
  tables[lengths(tables) > 0]
}

#' Note the packages that registered methods for the known classes, and search the methods that the user registered
#' @param table An environment from `method_tables()`.
#' @noRd
visit_registered_methods <- function(table, search) {
  names <- names(table)
  names <- names[has_class(names, search$words)]
  is_called <- has_generic(names, search$words)
  for (place in seq_along(names)) {
    method <- read_binding(names[place], table)
    if (typeof(method) != "closure") next
    scope <- environment(method)
    # Many packages have some method for a common class, so a package counts only if the generic is known too.
    if (isNamespace(scope) && is_called[place]) {
      search$packages <- union(search$packages, environmentName(scope))
    }
    # A new session will not have registered the user's own, but finds it in the workspace.
    if (identical(topenv(scope), globalenv())) {
      search$workspace[[names[place]]] <- method
      visit(method, scope, search)
    }
  }
}

#' Whether each of the `names` starts or ends as a method's would, with one of the `words` for its generic or class
#' @param names,words Character vectors.
#' @noRd
has_generic <- function(names, words) matches_any(names, paste0(words, "."), startsWith)
has_class <- function(names, words) matches_any(names, paste0(".", words), endsWith)

#' @param names,parts Character vectors.
#' @param matches `startsWith` or `endsWith`.
#' @noRd
matches_any <- function(names, parts, matches) {
  found <- logical(length(names))
  for (part in parts) {
    found <- found | matches(names, part)
  }
  found
}
