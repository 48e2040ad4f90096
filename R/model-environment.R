# What a blueprint's code carries along from where it was written.

#' A deep copy of `value` without the text of the scripts that its code was written in
#' @noRd
without_sources <- function(value) {
  bytes <- serialize(value, NULL, refhook = function(env) if (inherits(env, "srcfile")) "source")
  unserialize(bytes, refhook = function(name) srcfilecopy("", character()))
}

#' A list of the environments that saving `value` would save
#' @noRd
saved_environments <- function(value) {
  found <- utils::hashtab("address")
  serialize(value, NULL, refhook = function(reference) {
    if (is.environment(reference) && !inherits(reference, "srcfile")) found[[reference]] <- TRUE
    NULL
  })
  environments <- list()
  utils::maphash(found, function(env, seen) environments <<- c(environments, env))
  environments
}

#' A named list of the objects in all the environments that saving `value` would save, and of those that travel with
#' them from the workspace
#' @noRd
saved_objects <- function(value) {
  objects_in <- function(env) {
    read <- function(name) if (name == "...") read_dots(env) else read_binding(name, env)
    c(lapply(setNames(nm = names(env)), read), attr(env, "needs")$workspace)
  }
  unlist(lapply(saved_environments(value), objects_in), recursive = FALSE)
}

#' A deep copy of a `blueprint` whose environments have only the objects that its terms can reach
#'
#' A function keeps the frame that made it, with every argument and step of that call.
#' @noRd
with_reached_objects <- function(blueprint) {
  blueprint <- without_sources(blueprint)
  reached <- utils::hashtab("address")
  for (term in blueprint_terms(blueprint)) {
    reach_code(term$call, term$env, reached)
    # A term's own environment was made for it.
    if (is_frame(term$env)) reach_value(term$env, reached)
  }
  for (env in Filter(Negate(environmentIsLocked), saved_environments(blueprint))) {
    rm(list = setdiff(names(env), reached[[env]]), envir = env)
  }
  blueprint
}

#' Note what some `code` reads from the frames around `env`, and all that those objects read in turn
#' @param code A function or a language object.
#' @param reached A hash table with a character vector of names for each frame.
#' @noRd
reach_code <- function(code, env, reached) {
  used <- reachable_names(code, env)
  for (name in used$variables) reach_name(name, find_home(name, env, "any"), reached)
  for (name in used$calls) reach_name(name, find_home(name, env, "function"), reached)
  lapply(used$constants, reach_value, reached)
}

#' The same for the object with the string `name` in the environment `home`
#' @noRd
reach_name <- function(name, home, reached) {
  if (is_frame(home) && !name %in% reached[[home]]) {
    reached[[home]] <- c(reached[[home]], name)
    reach_value(if (name == "...") read_dots(home) else read_binding(name, home), reached)
  }
}

#' The same for any `value`. Code that is given an environment may read all of it.
#' @noRd
reach_value <- function(value, reached) {
  if (typeof(value) == "closure" || inherits(value, "formula")) {
    if (is.environment(environment(value))) reach_code(unclass(value), environment(value), reached)
  } else if (is.environment(value)) {
    if (!is_frame(value) || "" %in% reached[[value]]) {
      return(invisible())
    }
    # The empty name marks an environment that has been read whole.
    reached[[value]] <- c(reached[[value]], "")
    lapply(names(value), reach_name, value, reached)
    reach_value(attr(value, "needs")$workspace, reached)
  } else if (is.list(value)) {
    lapply(unclass(value), reach_value, reached)
  }
}
