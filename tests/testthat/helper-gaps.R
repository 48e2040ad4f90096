# Missing covariates in plain R, row by row and through the covariance of the seen columns.

# A list of the `row` with its gaps filled under a `law`, and the `covariance` of what that misses.
plain_conditional <- function(row, law) {
  gone <- is.na(row)
  covariance <- 0 * law$covariance
  slopes <- matrix(0, sum(gone), sum(!gone))
  if (any(gone) && !all(gone)) slopes <- law$covariance[gone, !gone, drop = FALSE] %*% solve(law$covariance[!gone, !gone])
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
