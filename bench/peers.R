# Partial pooling on two threads, beside what an analyst would otherwise run. Run it as `make bench` does.
source("bench/seconds.R")
source("bench/tables.R")
options(cgdro.threads = 2)
set.seed(1)

#' A data frame of `n` patients in 16 sites, with eight numbers and two factors as covariates
patients <- function(n) {
  rows <- data.frame(site = sample.int(16, n, TRUE), matrix(rnorm(8 * n), n),
                     ward = sample(letters[1:6], n, TRUE), stage = factor(sample.int(4, n, TRUE)))
  baseline <- rnorm(16, -1, 0.3)
  slope <- rnorm(16, 1, 0.1)
  rows$died <- rbinom(n, 1, plogis(baseline[rows$site] + slope[rows$site] * rows$X1 + 0.3 * rows$X2))
  rows
}
model <- reformulate(c(paste0("X", 1:8), "ward", "stage"), "died")
trial <- patients(4e4)
registry <- patients(1e6)
target <- patients(5000)
partial <- function(rows, formula = model, ...) cgdro::fit(formula, rows, "site", target, estimator = "partial", ...)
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

# Those who died did so within the year, and a sixth of the others are lost before it ends.
event <- ifelse(trial$died == 1, runif(4e4), 1 + rexp(4e4))
leaves <- runif(4e4, 0, 6)
followed <- transform(trial, days = ceiling(365 * pmin(event, leaves)), died = event <= leaves)
timed <- update(model, survival::Surv(days, died) ~ .)
frailty <- survival::frailty
cox <- function() survival::coxph(update(timed, . ~ . + frailty(site)), followed)

holed <- trial
for (name in labels(terms(model))) holed[[name]][runif(4e4) < 0.1] <- NA
filled <- function() suppressMessages(partial(holed, missing = "fill"))

published <- cgdro::without_rows(cgdro::adapt(fitted))
pooled <- glm(model, binomial, trial)
patient <- target[1, ]

#' A row of the table
#' @param task,baseline Strings that describe the functions `ours` and `theirs`.
#' @param calls The number of calls of each in a turn, theirs first.
race <- function(task, ours, baseline, theirs, calls = 1) {
  times <- seconds(3, c(theirs, ours), calls)
  data.frame(task, baseline, `baseline (s)` = times[1], `cgdro (s)` = times[2], ratio = times[1] / times[2],
             check.names = FALSE)
}
write_table("peers", rbind(
  race("a fit and its intervals", function() confint(partial(trial)),
       "`glmer(nAGQ = 0)` with a random intercept", mixed, c(1, 10)),
  race("the same for a risk by a horizon", function() confint(partial(followed, timed, horizon = 365)),
       "`coxph()` with a frailty", cox, c(1, 10)),
  race("a fit that fills a tenth of each covariate", filled,
       "one `glm()` with nothing missing", function() glm(model, binomial, trial), 3),
  race("`hold_out()` of the fit and of pooled regression",
       function() cgdro::hold_out(fitted, methods = c("own", "pooled")), "a `glm()` per site", glm_by_site, c(1, 2)),
  race("`forecast()`", function() cgdro::forecast(fitted), "a `glm()` per site", glm_by_site, c(1, 20)),
  race("a forecast `decision_curve()` at 99 thresholds", function() cgdro::decision_curve(fitted, (1:99) / 100),
       "a `glm()` per site", glm_by_site, c(1, 20)),
  race("`adapt()` to 100 rows, with intervals", function() confint(cgdro::adapt(fitted, labelled)),
       "that `glmer()` with those rows added", mixed_again, c(1, 20)),
  race("one prediction from a published model", function() predict(published, patient),
       "`predict.glm()`", function() predict(pooled, patient, type = "response"), 500),
  race("a fit to 600 rows in four sites", small, "one `glm()`", function() glm(model, binomial, few), 30),
  race("a fit to a million rows", function() partial(registry),
       "one `glm()`", function() glm(model, binomial, registry)),
  race("`adapt()` to a million rows", function() cgdro::adapt(fitted, registry),
       "that fit", function() partial(registry)),
  race("400 covariates and 6,000 rows, `penalty = \"auto\"`", penalised, "a ridge by `cv.glmnet()`", ridge)
))
