# The search of `find_needs()`: from an object to the code in it, and from code to the objects that it names.
#
# Throughout, `scope` is the environment of the code that uses an object, and `search` comes from `new_search()`.

#' An environment that collects what a search finds
#' @noRd
new_search <- function() {
  rlang::env(
    # The result of `find_needs()`.
    workspace = list(),
    attached = character(),
    packages = character(),
    # Whatever may be the name of a generic or a class. A learner can be given `predict` itself, and so never name it.
    words = "predict",
    # The environments in which the user may have defined methods.
    scopes = list(globalenv()),
    # The objects visited so far, since environments and recursive functions lead back to themselves.
    seen = utils::hashtab("address")
  )
}

#' Search an object and all that it leads to
#' @param value Any object.
#' @noRd
visit <- function(value, scope, search) {
  add_words(oldClass(value), search)
  if (!may_hold_code(value) || !is_first_visit(value, search$seen)) {
    return(invisible())
  }
  if (is.list(value)) {
    visit_items(value, scope, search)
  } else if (is.environment(value)) {
    visit_bindings(value, scope, search)
  } else {
    # A function or a formula has an environment of its own. A bare call is evaluated by the code that uses it.
    visit_code(value, environment(value) %||% scope, search)
  }
}

#' Whether an object is a user's code, or can hold some
#'
#' A package's functions and environments do not count, as R serialises them by the package's name.
#' @param value Any object.
#' @noRd
may_hold_code <- function(value) {
  if (is.atomic(value) || is.data.frame(value) || isS4(value)) {
    return(FALSE)
  }
  switch(typeof(value),
    environment = is_frame(value),
    closure = !isNamespace(environment(value)),
    is.list(value) || is.language(value)
  )
}

#' Mark an object as seen, and say whether it was new
#' @param value Any object.
#' @param seen A `utils::hashtab()` of objects by their address.
#' @noRd
is_first_visit <- function(value, seen) {
  is_new <- is.null(utils::gethash(seen, value))
  utils::sethash(seen, value, TRUE)
  is_new
}

#' @param words A character vector, or `NULL`.
#' @noRd
add_words <- function(words, search) {
  if (length(words) > 0) {
    search$words <- union(search$words, words)
  }
}

#' @param items A list.
#' @noRd
visit_items <- function(items, scope, search) {
  # A class may have methods for `length()` and `[[` that hide some items.
  items <- unclass(items)
  # An item can be the empty argument, which a loop's variable cannot hold.
  for (place in seq_along(items)) {
    visit(items[[place]], scope, search)
  }
}

#' @param frame An environment that is used as an object, as R6's are.
#' @noRd
visit_bindings <- function(frame, scope, search) {
  for (name in names(frame)) {
    if (bindingIsActive(name, frame)) {
      # Reading it would run its function, which may be slow or change the object.
      visit(activeBindingFunction(name, frame), scope, search)
    } else {
      visit(read_binding(name, frame), scope, search)
    }
  }
}

#' @param code A function or a language object.
#' @noRd
visit_code <- function(code, scope, search) {
  used <- reachable_names(code, scope)
  add_words(used$words, search)
  add_words(all.names(if (is.function(code)) body(code) else code), search)
  search$scopes <- union(search$scopes, frames_around(scope))

  if ("..." %in% used$variables) {
    visit_items(read_dots(scope), scope, search)
  }
  for (name in setdiff(used$variables, "...")) {
    visit_name(name, scope, "any", search)
  }
  for (name in used$calls) {
    visit_name(name, scope, "function", search)
  }
  visit_items(used$constants, scope, search)
}

#' Search the object that a name refers to, and note it if it would not travel with the code
#' @param name A string.
#' @param mode A string, as for `find_home()`.
#' @noRd
visit_name <- function(name, scope, mode, search) {
  home <- find_home(name, scope, mode)
  # Nothing has this name, or a package's code finds it in any session.
  if (identical(home, emptyenv()) || is_inside_package(home)) {
    return(invisible())
  }
  # The name of a package is enough to get its object again.
  package <- attached_package(home)
  if (!is.null(package)) {
    search$attached[[name]] <- package
    return(invisible())
  }
  # An object in a frame travels by itself, but may need others that do not.
  if (!is_frame(home)) {
    search$workspace[name] <- list(read_binding(name, home))
  }
  visit(read_binding(name, home), scope, search)
}
