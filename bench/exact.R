# How far the shortcuts for a large target move the results from those of `exact = TRUE`.
# Each public problem's target is resampled to 10,000 and 200,000 rows, and sorted by its first numeric covariate.
source("tests/testthat/helper-data.R")
source("bench/tables.R")

shortfall <- function(problem, rows) {
  set.seed(1)
  target <- problem$target[sample.int(nrow(problem$target), rows, replace = TRUE), ]
  numeric <- Filter(is.numeric, target[all.vars(problem$formula[[3]])])
  problem$target <- target[order(numeric[[1]]), ]
  quick <- fit_public(problem)
  exact <- fit_public(problem, exact = TRUE)
  ends <- confint(exact)
  data.frame(
    coefficient_over_error = max(abs(coef(quick) - coef(exact)) / sqrt(diag(vcov(exact, method = "wald")))),
    end_over_length = max(abs(confint(quick) - ends) / (ends[, 2] - ends[, 1]))
  )
}

problems <- public_problems()
found <- lapply(c(1e4, 2e5), function(rows) do.call(rbind, lapply(problems, shortfall, rows)))
largest <- function(column) vapply(found, function(table) max(table[[column]]), 0)
write_table("shortcuts", data.frame(
  `target rows` = c(10000L, 200000L), `a coefficient, in standard errors` = largest("coefficient_over_error"),
  `an interval's end, as a share of its length` = largest("end_over_length"), check.names = FALSE
))
