# Partial pooling in plain R, as one dense model of all the sources' coefficients. Classes run from 1, and `links` is 0
# for a number, which must be standardised.

plain_columns <- function(x, target) {
  pooled <- do.call(rbind, x)
  spreads <- pmax(apply(pooled, 2, sd), apply(target, 2, sd))
  function(rows) cbind(1, scale(rows, colMeans(pooled), spreads))
}

plain_blocks <- function(blocks) {
  size <- nrow(blocks[[1]])
  whole <- matrix(0, size * length(blocks), size * length(blocks))
  for (l in seq_along(blocks)) whole[(l - 1) * size + 1:size, (l - 1) * size + 1:size] <- blocks[[l]]
  whole
}

# The `variances` are those of the sources' levels, of their slopes, and of the shared slopes.
plain_prior <- function(variances, sources, width, links) {
  by_class <- function(level, slope) ((diag(max(links, 1)) + 1) / 2) %x% diag(c(level, rep(slope, width - 1)), width)
  diag(sources) %x% by_class(variances[1], variances[2]) + matrix(1, sources, sources) %x% by_class(100, variances[3])
}

# One source's score for each row and its curvature, under `weights` on the rows' log-likelihoods.
plain_derivatives <- function(theta, z, y, weights, links) {
  if (links == 0) {
    return(list(scores = weights * c(y - z %*% theta) * z, curvature = crossprod(z, weights * z)))
  }
  p <- plain_probabilities(z %*% matrix(theta, ncol(z)))
  list(scores = plain_scores(weights * (plain_indicators(y, links + 1) - p), z),
       curvature = nrow(z) * plain_hessian(p, z, weights))
}

# The posterior mode with a column per source, its covariance, and the criterion of other variances there.
plain_posterior <- function(z, y, links, variances, weights = rep(list(1), length(z))) {
  prior <- function(variances) plain_prior(variances, length(z), ncol(z[[1]]), links)
  theta <- matrix(0, ncol(z[[1]]) * max(links, 1), length(z))
  for (step in 1:20) {
    parts <- Map(plain_derivatives, asplit(theta, 2), z, y, weights, links)
    curvature <- plain_blocks(lapply(parts, `[[`, "curvature"))
    pull <- curvature %*% c(theta) + unlist(lapply(parts, function(part) colSums(part$scores)))
    covariance <- solve(curvature + solve(prior(variances)))
    theta[] <- covariance %*% pull
  }
  criterion <- function(variances) {
    spread <- diag(length(theta)) + curvature %*% prior(variances)
    c(determinant(spread)$modulus) - sum(pull * prior(variances) %*% solve(spread, pull)) +
      sum(2 * sqrt(variances[1:2]) - log(variances[1:2]))
  }
  list(theta = theta, covariance = covariance, parts = parts, curvature = curvature, criterion = criterion)
}

# The best worst case of the laws with coefficients in the columns of `own`, on the model matrix `z`.
plain_game <- function(own, z, loss, noise = 0) {
  if (!loss %in% c("cross_entropy", "class_regret")) {
    judged <- if (loss == "reward") sweep(z, 2, colMeans(z)) else z
    gram <- crossprod(judged %*% own) / nrow(z)
    weights <- plain_programme(gram, ((loss != "reward") * diag(gram) + (loss == "squared") * noise) / 2)
    return(list(theta = c(own %*% weights), weights = weights))
  }
  at <- function(theta) {
    links <- z %*% matrix(theta, ncol(z))
    p <- plain_probabilities(links)
    list(p = p, gradient = c(crossprod(z, p)) / nrow(z), value = mean(log1p(rowSums(exp(links)))))
  }
  laws <- apply(own, 2, at)
  moments <- -sapply(laws, `[[`, "gradient")
  offsets <- (loss == "class_regret") * -(colSums(own * moments) + sapply(laws, `[[`, "value"))
  theta <- rowMeans(own)
  for (step in 1:30) {
    here <- at(theta)
    steps <- solve(plain_hessian(here$p, z), moments + here$gradient)
    weights <- plain_programme(crossprod(moments + here$gradient, steps), c(theta %*% moments) + offsets)
    theta <- theta - c(steps %*% weights)
    if (max(abs(steps %*% weights)) < 1e-7) break
  }
  list(theta = theta, weights = weights)
}

# Sources of the `sizes` given whose coefficients are drawn from the model, and a target from a known `population`.
# A `cluster` of rows shares a term of its outcomes' error, which leaves each row's own law as it is.
drawn_sources <- function(sizes, links, population, spreads = c(0.4, 0.15), cluster = 1) {
  width <- ncol(population) + 1
  by_class <- function(deviations) {
    each <- matrix(rnorm(width * (max(links, 1) + 1), 0, deviations / sqrt(2)), width)
    c(each[, -1] - each[, 1])
  }
  shared <- rep_len(c(-0.4, 0.7, -0.4, 0.2, 0), width * max(links, 1))
  own <- shared + replicate(length(sizes), by_class(c(spreads[1], rep(spreads[2], width - 1))))
  noise <- exp(rnorm(length(sizes), 0, 0.2))
  homes <- Map(function(n, l) 1e5 * l + (seq_len(n) - 1) %/% cluster, sizes, seq_along(sizes))
  mixed <- function(home) (rnorm(length(home)) + rnorm(length(home))[match(home, home)]) / sqrt(2)
  x <- lapply(homes, function(home) matrix(replicate(width - 1, mixed(home)), length(home)))
  y <- lapply(seq_along(sizes), function(l) {
    fitted <- cbind(1, x[[l]]) %*% matrix(own[, l], width)
    if (links == 0) {
      return(c(fitted) + sqrt(noise[l]) * mixed(homes[[l]]))
    }
    below <- plain_probabilities(fitted) %*% upper.tri(diag(links), TRUE)
    factor((rowSums(pnorm(mixed(homes[[l]])) > below) + 1) %% (links + 1), 0:links)
  })
  target <- population[sample(nrow(population), replace = TRUE), , drop = FALSE]
  list(x = x, y = y, target = target, own = own, noise = noise, cluster = homes,
       family = if (links == 0) "gaussian" else "multinomial")
}

fit_drawn <- function(data, ..., estimator = "partial") {
  quietly(cgdro::fit(data$x, data$y, data$target, family = data$family, estimator = estimator, ...))
}
