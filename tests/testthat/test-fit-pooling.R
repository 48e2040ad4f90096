uneven <- function(links, sizes = c(200, 40, 400, 6, 1), seed = 1, ...) {
  withr::with_seed(seed, drawn_sources(sizes, links, normal_rows(300, 2, 0.3, 1.3), ...))
}

# The plain posterior at the fit's own variances and effective sizes, and a function to the user's columns.
as_plain <- function(model, data, weights = lapply(data$x, function(x) rep(1, nrow(x)))) {
  state <- model$pooling$state
  columns <- function(rows) cbind(1, scale(rows, model$pooling$basis$centre, FALSE)) %*% model$pooling$basis$transform
  links <- max(length(model$classes) - 1, 0)
  all <- unlist(data$y)
  shares <- unlist(lapply(weights, function(w) w / mean(w)))
  origin <- if (links == 0) weighted.mean(all, shares) else 0
  unit <- if (links == 0) sqrt(sum(shares * (all - origin)^2) / (length(all) - 1)) else 1
  y <- lapply(data$y, function(y) if (links == 0) (y - origin) / unit else as.integer(y))
  sized <- Map(function(w, size) w / sum(w) * size, weights, state$effective_rows / state$noise)
  variances <- c(state$source_variances, state$shared_variance)
  found <- plain_posterior(lapply(data$x, columns), y, links, variances, sized)
  to_user <- unit * diag(max(links, 1)) %x% qr.solve(cbind(1, data$target), columns(data$target))
  own <- to_user %*% found$theta
  own[1, ] <- own[1, ] + origin
  c(found, list(own = own, variances = variances, to_user = to_user, columns = columns, sized = sized, y = y))
}

test_that("the sources' coefficients are the posterior mode, at the variances that maximise the criterion", {
  for (links in 0:2) for (penalty in list(NULL, 7, "auto")) {
    data <- uneven(links)
    model <- fit_drawn(data, penalty = penalty)
    plain <- as_plain(model, data)
    expect_within(plain$columns(data$target), plain_columns(data$x, data$target)(data$target), 1e-10)
    expect_within(source_coef(model)$estimate, c(plain$own), 2e-4)
    tuned <- if (identical(penalty, "auto")) 1:3 else 1:2
    criterion <- function(logs) plain$criterion(replace(plain$variances, tuned, exp(logs)))
    best <- optim(rep(-3, length(tuned)), criterion, method = "BFGS", control = list(reltol = 1e-12))
    expect_within(log(plain$variances[tuned]), best$par, 0.02)
    expect_equal(1 / plain$variances[3], if (is.numeric(penalty)) penalty else model$penalty %||% 1)
  }
})

test_that("each source of a number has its own noise, with twenty rows of the common one", {
  data <- uneven(0)
  model <- fit_drawn(data)
  plain <- as_plain(model, data)
  used <- colSums(matrix(diag(plain$curvature %*% plain$covariance), 3))
  squares <- sapply(1:5, function(l) sum((plain$y[[l]] - plain$columns(data$x[[l]]) %*% plain$theta[, l])^2))
  free <- lengths(data$y) - used
  expect_within(model$pooling$state$noise / ((squares + 20 * sum(squares) / sum(free)) / (free + 20)), 1, 1e-3)
})

test_that("the fit is the best worst case of the pooled laws, under every loss and both solvers", {
  skip_if_not_installed("quadprog")
  for (links in 0:2) for (loss in if (links == 0) c("regret", "reward", "squared") else c("cross_entropy", "regret")) {
    data <- uneven(links)
    model <- fit_drawn(data, loss = loss)
    expected <- plain_game(matrix(source_coef(model)$estimate, ncol = 5), cbind(1, data$target),
                           if (links > 0 && loss == "regret") "class_regret" else loss,
                           model$pooling$state$noise * var(unlist(lapply(data$y, as.double))))
    expect_within(coef(model), expected$theta, 1e-5)
    expect_within(coef(fit_drawn(data, loss = loss, solver = solver_mirror_prox(tol = 1e-9))), expected$theta, 1e-3)
  }
})

test_that("boxes and balls hold the fit's weights and every draw's", {
  data <- uneven(1)
  boxed <- attr(infer(fit_drawn(data, prior = prior_box(0.1, 0.4)), draws = 40), "draws")$weights
  expect_true(all(boxed > 0.1 - 1e-8 & boxed < 0.4 + 1e-8))
  model <- fit_drawn(data, prior = prior_ball(radius = 0.1), loss = "regret")
  in_ball <- attr(infer(model, draws = 40), "draws")$weights
  expect_within(sqrt(rowSums((in_ball - 0.2)^2)), 0.1, 1e-6)
})

