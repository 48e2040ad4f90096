gappy_study <- function(n = 300, sites = 4) {
  z <- chained_columns(n * sites, 3)
  d <- data.frame(site = rep(letters[seq_len(sites)], each = n), u = z[, 1], v = z[, 2],
                  g = as.character(cut(z[, 3], c(-Inf, -0.5, 0.5, Inf), c("lo", "mid", "hi"))))
  link <- 1.2 * d$u - 0.5 * d$v + 0.5 * (d$g == "hi") + rep(rnorm(sites, 0, 0.3), each = n)
  transform(d, y = rbinom(nrow(d), 1, plogis(link)), m = link + rnorm(nrow(d)), w = runif(nrow(d), 0.5, 2),
            id = seq_len(nrow(d)) %/% 3)
}
quiet <- function(code) suppressMessages(code)
fill_fit <- function(formula, data, target = NULL, ..., estimator = "partial") {
  quiet(fit(formula, data, "site", target, ..., estimator = estimator, missing = "fill"))
}
centre_of <- function(m) coef(quiet(adapt(m)))
covariates <- c("u", "v", "g")

test_that("ERM is glm() on rows that plain R has filled, with factors, splines and interactions", {
  set.seed(1)
  d <- with_holes(gappy_study(100), 0.1, covariates)
  formula <- y ~ splines::ns(u, knots = 0, Boundary.knots = c(-2, 2)) + v * g
  m <- fill_fit(formula, d, method = "erm")
  x <- model.matrix(formula, model.frame(formula, d, na.action = na.pass))[, -1]
  expected <- coef(glm(d$y ~ plain_fill(x, plain_law(x, rounds = 15)), binomial))
  expect_within(unname(coef(m)), unname(expected), 0.005)
  expect_identical(nobs(m), 400L)
})

test_that("the matrix form fills as the formula form does, and neither changes a number if nothing is missing", {
  set.seed(2)
  whole <- gappy_study()
  d <- with_holes(whole, 0.2, c("u", "v"))
  by_site <- split(d, d$site)
  own <- function(part) lapply(by_site[-4], `[[`, part)
  m <- quiet(fit(lapply(by_site[-4], `[`, c("u", "v")), own("m"), by_site$d[c("u", "v")], family = "gaussian",
                 estimator = "partial", missing = "fill", weights = c(own("w"), list(target = by_site$d$w))))
  framed <- fill_fit(m ~ u + v, d, "d", family = "gaussian", weights = "w")
  expect_equal(coef(m), coef(framed), tolerance = 1e-10)
  expect_equal(quiet(predict(m)), quiet(predict(framed, by_site$d)), tolerance = 1e-10)

  both <- lapply(c("drop", "fill"), function(missing) {
    with_seed(1, expect_silent(fit(y ~ scale(u) + v + g, whole, "site", "d", estimator = "partial", missing = missing)))
  })
  expect_identical(confint(both[[1]]), confint(both[[2]]))
  expect_identical(predict(both[[1]]), predict(both[[2]]))
})

test_that("an outcome, a weight and a cluster are never filled, and every row is accounted for", {
  set.seed(3)
  d <- gappy_study(200, 3)
  d$u[c(1:20, 201:205)] <- NA
  d$g[11:30] <- NA
  withr::local_options(width = 200)
  d$y[1:2] <- d$w[40] <- d$id[41] <- NA
  expect_message(
    m <- fit(y ~ u + g, d, "site", estimator = "partial", missing = "fill", weights = w, cluster = id),
    "33 of the 596 rows of the sources: 23 lack `u`, 20 lack `g`", class = "cgdro_message_filled"
  )
  found <- summary(m)
  expect_identical(found$filled, data.frame(source = c("a", "a", "a", "b", "b"), column = c(NA, "g", "u", NA, "u"),
                                            rows = c(28L, 20L, 18L, 5L, 5L)))
  expect_setequal(found$dropped$column, c("y", "w", "id"))
  expect_output(print(m), "Rows filled:\n  28 in a (g: 20, u: 18)\n   5 in b (u: 5)", fixed = TRUE)
  expect_match(attr(confint(m), "assumption"), "filled values as known")
  expect_match(attr(confint(quiet(adapt(m))), "assumption"), "filled values as known")
})

