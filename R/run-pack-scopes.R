# Where R finds a name, and what kind of environment that is.

#' The environment in which R finds a name, or else the empty one
#' @param name A string.
#' @param scope The environment in which to start.
#' @param mode A string: "any", or "function" for a name that is called, when R passes over other objects.
#' @noRd
find_home <- function(name, scope, mode) {
  while (!identical(scope, emptyenv())) {
    is_here <- exists(name, scope, inherits = FALSE)
    if (is_here && (mode == "any" || is.function(read_binding(name, scope)))) break
    scope <- parent.env(scope)
  }
  scope
}

#' The value of a name, or `NULL` if there is none
#'
#' Reading an argument evaluates it. One that is missing or fails is no fault, since the code may never use it.
#' @param name A string.
#' @param scope The environment in which to start.
#' @noRd
read_binding <- function(name, scope) {
  tryCatch(suppressWarnings(get0(name, scope)), error = function(cause) NULL)
}

#' The list of values in `...`, or `NULL` if one fails or there are no dots
#' @param scope The environment in which to start.
#' @noRd
read_dots <- function(scope) {
  tryCatch(eval(quote(list(...)), scope), error = function(cause) NULL)
}

#' Whether an environment is a *frame*: it belongs to a function or an object, and not to a package or the search path
#' @param env An environment.
#' @noRd
is_frame <- function(env) {
  if (isNamespace(env)) {
    return(FALSE)
  }
  name <- environmentName(env)
  !nzchar(name) || !name %in% c(search(), "R_GlobalEnv", "R_EmptyEnv", "base")
}

#' The list of an environment and of those that enclose it, for as long as they are frames
#' @param scope An environment.
#' @noRd
frames_around <- function(scope) {
  frames <- list()
  while (is_frame(scope)) {
    frames <- c(frames, scope)
    scope <- parent.env(scope)
  }
  frames
}

#' Whether an environment is a package's namespace, or holds its imports
#' @param env An environment.
#' @noRd
is_inside_package <- function(env) {
  isNamespace(env) || startsWith(environmentName(env), "imports:")
}

#' The name of the package whose exports an environment on the search path holds, or `NULL` for any other environment
#' @param env An environment.
#' @noRd
attached_package <- function(env) {
  if (is_frame(env)) {
    return(NULL)
  }
  package <- sub("^package:", "", environmentName(env))
  if (isNamespaceLoaded(package)) package else NULL
}