test_that("errors are the posterior's, with the design's sandwich for weights and for clusters that span sources", {
  for (links in 0:2) for (design in c("none", "weights", "nested", "spanning")) {
    data <- uneven(links, c(200, 60, 300), cluster = 4)
    weights <- lapply(data$x, function(x) exp(x[, 1] * (design != "none") / 2))
    cluster <- switch(design, nested = data$cluster, spanning = lapply(data$cluster, `%%`, 1e5))
    model <- fit_drawn(data, weights = if (design != "none") weights, cluster = cluster)
    plain <- as_plain(model, data, weights)
    covariance <- plain$covariance
    if (design != "none") {
      centred <- Map(function(part, w) part$scores - outer(w / sum(w), colSums(part$scores)), plain$parts, weights)
      by_row <- do.call(rbind, lapply(1:3, function(l) t(1:3 == l) %x% centred[[l]]))
      kish <- sapply(weights, function(w) sum(w)^2 / sum(w^2))
      units <- if (is.null(cluster)) kish else lengths(lapply(cluster, unique))
      lost <- Map(`*`, lapply(plain$parts, `[[`, "curvature"), model$pooling$state$effective_rows / kish / units)
      scores <- crossprod(rowsum(by_row, unlist(cluster) %||% seq_len(nrow(by_row)))) + plain_blocks(lost)
      covariance <- covariance + covariance %*% (scores - plain$curvature) %*% covariance
    }
    each <- diag(3) %x% plain$to_user
    covariance <- each %*% covariance %*% t(each)
    expect_within(source_coef(model)$std.error / sqrt(diag(covariance)), 1, 1e-4)

    z <- cbind(1, data$target)
    means <- function(theta) (if (links == 0) identity else plain_probabilities)(z %*% matrix(theta, 3))
    hessian <- function(theta) if (links == 0) crossprod(z) / nrow(z) else plain_hessian(means(theta), z)
    carry <- do.call(cbind, lapply(1:3, function(l) model$weights[l] * hessian(plain$own[, l])))
    mixed <- Reduce(`+`, lapply(1:3, function(l) model$weights[l] * means(plain$own[, l])))
    meat <- carry %*% covariance %*% t(carry) + plain_mean_covariance(plain_scores(mixed - means(coef(model)), z))
    bread <- solve(hessian(coef(model)))
    expect_within(vcov(model, method = "wald"), bread %*% meat %*% bread, 1e-6)
  }
})

test_that("an interval is the union of the draws' without a fortieth of their ends, and holds the fit's own", {
  found <- infer(fit_drawn(uneven(1)), draws = 200)
  draws <- attr(found, "draws")
  lower <- draws$estimate - qnorm(0.975) * draws$std.error
  expect_within(found$conf.low, pmin(lower[1, ], apply(lower, 2, quantile, 0.025)), 1e-10)
  expect_gt(nrow(unique(draws$weights)), 5)
  expect_match(attr(found, "plan")$assumption, "vary alike")
})

test_that("intervals cover when unequal sources are drawn from the model", {
  skip_if_not_installed("quadprog")
  withr::local_seed(1)
  population <- normal_rows(400, 2, 0.2)
  cases <- list(list(1, "cross_entropy", 1), list(2, "class_regret", 1), list(0, "regret", 5))
  for (case in cases) {
    covers <- replicate(150, {
      data <- drawn_sources(c(40, 120, 600, 250), case[[1]], population, cluster = case[[3]])
      truth <- plain_game(data$own, cbind(1, population), case[[2]])$theta
      model <- fit_drawn(data, loss = sub("class_", "", case[[2]]), cluster = if (case[[3]] > 1) data$cluster,
                         threads = 1)
      ends <- confint(model, draws = 100, threads = 1)
      each <- source_coef(model)
      c(ends[, 1] <= truth & truth <= ends[, 2], mean(abs(each$estimate - data$own) < 1.96 * each$std.error))
    })
    expect_gte(min(rowMeans(covers)), 0.9)
  }
})

test_that("with one source and many rows it is glm(), lm() and multinom()", {
  skip_if_not_installed("nnet")
  data <- transform(toy(n = 4000, classes = 3)$data, v = x + log1p(z))
  alone <- function(formula, ...) fit(formula, list(data), estimator = "partial", ...)
  for (models in list(list(alone(y == "no" ~ x + g), glm(y == "no" ~ x + g, binomial, data)),
                      list(alone(v ~ x + g, family = "gaussian"), lm(v ~ x + g, data)))) {
    expect_within(coef(models[[1]]), coef(models[[2]]), 1e-3)
    expect_within(confint(models[[1]]), confint.default(models[[2]]), 1e-3)
  }
  expect_within(coef(alone(y ~ x + g), matrix = TRUE), t(coef(exact_multinom(y ~ x + g, data))), 2e-3)
})