test_that("a source that never measured a covariate stays in, with no false alarm", {
  set.seed(4)
  whole <- transform(gappy_study(1000), age = rnorm(4000, 60, 10))
  d <- whole
  d[d$site == "a", c("age", "g")] <- NA
  expect_no_warning(m <- fill_fit(y ~ u + v + g + age, d))
  expect_named(source_weights(m), letters[1:4])
  expect_lt(max(diagnose(m)$imbalance), 0.2)
  expect_within(centre_of(m)[2:3], centre_of(fill_fit(y ~ u + v + g + age, whole))[2:3], 0.1)
  frames <- split(d[-1], d$site)
  frames$a$g <- frames$a$age <- NA
  expect_equal(coef(quiet(fit(y ~ u + v + g + age, frames, estimator = "partial", missing = "fill"))), coef(m))
  frames$a$age <- NULL
  expect_error(fit(y ~ age, frames, estimator = "partial", missing = "fill"), "declare it missing")
})

test_that("a target that lacks a covariate leaves it a coefficient, and its predictions are softened", {
  set.seed(5)
  d <- gappy_study(1000)
  target <- d[d$site == "d", ]
  formula <- y ~ poly(u, 2) + v + g
  informed <- fill_fit(formula, d[d$site != "d", ], target, loss = "regret")
  target[c("u", "g")] <- NA
  expect_no_warning(m <- fill_fit(formula, d[d$site != "d", ], target, loss = "regret"))
  expect_false(anyNA(coef(m)))
  expect_within(c(predict(m, d[1:50, ])), c(predict(informed, d[1:50, ])), 0.03)
  expect_identical(quiet(predict(m)), quiet(predict(m, target)))
  without <- fill_fit(y ~ v, d[d$site != "d", ], target, loss = "regret")
  expect_within(quiet(predict(m))[, 2], predict(without)[, 2], 0.06)
  expect_lt(abs(mean(quiet(predict(adapt(m, mean = 0.4)))[, 2]) - 0.4), 0.02)
  expect_lt(abs(target_average(m)$estimate[2] - mean(quiet(predict(m))[, 2])), 0.02)
})

test_that("a column that no source has is an error, and so are the options that filling does not suit", {
  set.seed(6)
  d <- gappy_study(100)
  expect_error(fill_fit(y ~ u + v, transform(d, u = NA_real_), d), "No source has a value of `u`")
  expect_error(fill_fit(y ~ u + v, transform(d, u = NA)), "value of `u`", class = "cgdro_error_missing")
  expect_error(fill_fit(y ~ poly(u, 2) + v, transform(d, u = NA_real_)), "`u` is missing in every row")
  for (option in list(list(estimator = "mean"), list(method = "group_dro"), list(predictor = "flexible"),
                      list(outcome_learner = learner_boost()), list(prior = prior_shrink(), estimator = "targeted"),
                      list(ratio_learner = learner_boost(), estimator = "targeted"), list(estimator = "dml"))) {
    expect_error(rlang::inject(fill_fit(y ~ u, d, !!!option)), names(option)[1], class = "cgdro_error_missing")
  }
  expect_error(fill_fit(y ~ u + v, transform(d, u = replace(u, 1:60, NA)), estimator = "targeted"),
               "`u` is missing in most of source \"a\"")
  expect_error(site_summary(y ~ u, d, d, classes = 0:1, missing = "fill"), "is for partial pooling")
  expect_warning(fit(y ~ u + v, with_holes(d, 0.4, c("u", "v")), "site", estimator = "partial"), "missing = \"fill\"")
})

