# How far a factor's reference level moves partially pooled predictions, when one level's effect varies between sources.
library(cgdro)
options(cgdro.threads = 1)

#' A source's rows
#' @param site,count Numbers: its name, and how many rows it has.
#' @param effect A number: its effect of the level "d".
draw_rows <- function(site, count, effect) {
  rows <- data.frame(site, x = rnorm(count), g = sample(letters[1:4], count, TRUE))
  rows$y <- rbinom(count, 1, plogis(rnorm(1, -0.5, 0.3) + 0.7 * rows$x + effect * (rows$g == "d")))
  rows
}

#' The largest move of a probability over the four reference levels, for three models of one sample
#' @param spread A number: the standard deviation of that effect between sources.
largest_moves <- function(spread) {
  data <- do.call(rbind, lapply(1:8, function(site) draw_rows(site, 500, rnorm(1, 0, spread))))
  target <- draw_rows(0, 1000, rnorm(1, 0, spread))
  each <- lapply(letters[1:4], function(reference) {
    coded <- function(rows) replace(rows, "g", list(relevel(factor(rows$g), reference)))
    model <- fit(y ~ x + g, coded(data), "site", coded(target), estimator = "partial")
    models <- suppressWarnings(list(fit = model, new = adapt(model), labels = adapt(model, coded(target)[1:50, ])))
    sapply(models, function(own) predict(own)[, 2])
  })
  apply(Reduce(pmax, each) - Reduce(pmin, each), 2, max)
}

for (spread in c(0, 0.5, 1.5)) {
  set.seed(1)
  cat("The level's effect has a spread of", spread, "\n")
  print(round(apply(replicate(40, largest_moves(spread)), 1, quantile, c(0.5, 0.9, 1)), 3))
}
