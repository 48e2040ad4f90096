# Runs the R tests on the installed package. A warning fails them. CGDRO_TESTS, a regular expression, picks files.
# Any arguments name the only packages that may be missing: a test that is skipped for another reason then fails.
may_be_missing <- commandArgs(trailingOnly = TRUE)
Sys.setenv(NOT_CRAN = "true")

# Two processes share the files. Compiling a test's own functions takes longer than it saves.
Sys.setenv(TESTTHAT_PARALLEL = Sys.getenv("TESTTHAT_PARALLEL", "true"), R_ENABLE_JIT = "0")

# testthat's own results leave out a skip that stands outside any test, and so skips a whole file.
skip_reporter <- R6::R6Class(inherit = testthat::Reporter, public = list(
  reasons = character(),
  add_result = function(context, test, result) {
    if (inherits(result, "expectation_skip")) self$reasons <- union(self$reasons, conditionMessage(result))
  }
))
skips <- skip_reporter$new()

cat(R.version.string, "\n")
testthat::test_local(filter = Sys.getenv("CGDRO_TESTS"), load_package = "installed", stop_on_warning = TRUE,
                     reporter = testthat::MultiReporter$new(list(testthat::CheckReporter$new(), skips)))

if (length(may_be_missing) > 0) {
  names_one <- function(reason) any(may_be_missing %in% strsplit(reason, "[^[:alnum:].]+")[[1]])
  unexcused <- Filter(Negate(names_one), skips$reasons)
  if (length(unexcused) > 0) {
    stop("A test may be skipped only for lack of ", toString(may_be_missing), ". These were skipped too:\n",
         paste(unexcused, collapse = "\n"), call. = FALSE)
  }
}
