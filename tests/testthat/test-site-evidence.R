measured <- function(...) {
  withr::local_seed(2)
  Map(toy_sites(...), c(0, 1, -2), f = function(rows, level) {
    means <- 1e4 + level + rows$x * (1 + level / 4) + (rows$g == "v")
    transform(rows, y = means + rnorm(nrow(rows), 0, 1 + abs(rows$x)),
              w = runif(nrow(rows), 0.2, 3), home = paste(level, seq_len(nrow(rows)) %/% 3))
  })
}

pool <- function(data, formula = y ~ x + z + g, ...) fit_toy(data, formula = formula, source = NULL, ...)

# The largest distance of a source's coefficient from that in the fit on all the rows, in its standard errors.
distance <- function(model, whole) {
  max(abs(source_coef(model)$estimate - source_coef(whole)$estimate) / source_coef(whole)$std.error)
}

test_that("the evidence is a logistic regression's, in the site's own centred columns", {
  rows <- transform(toy_sites()$a, w = seq(0.5, 2, length.out = 150))
  evidence <- summarise_sites(list(rows), weights = w)[[1]]$evidence
  shares <- rows$w / sum(rows$w)
  x <- unname(model.matrix(~ x + z + g, rows)[, -1])
  z <- cbind(1, sweep(x, 2, colSums(x * shares)))
  p <- plogis(drop(z %*% evidence$at))
  scores <- z * (p - (rows$y == "yes"))
  expect_equal(evidence$means, colSums(x * shares))
  expect_equal(evidence$products, crossprod(z * sqrt(shares))[-1, -1])
  expect_equal(evidence$effective_rows, 1 / sum(shares^2))
  expect_equal(evidence$loss, -sum(shares * dbinom(rows$y == "yes", 1, p, log = TRUE)))
  expect_equal(evidence$gradient, colSums(scores * shares))
  expect_equal(evidence$hessian, crossprod(z * sqrt(shares * p * (1 - p))))
  expect_equal(evidence$gradient_covariance, crossprod(sweep(scores, 2, evidence$gradient) * shares))
  expect_within(evidence$at[-1], unname(coef(glm(y ~ x + z + g, quasibinomial, rows, weights = w))[-1]), 0.2)
})

test_that("for a number, summaries give the fit on the rows", {
  sites <- measured()
  formulas <- list(y ~ x + z + g, y ~ x * g, y ~ 0 + g + x, I(y - 1e4) ~ 0 + x + z, y ~ 1, y ~ x + I(2 * x),
                   y ~ splines::ns(x, knots = 0, Boundary.knots = c(-2, 2)) + I(z + 2000))
  for (formula in formulas) {
    whole <- quietly(pool(sites, formula, family = "gaussian", estimator = "partial", weights = w))
    summaries <- summarise_sites(sites, formula, family = "gaussian", weights = w)
    model <- quietly(pool(summaries, formula))
    expect_equal(coef(model), coef(whole), tolerance = 1e-7)
    expect_equal(source_coef(model)$estimate, source_coef(whole)$estimate, tolerance = 1e-7)
    expect_equal(source_coef(model)$std.error, source_coef(whole)$std.error, tolerance = 0.03)
    expect_equal(source_spread(model), source_spread(whole), tolerance = 1e-6)
    expect_equal(coef(adapt(model)), coef(adapt(whole)), tolerance = 1e-7)
    expect_false(needs_second_round(model))
  }
})

test_that("summaries stand beside frames, and take a penalty, other losses and the flexible predictor", {
  sites <- measured()
  mixed <- c(summarise_sites(sites[1:2], family = "gaussian"), sites[3])
  for (options in list(list(), list(penalty = "auto"), list(loss = "squared"), list(predictor = "flexible"))) {
    whole <- rlang::inject(pool(sites, family = "gaussian", estimator = "partial", !!!options))
    expect_equal(predict(rlang::inject(pool(mixed, !!!options))), predict(whole), tolerance = 1e-9)
  }
  tiny <- c(summarise_sites(lapply(sites[1:2], head, 8), y ~ x, family = "gaussian"), sites[3])
  expect_named(source_weights(pool(tiny, y ~ x, small_sources = "merge")), c("a", "b", "c"))
  expect_named(source_weights(pool(c(tiny[1:2], list(c = head(sites$c, 4))), y ~ x)), c("a", "b", "c"))
})

