# nolint start: object_usage_linter. lintr does not see the other helpers.

# The toy sites, with a continuous outcome `v`, sampling weights `w` and households `home`.
toy_survey <- function(classes = 2) {
  data <- toy(classes = classes)$data
  withr::local_seed(2)
  data$v <- data$x * rep(c(1, 2, 0.5), each = 150) + (data$g == "v") + rnorm(450)
  data$w <- sample(1:3, 450, TRUE)
  data$home <- rep(1:150, each = 3)
  data
}

fit_survey <- function(data = toy_survey(), formula = v ~ x + z + g, ...) {
  fit_toy(data, formula = formula, family = "gaussian", ...)
}

# nolint end

# A pooled fit that is its own target, and so has the rows and coefficients of glm(), lm() or nnet::multinom().
fit_erm <- function(formula, data, ...) cgdro::fit(formula, data, "site", method = "erm", ...)

exact_multinom <- function(formula, data) {
  do.call(nnet::multinom, list(formula, data, trace = FALSE, reltol = 1e-14, maxit = 1000, Hess = TRUE, model = TRUE))
}

# What an object prints, on one line.
printed <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

# The subtitle and caption of a plot, on one line.
words <- function(drawn) gsub("\\s+", " ", paste(drawn$labels$subtitle, drawn$labels$caption))
