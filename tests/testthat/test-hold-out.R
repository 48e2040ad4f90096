# What a user would do by hand: refit with source `name` as the target, and score its rows.
loss_by_hand <- function(data, name, ...) {
  model <- quietly(fit_toy(data, name, ...))
  rows <- data[data$site == name, ]
  if (is.numeric(rows$y)) {
    return(mean((rows$y - predict(model))^2))
  }
  -mean(log(predict(model)[cbind(seq_len(nrow(rows)), rows$y)]))
}

test_that("each method scores as a refit by hand does", {
  data <- toy(classes = 3)$data
  found <- hold_out(fit_toy(data, folds = 3))
  expect_named(found[1:8], c("source", "method", "n", "log_loss", "std_error", "brier", "accuracy", "failure"))
  expect_identical(found$source, rep(c("a", "b", "c"), each = 6))
  expect_identical(found$method, rep(c("own", "shrunk", "group_dro", "pooled", "partial", "partial_regret"), 3))
  expected <- sapply(c("a", "b", "c"), function(name) {
    c(loss_by_hand(data, name, folds = 3), loss_by_hand(data, name, folds = 3, prior = prior_shrink()),
      loss_by_hand(data, name, method = "group_dro"), loss_by_hand(data, name, method = "erm"),
      loss_by_hand(data, name, estimator = "partial"), loss_by_hand(data, name, estimator = "partial", loss = "regret"))
  })
  expect_within(found$log_loss, c(expected), 1e-8)
})

test_that("a continuous outcome is scored by squared error, under the fit's own loss", {
  data <- transform(toy()$data, y = x * ifelse(site == "a", 2, 1) + as.integer(y))
  found <- hold_out(fit_toy(data, family = "gaussian", loss = "reward"), "b")
  expect_named(found[1:6], c("source", "method", "n", "squared_error", "std_error", "failure"))
  by_hand <- function(...) loss_by_hand(data, "b", family = "gaussian", ...)
  held <- data$site == "b"
  pooled <- (data$y[held] - predict(lm(y ~ x + z + g, data[!held, ]), data[held, ]))^2
  expect_within(found$squared_error, c(by_hand(loss = "reward"), by_hand(loss = "reward", prior = prior_shrink()),
                                       by_hand(method = "group_dro"), mean(pooled), by_hand(estimator = "partial")),
                1e-8)
  expect_within(found$std_error[4], sd(pooled) / sqrt(150), 1e-8)
  expect_output(print(found), "Squared error over 1 held-out source ")
})

test_that("the pooled scores are those of glm(), with the rows of sources too small for the rest", {
  data <- toy()$data
  data$site[1:6] <- "tiny"
  model <- quietly(fit_toy(data, NULL))
  found <- hold_out(model, methods = "pooled")
  expect_identical(found$source, names(source_weights(model)))
  held <- data$site == "b"
  p <- predict(glm(y ~ x + z + g, binomial, data[!held, ]), data[held, ], type = "response")
  y <- data$y[held] == "yes"
  losses <- -dbinom(y, 1, p, log = TRUE)
  expected <- c(150, mean(losses), sd(losses) / sqrt(150), 2 * mean((p - y)^2), mean((p > 0.5) == y))
  expect_within(unlist(found[found$source == "b", 3:7]), expected, 1e-6)
  # A pooled fit keeps the tiny source, which is neither held out nor given to the other methods.
  expect_equal(hold_out(fit_toy(data, NULL, method = "erm"), methods = c("shrunk", "pooled")),
               hold_out(model, methods = c("shrunk", "pooled")))
})

test_that("weights and clusters reach the refits and the scores", {
  skip_if_not_installed("survey")
  data <- transform(toy()$data, w = exp(x / 2), home = rep(1:150, each = 3))
  model <- withr::with_seed(1, fit(y ~ x + z, data, "site", weights = w, cluster = home))
  found <- hold_out(model, "b", c("own", "pooled"))
  rows <- data[data$site == "b", ]
  for (place in 1:2) {
    method <- c("cgdro", "erm")[place]
    refit <- withr::with_seed(1, fit(y ~ x + z, data, "site", "b", weights = w, cluster = home, method = method))
    rows$loss <- -log(predict(refit)[cbind(1:150, rows$y)])
    expected <- survey::svymean(~loss, survey::svydesign(~home, weights = ~w, data = rows))
    expect_within(unlist(found[place, c("log_loss", "std_error")]), c(coef(expected), survey::SE(expected)), 1e-8)
  }
})

