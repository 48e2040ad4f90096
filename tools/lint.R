# Helpers are attached so that lintr knows the names that test files and benchmarks use.
library(testthat)
helpers <- attach(NULL, name = "helpers")
files <- c(list.files("tests/testthat", "^helper", full.names = TRUE), "bench/seconds.R")
invisible(lapply(files, sys.source, helpers))
lints <- c(lintr::lint_package(), lintr::lint_dir("bench"), lintr::lint_dir("tools"))
invisible(lapply(lints, print))
quit(status = length(lints) > 0)
