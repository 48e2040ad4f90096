# Invented rows with the columns and levels of `toy()`.
toy_template <- function() data.frame(x = 0, z = 1, g = factor(c("u", "v", "w")))

toy_sites <- function(...) {
  data <- toy(...)$data
  split(data[-1], data$site)
}

# Each of the `sites` as a summary for partial pooling.
summarise_sites <- function(sites, formula = y ~ x + z + g, ..., target = toy_template()) {
  classes <- if (is.factor(sites[[1]]$y)) levels(sites[[1]]$y)
  lapply(sites, function(rows) cgdro::site_summary(formula, rows, target, classes, ..., estimator = "partial"))
}

# The sites of `drawn_sources()` as data frames, with the target's covariates.
as_sites <- function(data) {
  sites <- Map(function(x, y, home) data.frame(x, y = y, home = home), data$x, data$y, data$cluster)
  list(sites = setNames(sites, paste0("s", seq_along(sites))), target = data.frame(unname(data$target)))
}