test_that("the fit remembers the choice, and so do the models that are made from it", {
  set.seed(7)
  d <- with_holes(gappy_study(), 0.2, covariates)
  new <- d[d$site == "d", ]
  m <- fill_fit(y ~ u + v + g, d[d$site != "d", ])
  for (model in list(m, without_rows(m), quiet(adapt(m, new[1:50, ])), quiet(adapt(without_rows(m), new)))) {
    expect_message(risk <- predict(model, new)[, 2], "rows of `newdata`", class = "cgdro_message_filled")
    expect_false(anyNA(risk))
    expect_equal(quiet(assess(model, new))$log_loss, -mean(dbinom(new$y, 1, risk, log = TRUE)))
    expect_identical(is.na(predict(model, new, missing = "drop")[, 2]), !complete.cases(new))
  }
  expect_false(anyNA(quiet(generics::augment(m, newdata = new))$.fitted))
  expect_equal(fitted(m), quiet(predict(m))[, 2])
  expect_identical(is.na(predict(m, missing = "drop")[, 2]), !complete.cases(d[d$site != "d", ]))
})

test_that("any fit with coefficients fills when it is asked to, row by row, with wider intervals", {
  set.seed(8)
  d <- gappy_study()
  new <- rbind(d[1:3, covariates], data.frame(u = c(NA, NA, 1), v = c(0.5, NA, 0), g = c("hi", NA, NA)))
  for (options in list(list(), list(estimator = "partial"), list(method = "group_dro"))) {
    m <- rlang::inject(fit(y ~ u + v + g, d, "site", "d", !!!options))
    found <- quiet(predict(m, new, missing = "fill"))
    expect_identical(found[1:3, ], predict(m, new)[1:3, ])
    expect_equal(quiet(predict(m, data.frame(u = NA, v = 0.5, g = "hi"), missing = "fill")), found[4, , drop = FALSE])
    expect_equal(quiet(predict(without_rows(m), new, missing = "fill")), found)
  }
  ends <- quiet(predict(m, new, "link", interval = TRUE, missing = "fill"))
  known <- predict(m, transform(new[4, ], u = 0.5), "link", interval = TRUE)
  expect_gt(ends$conf.high[4] - ends$conf.low[4], 3 * (known$conf.high - known$conf.low))
  expect_output(print(without_rows(m)), "means and covariances")
  expect_error(predict(m, new[-1], missing = "fill"), "declare it missing")
  expect_error(predict(replace(without_rows(m), "column_law", NULL), new, missing = "fill"), "earlier release")
  flexible <- quiet(fit(y ~ u + v, d, "site", "d", predictor = "flexible"))
  expect_error(predict(flexible, new, missing = "fill"), "needs a fit with coefficients")
})

test_that("the target's dropped and weightless rows can be filled too", {
  set.seed(9)
  d <- with_holes(gappy_study(), 0.1, covariates)
  d$w[901:950] <- 0
  target <- d[d$site == "d", ]
  for (missing in c("drop", "fill")) {
    m <- quiet(fit(y ~ u + v + g, d, "site", "d", estimator = "partial", weights = w, missing = missing))
    expect_equal(quiet(predict(m, missing = "fill")), quiet(predict(m, target, missing = "fill")))
    expect_equal(predict(m, missing = "drop"), predict(m, target, missing = "drop"))
  }
})

test_that("an average can set a covariate in a target with gaps, unless a filled product holds it", {
  set.seed(10)
  whole <- gappy_study(1000)
  target <- with_holes(whole, 0.3, covariates)
  average <- function(formula, target) target_average(fill_fit(formula, whole, target), list(v = 1))$estimate
  expect_within(average(y ~ u + v + g, target), average(y ~ u + v + g, whole), 0.01)
  expect_error(average(y ~ u * v, target), "`u:v` would then be missing")
})