test_that("clusters count, and a second round closes the little that they leave", {
  withr::local_seed(1)
  data <- as_sites(drawn_sources(c(90, 200, 300), 0, normal_rows(300, 2, 0.2), cluster = 10))
  model <- y ~ X1 + X2
  summarise <- function(...) summarise_sites(data$sites, model, family = "gaussian", target = data$target[1:2, ], ...)
  whole <- pool(data$sites, model, target = data$target, family = "gaussian", estimator = "partial", cluster = home)
  first <- pool(summarise(cluster = home), model, target = data$target)
  second <- pool(summarise(cluster = home, start = first), model, target = data$target)
  errors <- function(model) source_coef(model)$std.error
  expect_lt(distance(first, whole), 0.05)
  expect_lt(distance(second, whole), 0.01)
  expect_equal(errors(second), errors(whole), tolerance = 0.01)
  expect_gt(mean(errors(first) / errors(pool(summarise(), model, target = data$target))), 1.3)

  alone <- summarise_sites(lapply(data$sites, transform, home = 1), model, family = "gaussian", target = data$target,
                           cluster = home)
  expect_error(pool(alone, model, target = data$target), class = "cgdro_error_cluster")
})

test_that("for classes one round comes near the fit on the rows, and a second reaches it", {
  for (classes in 2:3) {
    for (formula in list(y ~ x + z + g, y ~ 0 + x + z)) {
      sites <- toy_sites(classes = classes)
      whole <- pool(sites, formula, estimator = "partial")
      first <- quietly(pool(summarise_sites(sites, formula), formula))
      expect_no_warning(second <- pool(summarise_sites(sites, formula, start = first), formula))
      expect_lt(distance(first, whole), 0.5)
      expect_lt(distance(second, whole), 0.03)
      expect_equal(source_coef(second)$std.error, source_coef(whole)$std.error, tolerance = 0.01)
    }
  }
})

test_that("a fit asks for a second round where small sites with a rare class need one", {
  withr::local_seed(1)
  sites <- replicate(40, simplify = FALSE, {
    x <- rnorm(40)
    data.frame(x = x, y = factor(rbinom(40, 1, plogis(x - 2.5)), 0:1))
  })
  summarise <- function(...) summarise_sites(sites, y ~ x, min_rows = 0, ...)
  whole <- pool(sites, y ~ x, estimator = "partial")
  expect_warning(first <- pool(summarise(), y ~ x), class = "cgdro_warning_round")
  expect_no_warning(second <- pool(summarise(start = first), y ~ x))
  expect_gt(distance(first, whole), 0.3)
  expect_lt(distance(second, whole), 0.15)
})

test_that("intervals from summaries cover, and are no longer than those from the rows", {
  withr::local_seed(1)
  population <- normal_rows(300, 2, 0.2)
  found <- replicate(40, {
    drawn <- drawn_sources(c(40, 100, 300), 1, population)
    data <- as_sites(drawn)
    truth <- plain_game(drawn$own, cbind(1, population), "cross_entropy")$theta
    ends <- function(sources) {
      confint(quietly(pool(sources, y ~ X1 + X2, target = data$target, estimator = "partial")), draws = 100)
    }
    own <- ends(quietly(summarise_sites(data$sites, y ~ X1 + X2, target = data$target[1, ])))
    cbind(covers = own[, 1] <= truth & truth <= own[, 2], length = c(diff(t(own)) / diff(t(ends(data$sites)))))
  })
  # A coefficient that is covered 95% of the time falls under this bound once in seventy seeds.
  expect_gte(min(rowMeans(found[, "covers", ])), 35 / 40)
  expect_each_within(rowMeans(found[, "length", ]), 1, 0.1)
})

test_that("a summary's size depends on neither the site's rows nor the target's, and it holds none of them", {
  small <- summarise_sites(toy_sites(n = 40)["a"])$a
  sites <- toy_sites(n = 2000)
  large <- summarise_sites(sites["a"], target = toy()$target)$a
  bytes <- serialize(large, NULL)
  expect_length(serialize(small, NULL), length(bytes))
  holds <- function(value) length(grepRaw(writeBin(value, raw(), endian = "big"), bytes, fixed = TRUE)) > 0
  expect_true(holds(large$evidence$loss))
  expect_false(any(vapply(c(sites$a$x, toy()$target$x), holds, TRUE)))
})

test_that("summaries must agree on what the columns mean", {
  sites <- toy_sites()
  differs <- function(formula, target, message) {
    summaries <- quietly(summarise_sites(sites["a"], formula, target = target))
    expect_error(pool(summaries, formula), message, class = "cgdro_error_summary")
  }
  other <- toy(seed = 5)$target
  differs(y ~ splines::ns(x, 3), other, "knots or centres for `splines::ns\\(x, 3\\)`")
  differs(y ~ scale(x), other, "scale\\(age, 60, 10\\)")
  differs(y ~ poly(x, 2), other, "knots or centres")
  differs(y ~ g, subset(other, g != "w"), "other levels for `g`")
  differs(y ~ g, transform(other, g = relevel(g, "w")), "other levels")
  differs(y ~ as.numeric(g), transform(other, g = relevel(g, "w")), "other levels")
  differs(y ~ x, transform(other, x = structure(x, units = "cm")), "other units for `x`")

  coded <- withr::with_options(list(contrasts = c("contr.helmert", "contr.poly")), summarise_sites(sites, y ~ g))
  expect_error(withr::with_options(list(contrasts = c("contr.sum", "contr.poly")), pool(coded, y ~ g)), "contrasts")

  model <- y ~ splines::ns(x, 3) + I(g == "v")
  expect_s3_class(quietly(pool(summarise_sites(sites, model, target = toy()$target), model)), "cgdro_fit")
})

