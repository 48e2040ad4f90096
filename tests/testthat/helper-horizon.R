# Times to an event with a known truth.

# `n` people whose class by time 100 follows the logit with the matrix of `coefficients`, which has a column per cause.
# Events come early where `x` is high, so hazards are not proportional. Times are whole numbers, so many tie.
# People are lost at the rate `losing` for each horizon, times exp(`leaning` * x).
draw_followed <- function(n, coefficients, losing, shift = 0, leaning = 0) {
  rows <- data.frame(x = rnorm(n, shift))
  rows$z <- 0.5 * rows$x + rnorm(n)
  rows$g <- rbinom(n, 1, plogis(rows$z - 0.5))
  odds <- exp(cbind(0, cbind(1, as.matrix(rows)) %*% coefficients))
  class <- max.col(odds / rexp(length(odds)), "first") - 1
  event <- ceiling(100 * ifelse(class > 0, runif(n)^exp(0.5 * rows$x), 1 + rexp(n)))
  leaves <- ceiling(100 * rexp(n) / (losing * exp(leaning * rows$x)))
  cause <- ifelse(class > 0, class, 1) * (event <= leaves)
  cbind(rows, time = pmin(event, leaves), status = as.numeric(cause > 0),
        cause = factor(cause, 0:NCOL(coefficients), c("censored", "relapse", "death")[0:NCOL(coefficients) + 1]))
}

# Three sites that lose people at very different speeds, with case weights `w` and households `home`.
toy_followed <- function(n = 250, seed = 1, losing = c(a = 0.1, b = 0.5, c = 1.2)) {
  withr::with_seed(seed, do.call(rbind, lapply(names(losing), function(site) {
    coefficients <- cbind(c(-0.8, 0.7, -0.3, 0.4), c(-1.2, -0.2, 0.4, 0)) + rnorm(8, 0, 0.15)
    cbind(site, draw_followed(n, coefficients, losing[[site]]), w = runif(n, 0.5, 2),
          home = paste(site, sample(n %/% 3, n, TRUE)))
  })))
}

fit_followed <- function(data = toy_followed(), formula = Surv(time, status) ~ x + z + g, ..., horizon = 100) {
  withr::with_seed(1, cgdro::fit(formula, data, if (is.data.frame(data)) "site", horizon = horizon, ...))
}

# Each person's weight, by a product over the times at which people were lost before their own.
plain_censoring <- function(time, is_event, horizon, weights = rep(1, length(time))) {
  stays <- function(at) {
    lost <- time == at & !is_event
    1 - sum(weights[lost]) / sum(weights[lost | time > at])
  }
  losses <- sort(unique(time[!is_event & time < horizon]))
  chances <- vapply(losses, stays, 0)
  ifelse(is_event | time >= horizon, vapply(time, function(own) 1 / prod(chances[losses < own]), 0), 0)
}

# The `data` with the `event` by the horizon, and each site's `censoring` weights.
with_plain_censoring <- function(data, weights = rep(1, nrow(data)), horizon = 100) {
  of_site <- function(rows) plain_censoring(data$time[rows], data$status[rows] == 1, horizon, weights[rows])
  cbind(data, event = data$status == 1 & data$time <= horizon,
        censoring = unsplit(lapply(split(seq_len(nrow(data)), data$site), of_site), data$site))
}

# Whether the intervals of the fit with some `options` hold each true coefficient, in one study of up to four sources.
# They differ in size, covariates and speed of loss. With a `spread`, each has coefficients of its own.
followed_study <- function(options, coefficients, spread = 0, leaning = 0, sizes = c(1500, 800, 500, 300)) {
  own <- lapply(sizes, function(n) coefficients + rnorm(length(coefficients), 0, spread))
  each <- seq_along(sizes)
  sources <- Map(draw_followed, sizes, own, c(1.2, 0.05, 0.7, 0.3)[each], c(0, 0.3, -0.3, 0.5)[each], leaning)
  target <- draw_followed(2000, coefficients, 1, shift = 0.2)[c("x", "z", "g")]
  model <- quietly(do.call(fit, c(list(Surv(time, cause) ~ x + z + g, sources, target = target, horizon = 100,
                                       threads = 1), options)))
  truth <- if (spread == 0) c(coefficients) else true_worst_case(own, cbind(1, as.matrix(target)))
  ends <- quietly(confint(model, threads = 1))
  cbind(covers = ends[, 1] <= truth & truth <= ends[, 2], error = coef(model) - truth, width = ends[, 2] - ends[, 1])
}

# The coefficients with the least worst-case log loss on the rows `x`, when the sources have the list of `own` ones.
true_worst_case <- function(own, x) {
  moment <- function(theta) list(moment = -c(crossprod(x, plain_probabilities(x %*% theta))) / nrow(x))
  plain_fit(lapply(own, moment), x)$theta
}
