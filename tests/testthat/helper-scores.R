# Simulations of the intervals of validation. The model is wrong, and a cluster's rows share their covariate and risk.

# A scored item of so many `clusters` of one `size`, with the log-odds `rate` at its middle. Clusters bring weights.
# A `censoring` hazard above zero brings a horizon.
drawn_item <- function(clusters, size, rate, censoring = 0) {
  cluster <- rep(seq_len(clusters), each = size)
  n <- length(cluster)
  shared <- function(part) sqrt(part) * rnorm(clusters)[cluster] + sqrt(1 - part) * rnorm(n)
  link <- rate + shared(0.5)
  is_event <- pnorm(shared(0.4)) < true_risk(link, rate)
  item <- list(link = matrix(link), y = 1L + is_event)
  if (size > 1) item <- c(item, list(weights = runif(n, 0.3, 2), cluster = cluster))
  if (censoring > 0) {
    comes <- ifelse(is_event, runif(n)^1.5, 1)
    item$followed <- pmin(comes, rexp(n, censoring))
    item$y[item$followed < comes] <- 1L
  }
  item
}

true_risk <- function(link, rate) plogis(rate + 0.2 + 0.8 * (link - rate) + 0.1 * (link - rate)^2)

# The table of scores of a list of such `items`.
score_items <- function(items) {
  model <- list(family = "multinomial", classes = c("no", "yes"), outcome = "y")
  scores <- new_scores(list(group = seq_along(items)), with_each_censoring(items), model, NULL, new_runtime(1))
  structure(scores, class = c("cgdro_assessment", "data.frame"))
}

# For each threshold: how often the interval holds the true net benefit, and its length over the one that is needed.
benefit_coverage <- function(replications, clusters, size, rate, censoring = 0) {
  thresholds <- plogis(rate + c(-3, -1, 0, 1, 2, 3))
  links <- rate + qnorm(ppoints(1e5))
  risks <- true_risk(links, rate)
  truth <- vapply(thresholds, function(t) mean((plogis(links) >= t) * (risks - (1 - risks) * t / (1 - t))), 0)
  items <- replicate(replications, drawn_item(clusters, size, rate, censoring), simplify = FALSE)
  found <- lapply(decision_curve(score_items(items), thresholds), matrix, length(thresholds))
  data.frame(thresholds, flagged = rowMeans(found$flagged),
             coverage = rowMeans(found$conf.low <= truth & truth <= found$conf.high),
             length = apply(found$conf.high - found$conf.low, 1, median) / (3.92 * apply(found$net_benefit, 1, sd)))
}

# How often the band of the smooth curve holds the true risk, at five points from one end of the curve to the other.
band_coverage <- function(replications, ...) {
  rate <- list(...)$rate
  items <- predictions_of(score_items(lapply(seq_len(replications), function(run) drawn_item(...))))
  curves <- lapply(items, function(item) smooth_calibration(calibrated_rows(item)[[1]], family_of(item$model)))
  holds <- function(curve) {
    curve <- curve[c(1, 10, 20, 30, 40), ]
    truth <- true_risk(qlogis(curve$predicted), rate)
    curve$conf.low <= truth & truth <= curve$conf.high
  }
  rowMeans(sapply(Filter(Negate(is.null), curves), holds))
}

# Three sites that lose people at very different speeds. The `cause` is a factor, and `status` is its relapse alone.
followed_sites <- function(n = 300, seed = 1) {
  withr::local_seed(seed)
  rows <- data.frame(site = rep(c("a", "b", "c"), each = n), x = rnorm(3 * n), z = rnorm(3 * n))
  relapse <- rweibull(3 * n, 1.3, 12 * exp(-0.7 * rows$x))
  death <- rexp(3 * n, 0.04 * exp(0.5 * rows$z))
  leaves <- rexp(3 * n, rep(c(0.01, 0.06, 0.15), each = n))
  rows$time <- pmin(relapse, death, leaves)
  rows$cause <- factor(1 * (rows$time == relapse) + 2 * (rows$time == death), 0:2, c("censored", "relapse", "death"))
  cbind(rows, status = 1 * (rows$cause == "relapse"))
}

# A fit to the `rows` whose risk by time 10 is `plogis(x - 0.2)`, or with two causes has the log-odds `x` and `z - 1`.
fixed_risks <- function(rows, outcome) {
  formula <- stats::as.formula(sprintf("survival::Surv(time, %s) ~ x + z", outcome))
  # With one cause, a death counts as a loss, and that depends on `z`.
  model <- suppressWarnings(cgdro::fit(formula, rows, "site", method = "erm", horizon = 10),
                            c("cgdro_warning_followed", "cgdro_warning_censoring"))
  model$coefficients[] <- if (outcome == "status") c(-0.2, 1, 0) else c(0, 1, 0, -1, 0, 1)
  replace(model, c("basis", "theta"), plain_predictor(model))
}
