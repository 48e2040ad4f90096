# Missing covariates in plain R, row by row and through the covariance of the seen columns.

# A list of the `row` with its gaps filled under a `law`, and the `covariance` of what that misses.
plain_conditional <- function(row, law) {
  gone <- is.na(row)
  covariance <- 0 * law$covariance
  slopes <- law$covariance[gone, !gone, drop = FALSE]
  if (length(slopes) > 0) slopes <- slopes %*% solve(law$covariance[!gone, !gone])
  row[gone] <- law$mean[gone] + slopes %*% (row - law$mean)[!gone]
  covariance[gone, gone] <- law$covariance[gone, gone] - slopes %*% law$covariance[!gone, gone, drop = FALSE]
  list(row = row, covariance = covariance)
}

plain_fill <- function(x, law) {
  for (i in seq_len(nrow(x))) x[i, ] <- plain_conditional(x[i, ], law)$row
  x
}

plain_law <- function(x, weights = rep(1, nrow(x)), rounds = 25) {
  law <- list(mean = colMeans(x, na.rm = TRUE), covariance = diag(apply(x, 2, stats::var, na.rm = TRUE)))
  for (round in seq_len(rounds)) {
    each <- lapply(seq_len(nrow(x)), function(i) plain_conditional(x[i, ], law))
    sums <- stats::cov.wt(t(vapply(each, `[[`, x[1, ], "row")), weights, method = "ML")
    missed <- Reduce(`+`, Map(function(own, weight) weight * own$covariance, each, weights / sum(weights)))
    law <- list(mean = sums$center, covariance = sums$cov + missed)
  }
  law
}

# Normal columns, each with a correlation of 0.6 with the one before.
chained_columns <- function(rows, columns) {
  matrix(stats::rnorm(rows * columns), rows) %*% chol(0.6^abs(outer(seq_len(columns), seq_len(columns), "-")))
}

# A matrix or data frame that lacks a `share` of each of some `columns`, at random.
with_holes <- function(x, share = 0.2, columns = seq_len(ncol(x))) {
  for (j in columns) x[stats::runif(nrow(x)) < share, j] <- NA
  x
}

# Five sources of unequal size and unlike covariates: one normal, one skewed and one binary, all correlated. Each source
# has its own coefficients, which are the same in every draw.
gappy_sources <- function(family, scale = 1) {
  deviations <- rbind(-2:2, c(1, -1, 0, 1, -1), c(0, 1, -1, -1, 1), c(1, 0, 1, -1, -1))
  coefficients <- c(-0.5, 0.5, -0.3, 0.4) + 0.1 * deviations
  covariates <- function(n, shift) {
    z <- chained_columns(n, 3) + shift
    cbind(normal = z[, 1], skewed = 2 * exp(z[, 2] / 2) - 2, binary = z[, 3] > 0)
  }
  x <- Map(covariates, scale * c(150, 250, 400, 500, 700), c(-0.3, 0.3, 0, -0.1, 0.2))
  outcomes <- function(x, at) {
    link <- c(cbind(1, x) %*% coefficients[, at])
    if (family == "gaussian") link + stats::rnorm(length(link)) else stats::rbinom(length(link), 1, stats::plogis(link))
  }
  list(x = x, y = Map(outcomes, x, 1:5), target = covariates(scale * 1000, 0.1))
}

# Ways to lose a fifth of each covariate of a source. By the outcome, the higher ones lose three times as many.
holes <- list(
  none = function(x, y) x,
  random = function(x, y) with_holes(x),
  outcome = function(x, y) with_holes(x, ifelse(y > mean(y), 0.3, 0.1))
)

# For each coefficient, the `coverage` of its 95% interval and its `bias`. The `truth` is the fit to whole sources that
# are `larger`, and `length` is the intervals' over what the estimates' own spread would need.
gaps_coverage <- function(replications, family, options, lose, scale = 1, larger = 300) {
  fit_to <- function(study) {
    suppressMessages(do.call(fit, c(study, options, list(family = family, missing = "fill"))))
  }
  truth <- coef(fit_to(gappy_sources(family, larger)))
  found <- replicate(replications, {
    study <- gappy_sources(family, scale)
    study$x <- Map(lose, study$x, study$y)
    m <- fit_to(study)
    ends <- confint(m, draws = 200)
    cbind(covers = ends[, 1] <= truth & truth <= ends[, 2], error = coef(m) - truth, width = ends[, 2] - ends[, 1])
  })
  needed <- 2 * stats::qnorm(0.975) * apply(found[, "error", ], 1, stats::sd)
  data.frame(truth = truth, coverage = rowMeans(found[, "covers", ]), bias = rowMeans(found[, "error", ]),
             length = rowMeans(found[, "width", ]) / needed)
}
