# Partial pooling on two threads, beside what an analyst would otherwise run. Run it as `make bench` does.
source("bench/seconds.R")
options(cgdro.threads = 2)
set.seed(1)

#' A data frame of `n` patients in 16 sites, with eight numbers and two factors as covariates
patients <- function(n) {
  rows <- data.frame(site = sample.int(16, n, TRUE), matrix(rnorm(8 * n), n),
                     ward = sample(letters[1:6], n, TRUE), stage = factor(sample.int(4, n, TRUE)))
  level <- rnorm(16, -1, 0.3)
  slope <- rnorm(16, 1, 0.1)
  rows$died <- rbinom(n, 1, plogis(level[rows$site] + slope[rows$site] * rows$X1 + 0.3 * rows$X2))
  rows
}
model <- reformulate(c(paste0("X", 1:8), "ward", "stage"), "died")
trial <- patients(4e4)
registry <- patients(1e6)
target <- patients(5000)
partial <- function(rows) cgdro::fit(model, rows, "site", target, estimator = "partial")
fitted <- partial(trial)

mixed <- function() lme4::glmer(update(model, . ~ . + (1 | site)), trial, binomial, nAGQ = 0)
glm_by_site <- function() {
  for (held in split(seq_len(nrow(trial)), trial$site)) predict(glm(model, binomial, trial[-held, ]), trial[held, ])
}

shared <- rnorm(400, 0, 0.08)
x <- lapply(1:4, function(source) matrix(rnorm(2000 * 400), 2000))
y <- lapply(x[1:3], function(x) rbinom(2000, 1, plogis(x %*% rnorm(400, shared, 0.04))))
ridge <- function() glmnet::cv.glmnet(do.call(rbind, x[1:3]), unlist(y), family = "binomial", alpha = 0)
penalised <- function() cgdro::fit(x[1:3], y, x[[4]], estimator = "partial", penalty = "auto")

labelled <- transform(target[1:100, ], site = 17)
mixed_again <- function() lme4::glmer(update(model, . ~ . + (1 | site)), rbind(trial, labelled), binomial, nAGQ = 0)

few <- transform(trial[1:600, ], site = site %% 4)
small <- function() cgdro::fit(model, few, "site", few, estimator = "partial")
times <- rbind(
  `fit and intervals` = seconds(5, c(mixed, function() confint(partial(trial))), c(1, 10)),
  hold_out = seconds(5, c(glm_by_site, function() cgdro::hold_out(fitted, methods = c("own", "pooled"))), c(1, 2)),
  adapt = seconds(3, c(mixed_again, function() confint(cgdro::adapt(fitted, labelled))), c(1, 20)),
  forecast = seconds(3, c(glm_by_site, function() cgdro::forecast(fitted)), c(1, 20)),
  `a million labels` = seconds(3, c(function() partial(registry), function() cgdro::adapt(fitted, registry))),
  `a million rows` = seconds(3, c(function() glm(model, binomial, registry), function() partial(registry))),
  `400 covariates` = seconds(3, c(ridge, penalised)),
  `600 rows` = seconds(5, c(function() glm(model, binomial, few), small), 20)
)
print(data.frame(baseline = times[, 1], cgdro = times[, 2], ratio = times[, 1] / times[, 2]), digits = 3)