test_that("a refit leaves out the levels that its target lacks, and says how many rows those have", {
  data <- toy()$data
  data <- data[!(data$site == "a" & data$g == "w"), ]
  found <- hold_out(quietly(fit_toy(data)), methods = c("own", "pooled"))
  expect_within(found$log_loss[1], loss_by_hand(data, "a"), 1e-6)
  note <- paste0("(own) left out rows of the other sources: ", sum(data$g == "w"), " for a.")
  expect_match(printed(found), note, fixed = TRUE)
  expect_match(printed(found), "a level of g that")
  expect_no_match(printed(found[-1, ]), "left out")
  data$site[1:6] <- "tiny"
  expect_match(printed(hold_out(quietly(fit_toy(data, method = "erm")), "b", "group_dro")), "6 for b.*too small")
})

test_that("a prior loses the held-out source", {
  data <- toy()$data
  own <- function(prior) hold_out(fit_toy(prior = prior), "a", "own")
  expect_equal(own(prior_box(upper = c(a = 0.1, b = 0.3)))$log_loss,
               loss_by_hand(data, "a", prior = prior_box(upper = c(b = 0.3))))
  expect_equal(own(prior_ball(c(0.5, 0.1, 0.4), 0.05))$log_loss,
               loss_by_hand(data, "a", prior = prior_ball(c(0.2, 0.8), 0.05)))
  expect_match(own(prior_ball(c(a = 1), 0.05))$failure, "no weight on the other sources")
  expect_match(own(prior_box(upper = 0.4))$failure, "sums to 0.8")
})

test_that("a refit that fails is a row with its reason", {
  data <- toy()$data
  lone <- data$site == "c" & data$z > 7
  expect_silent(found <- hold_out(quietly(fit_toy(transform(data, g = ifelse(lone, "lone", "u")), NULL))))
  expect_identical(is.na(found$log_loss), found$source == "c")
  expect_match(found$failure[found$source == "c"], "\"lone\" in the target")
  found <- hold_out(quietly(fit_toy(transform(data, y = ifelse(lone, "lone", as.character(y))))), "c")
  expect_match(found$failure, "No other source has a usable row of \"lone\"")
  expect_match(hold_out(quietly(fit_toy(solver = solver_newton(max_iter = 1))), "a", "own")$failure, "not converge")

  picky <- learner(function(x, y) if (nrow(x) < 400) stop("too {few}"), function(model, x) {
    cbind(source = rep(0.23, nrow(x)), target = 0.77)
  })
  found <- hold_out(fit_toy(ratio_learner = picky), "a")
  expect_match(found$failure[1:2], "`ratio_learner` on fold 1 of source \"b\". too {few}", fixed = TRUE)
  expect_identical(is.na(found$failure), !found$method %in% c("own", "shrunk"))
})

test_that("the result is the same on any plan and threads, and draws no random number", {
  noisy <- learner(function(x, y) stats::runif(1, 0.4, 0.6), function(p, x) cbind(no = rep(p, nrow(x)), yes = 1 - p))
  model <- fit_toy(outcome_learner = noisy, folds = 2)
  withr::local_seed(2)
  before <- .Random.seed
  alone <- hold_out(model, threads = 2)
  expect_identical(with_plan(future::multisession, hold_out(model), workers = 2), alone)
  expect_identical(.Random.seed, before)
})

test_that("there is one progress bar while the refits run, if it is asked for", {
  model <- fit_toy()
  model$settings$outcome_learner <- learner(function(x, y) stop(cli::cli_progress_num(), " bars"), predict)
  expect_match(hold_out(model, "a", "own", progress = TRUE)$failure, "1 bars")
  expect_match(hold_out(model, "a", "own", progress = FALSE)$failure, "0 bars")
})

test_that("the matrix form and a fit of format 1 can be held out", {
  sites <- split(toy()$data, toy()$data$site)
  x <- lapply(sites, function(rows) as.matrix(rows[c("x", "z")]))
  model <- withr::with_seed(1, fit(x, lapply(sites, `[[`, "y")))
  expect_equal(c(hold_out(model)), c(hold_out(fit_toy(formula = y ~ x + z))))
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_true(all(is.finite(hold_out(saved$fit, methods = c("shrunk", "pooled"))$log_loss)))
})

test_that("what cannot be held out is refused by name", {
  data <- toy()
  sites <- split(data$data[-1], data$data$site)
  sites$b <- site_summary(y ~ x, sites$b, data$target, c("no", "yes"))
  expect_refusal(hold_out(fit(y ~ x, sites, target = data$target)))
  expect_refusal(hold_out(fit(y ~ x, sites["a"], target = data$target)))
  expect_refusal(hold_out(fit_fixture()))
  expect_false(anyNA(hold_out(fit_fixture(), methods = "pooled")$log_loss))
  expect_refusal(hold_out(fit_toy(), "d"))
  expect_refusal(hold_out(fit_toy(), methods = "erm"))
  expect_refusal(hold_out(lm(x ~ z, data$data)))
})
