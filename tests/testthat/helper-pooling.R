# Partial pooling in plain R, as one dense model of all the sources' coefficients. Classes run from 1, and `links` is 0
# for a number, which must be standardised.

# Orthonormal over the sources and the target's nearest 99%, or with a penalty only standardised.
plain_columns <- function(x, target, penalised = FALSE) {
  pooled <- do.call(rbind, x)
  centred <- function(rows) scale(rows, colMeans(pooled), FALSE)
  if (penalised) {
    return(function(rows) cbind(1, scale(rows, colMeans(pooled), pmax(apply(pooled, 2, sd), apply(target, 2, sd)))))
  }
  metric <- function(rows) (crossprod(centred(pooled)) / nrow(pooled) + crossprod(centred(rows)) / nrow(rows)) / 2
  ranks <- rank(mahalanobis(target, colMeans(pooled), metric(target)), ties.method = "min")
  near <- metric(target[ranks < ceiling(0.99 * nrow(target)), , drop = FALSE])
  parts <- svd(cov2cor(near))
  map <- parts$u %*% diag(parts$d^-0.5, ncol(near)) %*% t(parts$u) / sqrt(diag(near))
  function(rows) cbind(1, centred(rows) %*% map)
}

plain_blocks <- function(blocks) {
  size <- nrow(blocks[[1]])
  whole <- matrix(0, size * length(blocks), size * length(blocks))
  for (l in seq_along(blocks)) whole[(l - 1) * size + 1:size, (l - 1) * size + 1:size] <- blocks[[l]]
  whole
}

# The `variances` are those of the sources' coefficients for each column, and last that of the shared slopes.
plain_prior <- function(variances, sources, width, links) {
  by_class <- function(of_columns) ((diag(max(links, 1)) + 1) / 2) %x% diag(of_columns, width)
  shared <- c(100, rep(variances[width + 1], width - 1))
  diag(sources) %x% by_class(variances[1:width]) + matrix(1, sources, sources) %x% by_class(shared)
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

# The posterior mode with a column per source, its covariance, and the deviance of other variances there.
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
  deviance <- function(variances) {
    spread <- diag(length(theta)) + curvature %*% prior(variances)
    c(determinant(spread)$modulus) - sum(pull * prior(variances) %*% solve(spread, pull))
  }
  list(theta = theta, covariance = covariance, parts = parts, curvature = curvature, deviance = deviance)
}

# The variances as `plain_prior()` takes them, with one for all the slopes, that are best under half-Cauchy priors.
plain_common <- function(deviance, width, shared = NULL, greatest = Inf) {
  spelt_out <- function(logs) c(exp(logs[1]), rep(min(exp(logs[2]), greatest), width - 1), shared %||% exp(logs[3]))
  criterion <- function(logs) {
    deviations <- sqrt(spelt_out(logs)[1:2] * c(1, width - 1))
    deviance(spelt_out(logs)) - 2 * sum(log(deviations * dcauchy(deviations, 0, c(0.5, 0.2))))
  }
  spelt_out(optim(rep(-4, 2 + is.null(shared)), criterion, method = "BFGS", control = list(reltol = 1e-12))$par)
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
  own <- shared + replicate(length(sizes), by_class(c(spreads[1], rep_len(spreads[-1], width - 1))))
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

uneven <- function(links, sizes = c(200, 40, 400, 6, 1), seed = 1, ...) {
  withr::with_seed(seed, drawn_sources(sizes, links, normal_rows(300, 2, 0.3, 1.3), ...))
}

# The plain posterior on a fit's columns and at its variances, with a function to the user's columns. The sources' sizes
# are Kish's, and with clusters the fit's own.
as_plain <- function(model, data, weights = lapply(data$x, function(x) rep(1, nrow(x)))) {
  state <- model$pooling$state
  columns <- function(rows) cbind(1, scale(rows, model$pooling$basis$centre, FALSE)) %*% model$pooling$basis$transform
  links <- max(length(model$classes) - 1, 0)
  all <- unlist(data$y)
  shares <- unlist(lapply(weights, function(w) w / mean(w)))
  origin <- if (links == 0) weighted.mean(all, shares) else 0
  unit <- if (links == 0) sqrt(sum(shares * (all - origin)^2) / (length(all) - 1)) else 1
  y <- lapply(data$y, function(y) if (links == 0) (y - origin) / unit else as.integer(y))
  kish <- sapply(weights, function(w) sum(w)^2 / sum(w^2))
  sizes <- if (is.null(model$sources[[1]]$cluster)) kish else state$effective_rows
  sized <- Map(function(w, size) w / sum(w) * size, weights, sizes / state$noise)
  variances <- c(state$variances, state$shared_variance)
  found <- plain_posterior(lapply(data$x, columns), y, links, variances, sized)
  to_user <- unit * diag(max(links, 1)) %x% qr.solve(cbind(1, data$target), columns(data$target))
  own <- to_user %*% found$theta
  own[1, ] <- own[1, ] + origin
  c(found, list(own = own, variances = variances, to_user = to_user, columns = columns, sized = sized, y = y,
                kish = kish, sizes = sizes, origin = origin, unit = unit))
}
