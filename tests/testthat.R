library(testthat)
library(cgdro)

test_check("cgdro")
