# What a user's code needs in another process or a later session.
#
# R serialises a function with the frames around it, but without the workspace and the attached packages. What the code
# needs from those travels beside it, and is put in place while it runs. The search for it has these parts:
#
#   run-pack-search    goes through objects and code, and notes what they take from the workspace
#   run-pack-methods   adds S3 methods, which no code names
#   run-pack-names     reads the names in a piece of code
#   run-pack-strings   adds the names that its strings may spell
#   run-pack-scopes    says where R finds a name
#   run-pack-models    spares the search for a trained model that is like an earlier one

#' What the functions and formulas in `value` need from the workspace, as it is now
#' @param value Any object.
#' @return A list. `workspace` is a named list of objects, S3 methods among them. `attached` is a character vector with
#'   the package of each attached object, by the object's name. `packages` names those whose S3 methods may be called.
#' @noRd
find_needs <- function(value) {
  search <- new_search()
  visit(value, globalenv(), search)
  visit_methods(search)
  list(workspace = search$workspace, attached = search$attached, packages = search$packages)
}

#' Put in the workspace whatever of the `needs` it lacks or has changed, until a function returns
#' @param needs `NULL`, or a list from `find_needs()`.
#' @param frame The environment of that function.
#' @noRd
local_needs <- function(needs, frame = parent.frame()) {
  # Loading a package registers its methods. One that is not installed is passed over, as the code may never reach it.
  packages <- union(needs$packages, needs$attached)
  loaded <- Filter(function(package) requireNamespace(package, quietly = TRUE), packages)
  objects <- needed_objects(needs, loaded)
  in_place <- vapply(names(objects), function(name) workspace_finds(name, objects[[name]]), TRUE)
  if (!all(in_place)) {
    rlang::local_bindings(!!!objects[!in_place], .env = globalenv(), .frame = frame)
  }
}

#' The named list of objects that the `needs` stand for
#' @param needs `NULL`, or a list from `find_needs()`.
#' @param loaded A character vector: those of its packages that are loaded.
#' @noRd
needed_objects <- function(needs, loaded) {
  attached <- needs$attached[needs$attached %in% loaded]
  objects <- Map(getExportedValue, name = names(attached), ns = attached)
  # The workspace hides an attached object of the same name.
  objects[names(needs$workspace)] <- needs$workspace
  # Release 0.2.0 saved a list of `methods` in place of the workspace's objects.
  for (entry in needs$methods) {
    objects[[entry$name]] <- entry$method
  }
  objects
}

#' Whether code in the workspace that uses a name gets just this value
#' @param name A string.
#' @param value Any object.
#' @noRd
workspace_finds <- function(name, value) {
  exists(name, globalenv()) && identical(get(name, globalenv()), value)
}
