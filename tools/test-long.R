# Runs the simulations in tests/long on the installed package. CGDRO_TESTS, a regular expression, picks files.
Sys.setenv(NOT_CRAN = "true")
options(cgdro.threads = 1, cgdro.noise_limit = Inf)
library(cgdro)

helpers <- new.env(parent = asNamespace("cgdro"))
invisible(testthat::source_test_helpers("tests/testthat", helpers))
testthat::test_dir("tests/long", filter = Sys.getenv("CGDRO_TESTS"), env = helpers, reporter = "summary")
