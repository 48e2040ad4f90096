# The names that code may reach through its strings, as in `sapply(x, "helper")` or `get(paste0("cut", k))`.
#
# Which string becomes a name is known only when the code runs. An object too many costs only space, and one too few is
# an error later, so the rules here take whatever is plausible.

# The functions that make an object or a formula of a string.
name_readers <- c("get", "get0", "mget", "do.call", "match.fun", "eval", "as.formula", "formula", "reformulate", "glue")

#' The names that a piece of code may read from outside itself
#' @param code A function or a language object.
#' @param scope The environment in which it runs.
#' @return The list from `outside_names()` with the names that the code's strings may spell, and with those strings and
#'   their `words` as a character vector.
#' @noRd
reachable_names <- function(code, scope) {
  used <- outside_names(code)
  values <- c(used$constants, lapply(used$variables, read_binding, scope))
  texts <- short_texts(values)
  words <- words_in(texts)

  # A string stands for a variable only where something can read it so. Any model can read a formula's text.
  reads_names <- any(name_readers %in% used$calls) || any(grepl("~", texts, fixed = TRUE))
  if (reads_names) {
    used$variables <- union(used$variables, c(words, pasted_names(words, scope)))
  }
  # Countless functions take the name of a function, so any word may be called.
  used$calls <- union(used$calls, words)
  used$words <- words
  used
}

#' The strings among some values that could hold names. A few short strings may, but many or long ones are data.
#' @param values A list.
#' @noRd
short_texts <- function(values) {
  is_few_strings <- function(value) is.character(value) && length(value) <= 100
  texts <- as.character(unlist(Filter(is_few_strings, values)))
  texts[!is.na(texts) & validEnc(texts) & nchar(texts, "bytes") < 5000]
}

#' Each text whole, since a name can hold any character, and each run in it of the characters of a plain name
#' @param texts A character vector.
#' @noRd
words_in <- function(texts) {
  runs <- unlist(strsplit(texts, "[^[:alnum:]._]+"))
  setdiff(c(texts, runs), "")
}

#' The names of the user's objects that pasting could make: they start with a word, and end with a word or a digit
#' @param words A character vector.
#' @param scope The environment of the code that has those words.
#' @noRd
pasted_names <- function(words, scope) {
  homes <- c(frames_around(scope), globalenv())
  names <- as.character(unlist(lapply(homes, names)))
  starts_so <- matches_any(names, words, startsWith)
  ends_so <- matches_any(names, c(words, 0:9), endsWith)
  names[starts_so & ends_so]
}