test_that("sources that differ only in level get nearly the coefficients of glmer()", {
  skip_if_not_installed("lme4")
  data <- uneven(1, rep(c(500, 1000, 2500), 5), spreads = c(0.6, 0))
  rows <- data.frame(do.call(rbind, data$x), y = unlist(data$y), site = rep(1:15, lengths(data$y)))
  mixed <- lme4::glmer(y ~ X1 + X2 + (1 | site), rows, binomial, nAGQ = 0)
  model <- fit_drawn(data)
  expect_within(source_coef(model)$estimate, c(t(coef(mixed)$site)), 0.1)
  expect_within(source_spread(model)[["level"]], attr(lme4::VarCorr(mixed)$site, "stddev"), 0.05)
  expect_lt(source_spread(model)[["slopes"]], 0.07)
})

test_that("no prediction depends on units, origins, the reference class, the sources' order, a seed or the threads", {
  for (links in c(0, 2)) for (penalty in list(NULL, "auto")) {
    data <- uneven(links)
    model <- withr::with_seed(1, fit_drawn(data, penalty = penalty, threads = 1))
    expect_identical(coef(withr::with_seed(2, fit_drawn(data, penalty = penalty, threads = 2))), coef(model))
    moved <- function(x) cbind(x[, 1] * 1e6, x[, 2] + 2000)
    other <- list(x = rev(lapply(data$x, moved)), target = moved(data$target), family = data$family,
                  y = rev(lapply(data$y, function(y) if (links == 0) 1e4 + y / 10 else factor(y, 2:0))))
    found <- predict(fit_drawn(other, penalty = penalty))
    expect_within(if (links == 0) (found - 1e4) * 10 else found[, 3:1], predict(model), 1e-6)
  }
  model <- fit_drawn(uneven(2))
  expect_identical(infer(model, threads = 1), infer(model, threads = 2))
})

test_that("separation, exact outcomes, far targets, collinear columns and bare models all fit", {
  data <- toy()
  partial <- function(formula, rows = data$data, target = data$target, ...) {
    model <- quietly(fit_toy(rows, target, formula, estimator = "partial", ...))
    known <- !is.na(coef(model))
    expect_true(model$converged && all(is.finite(confint(model, draws = 20)[known, ])))
    model
  }
  expect_gt(coef(partial(y ~ x, transform(data$data, y = x > 0)))[[2]], 2)
  expect_within(coef(partial(v ~ x + z, transform(data$data, v = 2 * x + 1), family = "gaussian")), c(1, 2, 0), 1e-4)
  partial(y ~ x, target = transform(data$target, x = x + 40))
  partial(y ~ 1)
  partial(y ~ 0 + x + g, target = NULL)
  partial(y ~ x, transform(data$data, site = seq_along(x)))
  # A column that is constant on the target still explains the sources' outcomes.
  fixed <- partial(y ~ x + z, target = transform(data$target, x = 1), prior = prior_box(c(a = 1)))
  own <- source_coef(fixed)$estimate[1:3]
  expect_within(coef(fixed)[c(1, 3)], c(own[1] + own[2], own[3]), 1e-6)
})

test_that("a fit keeps nothing for each pair of a source and a target row", {
  size <- function(sources, rows) {
    data <- withr::with_seed(1, drawn_sources(rep(20, sources), 1, normal_rows(rows, 2)))
    length(serialize(fit_drawn(data)[c("moments", "pooling", "nuisance")], NULL))
  }
  expect_identical(size(10, 5000), size(10, 50))
})

test_that("what partial pooling cannot use is refused by name, and what no source informs is warned of", {
  data <- toy()
  partial <- function(...) fit_toy(..., estimator = "partial")
  expect_refusal(partial(prior = prior_shrink()))
  expect_refusal(partial(nuisance = list()))
  expect_refusal(fit(y ~ x, transform(data$data, ward = site), "site", estimator = "partial", cluster = ward))
  expect_refusal(infer(partial(), debias = FALSE))
  expect_refusal(infer(partial(), variance = "paper"))
  expect_refusal(source_coef(fit_toy()))
  summary <- site_summary(y ~ x, data$data, data$target, c("no", "yes"))
  expect_error(partial(list(summary), formula = y ~ x, source = NULL), "prior_shrink", class = "cgdro_error")
  expect_error(site_summary(y ~ x, data$data, data$target, c("no", "yes"), estimator = "partial"), "prior_shrink")
  expect_notice(partial(transform(data$data, z = 3)), "constant")
  expect_notice(partial(transform(data$data, y = replace(y, g == "w", "no"))), "separation")
})
