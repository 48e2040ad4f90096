# R serialises a function with the frames around it, but without the workspace and the attached packages. What a user's
# code needs from those travels beside it, and is put in place while it runs.

#' What the functions and formulas in `value`, any object, need from the workspace, as it is now
#' @return A list of the `workspace` objects by name, S3 methods among them; by name, the package of each `attached`
#'   object; and the `packages` whose S3 methods may be called.
#' @noRd
find_needs <- function(value) {
  found <- rlang::env(workspace = list(), attached = character(), packages = character(), words = "predict",
                      seen = utils::hashtab("address"), scopes = list(globalenv()))
  visit(value, globalenv(), found)
  # A method has helpers and classes of its own, which may call for more methods.
  repeat {
    known <- utils::numhash(found$seen)
    lapply(found$scopes, visit_defined_methods, found)
    lapply(c(globalenv(), lapply(loadedNamespaces(), asNamespace)), visit_registered_methods, found)
    if (utils::numhash(found$seen) == known) return(mget(c("workspace", "attached", "packages"), found))
  }
}

#' Put in the workspace whatever of the `needs` it lacks or has changed, until the function `frame` returns
#' @param needs `NULL`, or a list from `find_needs()`. Release 0.2.0 saved a list of `methods` in place of the objects.
#' @noRd
local_needs <- function(needs, frame = parent.frame()) {
  loaded <- Filter(function(package) requireNamespace(package, quietly = TRUE), union(needs$packages, needs$attached))
  attached <- needs$attached[needs$attached %in% loaded]
  values <- Map(getExportedValue, name = names(attached), ns = attached)
  values[names(needs$workspace)] <- needs$workspace
  for (entry in needs$methods) values[[entry$name]] <- entry$method
  differs <- !as.logical(Map(identical, values, lapply(names(values), get0, globalenv(), ifnotfound = emptyenv())))
  if (any(differs)) rlang::local_bindings(!!!values[differs], .env = globalenv(), .frame = frame)
}

#' @param value Any object, and `scope` the environment of the code that uses it.
#' @param found An environment that collects the result of `find_needs()`, the `words` that may name a generic or a
#'   class, the `scopes` that may hold methods, and the objects `seen`.
#' @noRd
visit <- function(value, scope, found) {
  found$words <- union(found$words, oldClass(value))
  if (is.atomic(value) || is.data.frame(value) || isS4(value) || !is.null(found$seen[[value]])) return()
  found$seen[[value]] <- TRUE
  if (is.list(value)) {
    lapply(unclass(value), visit, scope, found)
  } else if (is.environment(value) && is_frame(value)) {
    active <- Filter(function(name) bindingIsActive(name, value), names(value))
    visit(lapply(active, activeBindingFunction, value), scope, found)
    visit(lapply(setdiff(names(value), active), read_binding, value), scope, found)
  } else if (is.language(value) || (typeof(value) == "closure" && !isNamespace(environment(value)))) {
    visit_code(value, environment(value) %||% scope, found)
  }
}

visit_code <- function(code, scope, found) {
  used <- reachable_names(code, scope)
  found$words <- union(found$words, c(used$words, all.names(if (is.function(code)) body(code) else code)))
  found$scopes <- union(found$scopes, frames_around(scope))
  if ("..." %in% used$variables) visit(try(eval(quote(list(...)), scope), silent = TRUE), scope, found)
  lapply(setdiff(used$variables, "..."), visit_name, scope, "any", found)
  lapply(used$calls, visit_name, scope, "function", found)
  visit(used$constants, scope, found)
}

#' Visit the object `name` of the string `mode`, and note it if R finds it from `scope` only by way of the workspace
#' @noRd
visit_name <- function(name, scope, mode, found) {
  home <- find_home(name, scope, mode)
  if (isNamespace(home) || grepl("^imports:|^R_EmptyEnv$", environmentName(home))) return()
  package <- sub("^package:", "", environmentName(home))
  if (!is_frame(home) && isNamespaceLoaded(package)) return(found$attached[[name]] <- package)
  if (!is_frame(home)) found$workspace[name] <- list(read_binding(name, home))
  visit(read_binding(name, home), scope, found)
}

# No code names an S3 method, so methods are told by their generic or their class.
has_generic <- function(names, found) Reduce(`|`, lapply(paste0(found$words, "."), startsWith, x = names))
has_class <- function(names, found) Reduce(`|`, lapply(paste0(".", found$words), endsWith, x = names))

visit_defined_methods <- function(scope, found) {
  names <- ls(scope)
  is_method <- function(name) isTRUE(try(utils::isS3method(name, envir = scope), silent = TRUE))
  methods <- union(names[has_class(names, found)], Filter(is_method, names[has_generic(names, found)]))
  lapply(methods, visit_name, scope, "function", found)
}

visit_registered_methods <- function(home, found) {
  table <- home[[".__S3MethodsTable__."]] %||% emptyenv()
  for (name in names(table)[has_class(names(table), found)]) {
    scope <- if (typeof(read_binding(name, table)) == "closure") environment(table[[name]]) else baseenv()
    if (isNamespace(scope) && has_generic(name, found)) found$packages <- union(found$packages, environmentName(scope))
    if (identical(topenv(scope), globalenv())) visit(found$workspace[[name]] <- table[[name]], scope, found)
  }
}

#' The list from `outside_names()`, with the `words` of the code's strings, and the names that those may spell
#' @noRd
reachable_names <- function(code, scope) {
  used <- outside_names(code)
  values <- c(used$constants, lapply(used$variables, read_binding, scope))
  # A few short strings may be names. Many are data.
  texts <- as.character(unlist(Filter(function(x) is.character(x) && length(x) <= 100, values)))
  texts <- texts[!is.na(texts) & validEnc(texts) & nchar(texts, "bytes") < 5000]
  used$words <- setdiff(c(texts, unlist(strsplit(texts, "[^[:alnum:]._]+"))), "")
  readers <- c("get", "get0", "mget", "do.call", "match.fun", "eval", "as.formula", "formula", "reformulate", "glue")
  if (any(readers %in% used$calls) || any(grepl("~", texts, fixed = TRUE))) {
    is_spelt <- function(name) any(startsWith(name, used$words)) && any(endsWith(name, c(used$words, 0:9)))
    spelt <- Filter(is_spelt, unlist(lapply(c(frames_around(scope), globalenv()), names)))
    used$variables <- union(used$variables, c(used$words, spelt))
  }
  replace(used, "calls", list(union(used$calls, used$words)))
}

#' The environment where R finds the object `name` of the string `mode` from `scope`, or else the empty one
#' @noRd
find_home <- function(name, scope, mode) {
  holds <- function(env) exists(name, env, inherits = FALSE) && (mode == "any" || is.function(read_binding(name, env)))
  while (!identical(scope, emptyenv()) && !holds(scope)) scope <- parent.env(scope)
  scope
}

#' Whether the environment `env` belongs to a function or an object, and not to a package or the search path
#' @noRd
is_frame <- function(env) {
  !isNamespace(env) && !environmentName(env) %in% c(search(), "R_GlobalEnv", "R_EmptyEnv", "base")
}

frames_around <- function(scope) if (is_frame(scope)) c(scope, frames_around(parent.env(scope)))
