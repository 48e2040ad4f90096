library(testthat)
library(cgdro)

test_check("cgdro", filter = Sys.getenv("CGDRO_TESTS"))