test_that("kinds of summaries do not mix, and what needs rows is refused by name", {
  sites <- toy_sites()
  summaries <- summarise_sites(sites)
  alone <- site_summary(y ~ x + z + g, sites$c, toy()$target, c("no", "yes"))
  expect_error(pool(c(summaries[1:2], list(c = alone))), "source \"c\" was made with another estimator")
  expect_error(pool(c(list(c = alone), summaries[1:2])), "source \"a\" was made with another estimator")
  expect_error(pool(summaries, estimator = "targeted"), "another estimator")
  expect_error(pool(summaries, method = "erm"), "needs rows")
  expect_error(pool(summaries, outcome_learner = learner_boost()), "outcome_learner", class = "cgdro_error_summary")
  expect_error(summarise_sites(sites, outcome_learner = learner_boost()), "outcome_learner")
  expect_error(site_summary(y ~ x, sites$a, toy()$target, c("no", "yes"), min_rows = 5), "for partial pooling")

  first <- quietly(pool(summaries))
  expect_error(summarise_sites(sites, y ~ x, start = first), "another model")
  expect_error(summarise_sites(sites, start = summaries$a), "`start` must be a model")
  summaries$b$evidence$hessian <- summaries$b$evidence$hessian[-1, ]
  expect_error(pool(summaries), "must be whole", class = "cgdro_error_core")
})

test_that("few rows are refused or warned of, and `min_rows` moves both limits", {
  rows <- toy_sites()$a
  expect_error(summarise_sites(list(rows[1:14, ])), "14 usable rows.*needs 15", class = "cgdro_error_disclosure")
  expect_no_error(quietly(summarise_sites(list(rows[1:15, ]))))
  expect_no_warning(summarise_sites(list(rows[1:4, ]), min_rows = 0))
  expect_error(summarise_sites(list(rows), min_rows = 31), class = "cgdro_error_disclosure")
  expect_error(summarise_sites(list(rows), min_rows = NA), "`min_rows` must be")

  keep <- function(rare, count) list(rows[!rare | cumsum(rare) <= count, ])
  expect_warning(summarise_sites(keep(rows$g == "u", 2)), "`g` is \"u\" in 2 rows", class = "cgdro_warning_disclosure")
  expect_warning(summarise_sites(keep(rows$y == "yes", 1)), "`y` is \"yes\" in 1 row")
  expect_warning(summarise_sites(list(transform(rows, z = c(1, numeric(149))))), "`z` has one value in all but 1 row")
  expect_no_warning(summarise_sites(keep(rows$g == "u", 3)))
  expect_no_warning(summarise_sites(keep(rows$g == "u", 0)))
  expect_warning(summarise_sites(keep(rows$g == "u", 4), min_rows = 5), "4 rows")
})

test_that("a fit from summaries warns of what the rows would have shown", {
  constant <- summarise_sites(lapply(toy_sites(), transform, z = 3))
  expect_warning(pool(constant), "`z` is constant", class = "cgdro_warning_constant")
  expect_error(pool(summarise_sites(lapply(toy_sites(), subset, g != "w"))), class = "cgdro_error_level")
})

test_that("the printout lists what a summary holds", {
  expect_snapshot({
    summarise_sites(toy_sites()["a"])$a
    summarise_sites(measured()["a"], family = "gaussian", weights = w, cluster = home)$a
  })
})

test_that("hold_out() holds out the sources that have rows, as it would with every source's rows", {
  sites <- measured()
  sites$c <- subset(sites$c, g != "w")
  summaries <- summarise_sites(sites[1], family = "gaussian")
  model <- pool(c(summaries, sites[2:3]))
  scores <- hold_out(model, labels = 20)
  expect_setequal(scores$source, c("b", "c"))
  expect_setequal(scores$method, c("own", "partial", "adapted"))
  expect_true(all(is.na(scores$failure)))
  expect_no_error(capture.output(scores, summary(scores)))

  whole <- pool(sites, family = "gaussian", estimator = "partial")
  expect_equal(hold_out(model, "b", "own")$mse, hold_out(whole, "b", "own")$mse)
  expect_error(hold_out(model, "a"), "\"a\" is a site summary", class = "cgdro_error_summary")
  expect_error(hold_out(model, methods = "pooled"), "\"pooled\" needs rows", class = "cgdro_error_summary")
  expect_error(hold_out(pool(summarise_sites(sites, family = "gaussian"))), "are site summaries")
})