test_that("a list of fits predicts the mean of their predictions", {
  set.seed(11)
  sets <- replicate(3, gappy_study(100), simplify = FALSE)
  fits <- lapply(sets, function(d) fit(g ~ u + v, d, "site", estimator = "partial"))
  new <- data.frame(u = c(-1, NA, 2), v = 0)
  expected <- Reduce(`+`, lapply(fits, predict, new)) / 3
  expect_equal(predict(fits, new), expected)
  expect_identical(as.character(predict(fits, new, "class")), colnames(expected)[max.col(expected)])
  expect_identical(dim(predict(fits, new[0, ])), c(0L, 3L))
  expect_error(predict(fits, new, interval = TRUE), class = "cgdro_error_imputations")
  fits <- lapply(sets, function(d) fit(m ~ u + v, d, "site", estimator = "partial", family = "gaussian"))
  expect_equal(predict(fits), rowMeans(sapply(fits, predict)))
})

test_that("sites fill their own gaps, and one that lacks a column joins in the second round", {
  set.seed(12)
  d <- with_holes(gappy_study(1000), 0.1, covariates)
  d$u[d$site == "a"] <- NA
  sites <- split(d, d$site)
  invented <- data.frame(u = 1:3, v = 0, g = c("lo", "mid", "hi"))
  send <- function(rows, ...) {
    quiet(site_summary(y ~ u + v + g, rows, invented, classes = 0:1, estimator = "partial", missing = "fill", ...))
  }
  expect_error(send(sites$a), "no value of `u`.*start", class = "cgdro_error_missing")
  first <- without_rows(quiet(fit(y ~ u + v + g, lapply(sites[-1], send), target = d)))
  summaries <- lapply(sites, send, start = first)
  m <- quiet(fit(y ~ u + v + g, summaries, target = d))
  pooled <- fill_fit(y ~ u + v + g, d, d)
  expect_within(centre_of(m), centre_of(pooled), 0.005)
  expect_within(c(m$column_law$covariance), c(pooled$column_law$covariance), 0.005)
  expect_identical(summary(m)$filled[1:4, ], summary(pooled)$filled[1:4, ])
  expect_output(print(summaries$a), "Filled: +1,000 rows")
  sites$b$v[-(1:2)] <- NA
  expect_warning(send(sites$b), "`v` has a value in only", class = "cgdro_warning_disclosure")
})

test_that("intervals cover each coefficient when a fifth of each covariate is missing at random", {
  withr::local_seed(13)
  expect_covers(gaps_coverage(60, "binomial", list(estimator = "partial"), holes$random, larger = 40), 0.9, 4)
})

test_that("a risk by a horizon, a penalty, clusters and the default estimator all take gaps", {
  skip_if_not_installed("survival")
  set.seed(14)
  whole <- transform(gappy_study(1000), leaves = runif(4000, 0, 4))
  whole <- transform(whole, event = ifelse(y == 1, runif(4000), 1 + rexp(4000)))
  whole <- transform(whole, time = pmin(event, leaves), status = event <= leaves)
  d <- with_holes(whole, 0.1, covariates)
  cases <- list(list(survival::Surv(time, status) ~ u + v + g, horizon = 1), list(y ~ u + v + g, penalty = "auto"),
                list(y ~ u + v + g, cluster = "id"), list(y ~ u + v + g, estimator = "targeted"), list(y ~ g + u - 1))
  for (case in cases) {
    risks <- lapply(list(d, whole), function(data) {
      predict(rlang::inject(fill_fit(!!!case, data = data, loss = "regret")), whole[1:200, ])[, 2]
    })
    expect_lt(mean(abs(risks[[1]] - risks[[2]])), 0.02)
  }
})

test_that("a fit to the paper's summaries takes its law from the target, and a published law holds no rare row", {
  set.seed(15)
  d <- transform(gappy_study(200, 3), rare = seq_len(600) == 7)
  target <- d[d$site == "c", ]
  summaries <- lapply(split(d, d$site)[1:2], function(rows) site_summary(y ~ u + v, rows, target, classes = 0:1))
  law <- summary(without_rows(fit(y ~ u + v, summaries, target = target)))$column_law
  expect_equal(law$mean, colMeans(target[c("u", "v")]))
  published <- without_rows(suppressWarnings(fit(m ~ u + v + rare, d, "site", family = "gaussian", method = "erm")))
  expect_identical(published$column_law$covariance[3, ], c(0, 0, 0))
})
