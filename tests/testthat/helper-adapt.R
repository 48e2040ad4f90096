# nolint start: object_usage_linter. lintr does not see the other helpers.

# One site whose risks of some `causes` by the time 1 follow a logit model, which is its attribute `truth`. The first
# cause comes early, and the second late. People leave at a uniform time up to `leaving`.
draw_timed <- function(n, causes = 1, leaving = 4, name = "target") {
  x1 <- rnorm(n)
  rows <- data.frame(site = name, x1, x2 = 0.5 * x1 + rnorm(n))
  truth <- rbind(rnorm(causes, -0.8, 0.4), rnorm(causes, 0.7, 0.15), rnorm(causes, -0.3, 0.05))
  cause <- max.col(cbind(0, cbind(1, rows$x1, rows$x2) %*% truth) - log(rexp(n * (causes + 1)))) - 1
  as_status <- function(cause) if (causes == 1) cause else factor(cause, 0:2, c("none", "relapse", "death"))
  rows$y <- factor(cause, 0:causes)
  rows$full_time <- ifelse(cause == 0, 2, runif(n)^ifelse(cause == 1, 2, 0.5))
  rows$full_status <- as_status(cause)
  rows$time <- pmin(rows$full_time, runif(n, 0, leaving))
  rows$status <- as_status(cause * (rows$time == rows$full_time))
  structure(rows, truth = c(truth))
}

fit_timed_sites <- function(target, causes = 1) {
  sites <- do.call(rbind, Map(draw_timed, c(150, 200, 300, 400, 500, 600), causes, c(2, 6), LETTERS[1:6]))
  without_notices(fit(survival::Surv(time, status) ~ x1 + x2, sites, "site", target[c("x1", "x2")], horizon = 1,
                      estimator = "partial", threads = 1))
}

# A site of `count` wards of `size` rows. A ward has an effect of its own, and so has its part of `x2`.
draw_wards <- function(count, size, classes, truth, name = "target") {
  ward <- rep(seq_len(count), each = size)
  rows <- data.frame(site = name, ward = paste(name, ward), x1 = rnorm(count * size))
  rows$x2 <- (rnorm(count)[ward] + rnorm(count * size)) / sqrt(2)
  link <- c(cbind(1, rows$x1, rows$x2) %*% truth)
  # Its variance is one, so that a class keeps the marginal log-odds `link`.
  noise <- 0.5 * rnorm(count)[ward] + sqrt(0.75) * rnorm(count * size)
  rows$y <- if (classes == 0) link + noise else as.integer(pnorm(noise) < plogis(link))
  rows
}

# Each `*_errors()` gives, for one simulated target, the ends of each coefficient's interval less its true value.
interval_errors <- function(model, labelled, truth, ...) {
  confint(without_notices(adapt(model, labelled, threads = 1)), threads = 1, ...) - c(truth)
}

# Its labelled rows are `count` wards of `size` rows, and the sources' wards have `usual` rows.
ward_errors <- function(classes, count, size, usual) {
  draw_truth <- function() rnorm(3, c(0, 0.8, 0.3), c(0.5, 0.15, 0.1))
  sites <- lapply(LETTERS[1:6], function(name) draw_wards(300 / usual, usual, classes, draw_truth(), name))
  truth <- draw_truth()
  model <- without_notices(fit(y ~ x1 + x2, do.call(rbind, sites), "site", draw_wards(40, 5, classes, truth),
                               estimator = "partial", family = if (classes == 0) "gaussian" else "binomial",
                               cluster = "ward", threads = 1))
  interval_errors(model, draw_wards(count, size, classes, truth), truth, draws = 100)
}

# Its labelled people leave by the time `leaving`.
timed_errors <- function(causes, labels, leaving) {
  rows <- draw_timed(labels, causes, leaving)
  interval_errors(fit_timed_sites(rows, causes), rows, attr(rows, "truth"), draws = 100)
}

# It has so many `labels`, and is the first of some `drawn_sources()`.
drawn_errors <- function(links, labels, cluster = 1, weighted = FALSE, columns = 2) {
  sizes <- c(max(labels, 20), 100, 300, 200, 500, 150, 80)
  data <- drawn_sources(sizes, links, normal_rows(200, columns, 0.2), cluster = cluster)
  weights <- if (weighted) lapply(data$x, function(x) exp(x[, 1] / 2))
  clusters <- if (cluster > 1) data$cluster
  sources <- replace(data, c("x", "y"), list(data$x[-1], data$y[-1]))
  model <- fit_drawn(sources, weights = weights[-1], cluster = clusters[-1], threads = 1)
  labelled <- Filter(length, list(x = data$x[[1]], y = data$y[[1]], weights = weights[[1]], cluster = clusters[[1]]))
  interval_errors(model, if (labels > 0) labelled, data$own[, 1], draws = 100)
}

# In so many `replications` of some `errors`, each coefficient is covered `at_least` so often, by an interval that is
# no longer than that multiple of one that knows how far its middle errs.
expect_each_covered <- function(replications, errors, at_least, longest) {
  study <- interval_study(replications, 0, errors)
  expect_covers(study, at_least, longest)
  invisible(study)
}

# nolint end
