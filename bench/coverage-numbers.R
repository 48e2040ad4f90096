# Coverage of 95% intervals for a continuous outcome, by design and loss. It takes a few minutes.
# Each figure is the least over the intercept and the first two slopes. The argument is the number of replications.
source("tests/testthat/helper-plain.R")
replications <- as.numeric(c(commandArgs(TRUE), 1000)[1])

# `fits` has each source's intercept and first slopes. Its other slopes are zero.
design <- function(fits, n, noise = 1, covariates = 5, spread = 1) {
  fits <- vapply(fits, function(fit) c(fit, numeric(covariates + 1 - length(fit))), numeric(covariates + 1))
  list(fits = fits, n = rep_len(n, ncol(fits)), noise = rep_len(noise, ncol(fits)), spread = spread)
}

designs <- list(
  "a weight at zero" = design(list(c(0, 1, 0), c(0, 0, 1), c(0, 1, 0.6)), c(400, 800, 1200)),
  "sources alike" = design(rep(list(c(1, 1, 0.5)), 4), c(200, 400, 800, 1600)),
  "a small worst source" = design(list(c(1, 1, 0), c(1, 1, 0.4)), c(120, 3000), c(1.2, 1), covariates = 15),
  "a wider target" = design(list(c(1, 0.6, -0.4), c(0.5, 1.2, -0.8)), c(600, 1500), spread = 1.6),
  "a narrower target" = design(list(c(1, 0.6, -0.4), c(0.5, 1.2, -0.8)), c(600, 1500), spread = 0.5)
)
shift <- 0.2

truth <- function(design, loss) {
  means <- c(1, rep(shift, nrow(design$fits) - 1))
  second <- diag(c(0, rep(design$spread^2, length(means) - 1))) + (loss != "reward") * means %o% means
  gram <- t(design$fits) %*% second %*% design$fits
  linear <- (loss != "reward") * diag(gram) + (loss == "squared") * design$noise^2
  c(design$fits %*% plain_programme(gram, linear / 2))[1:3]
}

coverage <- function(design, loss) {
  set.seed(1)
  wanted <- truth(design, loss)
  rows <- function(n, ...) matrix(rnorm(n * (nrow(design$fits) - 1), ...), n)
  covers <- replicate(replications, {
    x <- lapply(design$n, rows)
    y <- lapply(seq_along(x), function(l) {
      c(cbind(1, x[[l]]) %*% design$fits[, l]) + rnorm(design$n[l], 0, design$noise[l])
    })
    model <- suppressWarnings(cgdro::fit(x, y, rows(3000, shift, design$spread), family = "gaussian", loss = loss))
    ends <- rbind(confint(model, 1:3), confint(model, 1:3, method = "mixture"))
    ends[, 1] <= wanted & wanted <= ends[, 2]
  })
  c(default = min(rowMeans(covers)[1:3]), mixture = min(rowMeans(covers)[4:6]))
}

for (name in names(designs)) {
  found <- vapply(c("regret", "reward", "squared"), coverage, numeric(2), design = designs[[name]])
  shown <- sprintf("%s %.1f (mixture %.1f)", colnames(found), 100 * found[1, ], 100 * found[2, ])
  cat(format(name, width = 22), shown, "\n")
}
