# Coverage of 95% intervals when one small source differs alone, which the narrow intervals assume away.
# Each figure is the lesser over the first two coefficients. The argument is the number of replications.
for (helper in c("coverage", "data", "plain", "pooling")) source(sprintf("tests/testthat/helper-%s.R", helper))
replications <- as.numeric(c(commandArgs(TRUE), 1000)[1])

# A column of `laws` has a source's intercept and slopes.
padded <- function(..., covariates) sapply(list(...), function(law) c(law, numeric(covariates + 1 - length(law))))
common <- c(-2, 0.6, -0.4, 0.3)
designs <- list(
  "an effect is absent in the small source" =
    list(laws = padded(c(0, 1, 0), c(0, 1, 0.4), covariates = 20), sizes = c(150, 3000)),
  "the small source has weaker effects" =
    list(laws = padded(c(0, 2, 1), c(0, 3.5, 2), covariates = 12), sizes = c(100, 3000)),
  "one of eight sources stands apart" =
    list(laws = padded(common, c(-1.4, 0, -0.4, 0.3), covariates = 5)[, rep(1:2, c(7, 1))], sizes = c(rep(600, 7), 200))
)
shrunk <- list(prior = cgdro::prior_shrink())
partial <- list(estimator = "partial")
fits <- list(default = list(), regret = list(loss = "regret"), shrunk = shrunk, partial = partial,
             shrunk_narrow = c(shrunk, cautious = FALSE), partial_narrow = c(partial, cautious = FALSE))

#' @param design A list of `laws` and `sizes`.
#' @param options A list of arguments of `fit()`, and perhaps the flag `cautious`.
cover <- function(design, options) {
  set.seed(1)
  population <- normal_rows(4000, nrow(design$laws) - 1, 0.2)
  loss <- if (is.null(options$loss)) "cross_entropy" else "class_regret"
  truth <- plain_game(unique(design$laws, MARGIN = 2), cbind(1, population), loss)$theta[2:3]
  100 * min(coverage(replications, truth, function() {
    x <- lapply(design$sizes, normal_rows, ncol(population))
    y <- lapply(seq_along(x), function(l) logit_outcomes(cbind(1, x[[l]]), design$laws[, l]))
    target <- population[sample(4000, replace = TRUE), ]
    model <- do.call(cgdro::fit, c(list(x, y, target), options[names(options) != "cautious"]))
    confint(model, 2:3, cautious = is.null(options$cautious))
  }))
}

options(cgdro.noise_limit = Inf)
print(t(sapply(designs, function(design) sapply(fits, cover, design = design))))
