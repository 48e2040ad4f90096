# One site of a population whose levels and first slope vary. The covariates are correlated, and one is skewed.
# `classes` is 0 for a number. `ward_effect` is the standard deviation of an effect on the links that 15 rows share.
draw_site <- function(n, classes = 2, ward_effect = 0, name = "target", noise = function(n) rt(n, 8)) {
  links <- max(classes - 1, 1)
  x1 <- rnorm(n, rnorm(1, 0, 0.3))
  rows <- data.frame(site = name, x1, x2 = 0.6 * x1 + rexp(n) - 1, w = rexp(n) + 0.1,
                     ward = paste(name, (seq_len(n) - 1) %/% 15))
  coefficients <- rbind(rnorm(links, -0.5, 0.3), rnorm(links, 0.9, 0.15), rep(0.3, links)) *
    rep((-1)^(1:links), each = 3)
  shared <- matrix(rnorm(n * links, 0, ward_effect), n)[match(rows$ward, rows$ward), , drop = FALSE]
  link <- cbind(1, rows$x1, rows$x2) %*% coefficients + shared
  rows$y <- if (classes == 0) {
    c(link) + exp(rnorm(1, 0, 0.15)) * noise(n)
  } else {
    factor(max.col(cbind(0, link) - log(rexp(n * classes))), seq_len(classes), letters[seq_len(classes)])
  }
  rows
}

fit_sites <- function(target, classes = 2, ward_effect = 0, estimator = "partial", noise = function(n) rt(n, 8), ...) {
  sites <- Map(draw_site, c(120, 150, 210, 300, 450, 600), classes, ward_effect, LETTERS[1:6], list(noise))
  family <- if (classes == 0) "gaussian" else "multinomial"
  rlang::inject(cgdro::fit(y ~ x1 + x2, do.call(rbind, sites), "site", target[names(target) != "y"], family = family,
                           estimator = estimator, !!!list(...)))
}

# What the labelled `rows` give for each row of a `forecast` of the fit `model`.
found_in <- function(rows, model, forecast, weights = rep(1, nrow(rows))) {
  means <- if (is.factor(rows$y)) {
    prop.table(tapply(weights, rows$y, sum, default = 0))[as.character(stats::na.omit(forecast$class))]
  } else {
    stats::weighted.mean(rows$y, weights)
  }
  unname(c(means, unlist(as.data.frame(cgdro::assess(model, rows))[setdiff(forecast$measure, "mean")])))
}

draws_of <- function(forecast) attr(forecast, "simulated")$draws

widths_of <- function(forecast) forecast$conf.high - forecast$conf.low

# nolint start: object_usage_linter. lintr does not see the other helpers.

# For each row of a forecast of `model`: what was `found` less its estimate, whether the 95% and 80% intervals held
# that, and the first one's length. `found` is a function of the forecast.
judge_forecast <- function(model, found) {
  wide <- without_notices(forecast(model, draws = 200, threads = 1))
  found <- found(wide)
  ends <- apply(draws_of(wide), 2, stats::quantile, c(0.1, 0.9), na.rm = TRUE, type = 6)
  judged <- cbind(error = found - wide$estimate, wide = wide$conf.low <= found & found <= wide$conf.high,
                  narrow = ends[1, ] <= found & found <= ends[2, ], length = widths_of(wide))
  `rownames<-`(judged, trimws(paste(wide$measure, ifelse(is.na(wide$class), "", as.character(wide$class)))))
}

# That for one simulated study of 300 rows, of a fit that is adapted to so many other `labels`.
forecast_trial <- function(classes, ward_effect = 0, labels = 0, noise = function(n) rt(n, 8), ...) {
  rows <- draw_site(300 + labels, classes, ward_effect, noise = noise)
  fresh <- rows[labels + 1:300, ]
  model <- fit_sites(fresh, classes, ward_effect, noise = noise, threads = 1, ...)
  if (labels > 0) model <- quietly(adapt(model, rows[seq_len(labels), ], threads = 1))
  weights <- if ("weights" %in% ...names()) fresh$w else rep(1, 300)
  judge_forecast(model, function(forecast) found_in(fresh, model, forecast, weights))
}

# The same for six sources of 300 rows with many `columns`. All have an effect, or only five.
wide_trial <- function(columns, sparse, penalty = NULL, classes = 2) {
  links <- classes - 1
  slopes <- if (sparse) rep(c(0.6, 0), c(5, columns - 5)) else rnorm(columns * links, 0, 1 / sqrt(columns))
  site <- function(n) {
    x <- normal_rows(n, columns)
    own <- matrix(slopes + rnorm(columns * links, 0, 0.2 / sqrt(columns)), columns)
    link <- x %*% own + rep(rnorm(links, -0.5, 0.3), each = n)
    list(x = x, y = factor(max.col(cbind(0, link) - log(rexp(n * classes))), seq_len(classes)))
  }
  sources <- lapply(rep(300, 6), site)
  target <- site(3000)
  model <- without_notices(fit(lapply(sources, `[[`, "x"), lapply(sources, `[[`, "y"), target$x, estimator = "partial",
                               loss = "regret", penalty = penalty, threads = 1))
  judge_forecast(model, function(forecast) {
    scores <- as.data.frame(assess(model, target$x, outcome = target$y))
    c(proportions(table(target$y))[as.character(stats::na.omit(forecast$class))],
      unlist(scores[setdiff(forecast$measure, "mean")]))
  })
}

# The same for a fit that fills gaps, and a target that has no `x1`.
gappy_trial <- function(classes) {
  rows <- transform(draw_site(300, classes), x1 = NA_real_)
  model <- without_notices(fit_sites(rows, classes, missing = "fill", threads = 1))
  judge_forecast(model, function(forecast) without_notices(found_in(rows, model, forecast)))
}

# The same under a horizon, for outcomes that are then followed in full.
timed_trial <- function(causes, labels = 0) {
  rows <- draw_timed(300 + labels, causes, leaving = 0.5)
  fresh <- transform(rows[labels + 1:300, ], time = full_time, status = full_status)
  model <- fit_timed_sites(fresh, causes)
  if (labels > 0) model <- quietly(adapt(model, rows[seq_len(labels), ], threads = 1))
  judge_forecast(model, function(forecast) {
    shares <- proportions(table(fresh$y))[match(stats::na.omit(forecast$class), model$classes)]
    c(shares, unlist(as.data.frame(assess(model, fresh))[setdiff(forecast$measure, "mean")]))
  })
}

# In so many `replications` of a `trial`, each measure's 95% interval holds `at_least` so often, its 80% interval holds
# within a range, and the first is no longer than that multiple of one that knows how far the estimates err.
expect_comes_true <- function(replications, trial, at_least, narrow, longest) {
  trials <- replicate(replications, trial())
  held <- apply(trials[, c("wide", "narrow"), ], 1:2, mean, na.rm = TRUE)
  needed <- 2 * qnorm(0.975) * sqrt(rowMeans(trials[, "error", ]^2, na.rm = TRUE))
  lengths <- apply(trials[, "length", ], 1, stats::median, na.rm = TRUE) / needed
  testthat::expect_gte(min(held[, "wide"]), at_least)
  expect_each_within(held[, "narrow"], mean(narrow), diff(narrow) / 2)
  testthat::expect_lt(max(lengths), longest)
  invisible(cbind(held, length = lengths))
}

# nolint end
