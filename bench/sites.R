# Partial pooling from site summaries: its speed, and its distance from the fit on all the rows.
library(cgdro)
source("bench/problems.R")
source("bench/seconds.R")

#' Each site's summary
#' @param sites A named list of data frames with the outcome `y`.
#' @param target A data frame.
#' @param ... Options of `site_summary()`.
summarise <- function(sites, target, ...) {
  model <- reformulate(names(target), "y")
  lapply(sites, function(rows) site_summary(model, rows, utils::head(target), ..., estimator = "partial", min_rows = 0))
}

#' The seconds of a fit to a thousand sites of 100 rows and 20 columns, from their summaries and from their rows
#' @param family A string.
time_thousand <- function(family) {
  set.seed(1)
  covariates <- function(rows) as.data.frame(matrix(rnorm(rows * 19), rows))
  sites <- replicate(1000, simplify = FALSE, {
    x <- covariates(100)
    link <- rnorm(1, 0, 0.5) + drop(as.matrix(x) %*% rnorm(19, 0.15, 0.05))
    cbind(x, y = if (family == "gaussian") rnorm(100, link) else rbinom(100, 1, plogis(link)))
  })
  target <- covariates(1000)
  summaries <- suppressWarnings(summarise(sites, target, family = family, classes = if (family != "gaussian") 0:1))
  model <- reformulate(names(target), "y")
  fit_to <- function(data) suppressWarnings(fit(model, data, target = target, estimator = "partial", family = family))
  seconds(3, list(summaries = function() fit_to(summaries), rows = function() fit_to(sites)))
}

#' How far fits to summaries lie from that to the rows, in the standard errors of the latter
#'
#' The target is all the sources' covariates. `centre` is the root mean square distance of the sources' shared
#' coefficients, and `largest` that of the farthest. `fit` is the largest distance of a coefficient of the worst-case
#' model, and `foreseen` the figure that asks for another round.
#' @param problem A list from `problem()`, and `family` a string.
distances <- function(problem, family) {
  sites <- Map(function(x, y) data.frame(unname(x), y = if (family == "gaussian") y else as.character(y)),
               problem$x, problem$y)
  target <- do.call(rbind, sites)
  target$y <- NULL
  fit_to <- function(data) {
    set.seed(1)
    fit(reformulate(names(target), "y"), data, target = target, estimator = "partial", family = family)
  }
  whole <- fit_to(sites)
  population <- whole$pooling$population
  errors <- sqrt(diag(vcov(whole, draws = 100)))
  distance <- function(other) {
    shared <- (other$pooling$population$centre - population$centre) / sqrt(diag(population$covariance))
    c(centre = sqrt(mean(shared^2)), largest = max(abs(shared)),
      fit = max(abs(coef(other) - coef(whole)) / errors, na.rm = TRUE), foreseen = sum(other$pooling$second_round))
  }
  first <- fit_to(summarise(sites, target, family = family, classes = whole$classes))
  second <- fit_to(summarise(sites, target, family = family, classes = whole$classes, start = first))
  c(sites = length(sites), one = distance(first), two = distance(second))
}

parts <- c(commandArgs(TRUE), if (length(commandArgs(TRUE)) == 0) c("speed", "distance"))
if ("speed" %in% parts) print(sapply(c("binomial", "gaussian"), time_thousand), digits = 3)
if ("distance" %in% parts) {
  for (family in c("multinomial", "gaussian")) {
    problems <- if (family == "gaussian") number_problems else class_problems
    found <- t(suppressWarnings(sapply(problems, distances, family)))
    print(round(rbind(found, apply(found, 2, quantile, c(0.5, 0.9))), 3), width = 160)
  }
}
