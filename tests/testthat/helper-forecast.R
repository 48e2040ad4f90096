# One site of a population whose levels and first slope vary. The covariates are correlated, and one is skewed.
# `classes` is 0 for a number. `ward_effect` is the standard deviation of an effect on the links that 15 rows share.
draw_site <- function(n, classes = 2, ward_effect = 0, name = "target") {
  links <- max(classes - 1, 1)
  x1 <- rnorm(n, rnorm(1, 0, 0.3))
  rows <- data.frame(site = name, x1, x2 = 0.6 * x1 + rexp(n) - 1, w = rexp(n) + 0.1,
                     ward = paste(name, (seq_len(n) - 1) %/% 15))
  coefficients <- rbind(rnorm(links, -0.5, 0.3), rnorm(links, 0.9, 0.15), rep(0.3, links)) *
    rep((-1)^(1:links), each = 3)
  shared <- matrix(rnorm(n * links, 0, ward_effect), n)[match(rows$ward, rows$ward), , drop = FALSE]
  link <- cbind(1, rows$x1, rows$x2) %*% coefficients + shared
  rows$y <- if (classes == 0) {
    c(link) + exp(rnorm(1, 0, 0.15)) * rt(n, 8)
  } else {
    factor(max.col(cbind(0, link) - log(rexp(n * classes))), seq_len(classes), letters[seq_len(classes)])
  }
  rows
}

fit_sites <- function(target, classes = 2, ward_effect = 0, estimator = "partial", ...) {
  sites <- Map(draw_site, c(120, 150, 210, 300, 450, 600), classes, ward_effect, LETTERS[1:6])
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
