# The held-out links of `glm()` on all the other sources' rows, source by source.
glm_links <- function(formula, data, family = binomial, sources = unique(data$site)) {
  links <- function(name) predict(glm(formula, family, data[data$site != name, ]), data[data$site == name, ])
  unname(unlist(suppressWarnings(lapply(sources, links))))
}

pooled_links <- function(formula, data, ..., sources = NULL) {
  augment(hold_out(quietly(fit(formula, data, "site", estimator = "partial", ...)), sources, "pooled"))$.fitted
}

test_that("pooled regression is glm() whatever the held-out source lacks, and however small it is", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(643), job = factor(sample(12, 643, TRUE)), site = rep(1:4, c(300, 300, 40, 3)))
  data$job[data$site == 3] <- "2"
  data$y <- rbinom(643, 1, plogis(data$x))
  expect_within(pooled_links(y ~ x + job, data, sources = 1:4), glm_links(y ~ x + job, data), 1e-6)
  # Without source 1, two columns are collinear.
  data <- transform(data, y = x + rnorm(643), copy = ifelse(site == 1, rnorm(643), 2 * x))
  expect_within(pooled_links(y ~ x + copy + job, data, family = "gaussian", sources = 1:4),
                glm_links(y ~ x + copy + job, data, gaussian), 1e-8)
})

test_that("where a rare level separates the classes, it stops where glm() does", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(600), site = rep(1:3, each = 200), rare = 1:600 %% 50 == 0)
  data$y <- ifelse(data$rare, 1, rbinom(600, 1, plogis(data$x)))
  expect_within(pooled_links(y ~ x + rare, data), glm_links(y ~ x + rare, data), 1e-4)
  # Only the held-out source shows that the level can have the other class.
  data$y[50] <- 0
  expect_within(pooled_links(y ~ x + rare, data), glm_links(y ~ x + rare, data), 1e-4)
})

test_that("with more classes it is multinom(), also if a level lacks one of them", {
  skip_if_not_installed("nnet")
  data <- toy(classes = 3)$data
  data$y[data$g == "w" & data$y == levels(data$y)[3]] <- levels(data$y)[1]
  found <- hold_out(quietly(fit_toy(data, estimator = "partial")), "b", "pooled")
  held <- data$site == "b"
  plain <- nnet::multinom(y ~ x + z + g, data[!held, ], trace = FALSE, reltol = 1e-12, maxit = 500)
  expect_within(found$log_loss, -mean(log(predict(plain, data[held, ], "probs")[cbind(1:150, data$y[held])])), 1e-5)
})

test_that("a source's outcomes change none of its own predictions", {
  data <- toy()$data
  links <- function(data) {
    augment(hold_out(quietly(fit_toy(data, estimator = "partial")), "b", c("pooled", "own"), labels = 0))$.fitted
  }
  before <- links(data)
  data$y[data$site == "b"] <- ifelse(data$x[data$site == "b"] > 0, "no", "yes")
  moved <- abs(links(data) - before)
  expect_lt(max(moved[1:150]), 1e-7)
  expect_lt(max(moved), 1e-3)
})

test_that("refits that start from a large fit end where they would from zero, whatever the held-out outcomes", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(6000, 50, 10), z = rnorm(6000), site = rep(1:6, each = 1000))
  score <- data$x / 20 + rnorm(6, 0, 0.4)[data$site] * (1 + data$z) + rlogis(6000)
  for (cuts in list(2.5, c(2, 3))) {
    data$y <- factor(findInterval(score, cuts))
    by_hand <- predict(fit(y ~ x + z, data, "site", "2", estimator = "partial"), type = "link")
    links <- function(data) {
      model <- quietly(fit(y ~ x + z, data, "site", estimator = "partial"))
      expect_false(is.null(pooling_start(model)))
      lapply(predictions_of(hold_out(model, "2", c("own", "pooled"))), `[[`, "link")
    }
    before <- links(data)
    after <- links(transform(data, y = replace(y, site == 2 & z > 0, "0")))
    expect_within(c(before[[1]], after[[1]]), c(by_hand, by_hand), 2e-4)
    expect_within(after[[2]], before[[2]], 1e-7)
  }
})
