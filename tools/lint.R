# Helpers are attached so that lintr knows the names that test files and benchmarks use.
library(testthat)
helpers <- attach(NULL, name = "helpers")
files <- c(list.files("tests/testthat", "^helper", full.names = TRUE), "bench/seconds.R", "bench/tables.R")
invisible(lapply(files, sys.source, helpers))

#' The complexity linter, for the expressions that branch at five places or more
#'
#' It takes as long as all the other linters together, and one with fewer branches is far below the limit.
#' @param linter A linter from `lintr::cyclocomp_linter()`.
where_branching <- function(linter) {
  force(linter)
  branches <- c("if", "for", "while", "repeat", "&&", "||", "break", "next", "return")
  lintr::Linter(name = "cyclocomp_linter", function(source) {
    if (sum(source$parsed_content$text %in% branches) < 5) list() else linter(source)
  })
}

linters <- eval(str2lang(read.dcf(".lintr")[, "linters"]), asNamespace("lintr"))
linters$cyclocomp_linter <- where_branching(linters$cyclocomp_linter)
lints <- c(lintr::lint_package(linters = linters), lintr::lint_dir("bench", linters = linters),
           lintr::lint_dir("tools", linters = linters))
invisible(lapply(lints, print))
quit(status = length(lints) > 0)
