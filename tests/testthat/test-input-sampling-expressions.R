drawn <- function() {
  data <- assorted()
  data <- cbind(data, wt = data$z, home = (seq_along(data$x) - 1) %/% 8, v = 10 + data$x + sin(100 * data$z))
  data$z <- data$z + match(data$s, letters) %% 4
  data[order(data$s), ]
}

# What a problem holds of each source and of the target. Clusters are numbered as they come.
sampled <- function(data = drawn(), target = "t", formula = v ~ x, ...) {
  problem <- problem_from_frames(formula, data, "s", target, new_settings(family = "gaussian"), rlang::enquos(...))
  tables <- c(problem$sources, list(target = problem$target))
  cluster <- unlist(lapply(tables, `[[`, "cluster"))
  list(x = lapply(tables, `[[`, "x"), weights = lapply(tables, `[[`, "weights"), cluster = match(cluster, cluster))
}

test_that("a list of frames means what the same rows in one frame mean", {
  data <- drawn()
  frames <- split(data, data$s)
  name <- "wt"
  arguments <- list(
    alist(subset = z > median(z)), alist(subset = !duplicated(home %/% 1.2 + k / 10)), alist(subset = which(z > 3)),
    alist(subset = z > median(z) & v < quantile(v, 0.9)), alist(weights = pmin(wt, quantile(wt, 0.8))),
    alist(weights = 1 / ave(wt, home, FUN = length)), alist(weights = get(name), subset = get(name) > 2),
    alist(cluster = as.integer(factor(z %/% 0.1))), alist(cluster = interaction(s, home))
  )
  for (given in arguments) {
    expect_equal(do.call(sampled, c(list(frames), given)), do.call(sampled, c(list(data), given)),
                 label = deparse1(given))
  }
  expect_equal(sampled(subset = z > median(z)), sampled(subset(data, z > median(z))))
  expect_equal(sampled(weights = get(name)), sampled(weights = wt))
})

test_that("a target of its own shares one meaning, or the expression is refused", {
  data <- drawn()
  apart <- function(...) sampled(split(data, data$s)[1:3], subset(data, s == "t"), ...)
  expect_equal(apart(cluster = as.integer(factor(z %/% 0.1))), sampled(cluster = z %/% 0.1))
  expect_equal(apart(subset = z > 3 & v > 9), sampled(subset = z > 3 & v > 9))
  scaled <- apart(weights = wt / mean(wt))$weights
  expect_equal(unlist(scaled[1:3], use.names = FALSE), with(subset(data, s != "t"), wt / mean(wt)))
  expect_equal(sd(scaled$target / data$wt[data$s == "t"]), 0)
  expect_lt(nrow(apart(subset = runif(length(x)) < 0.5)$x$target), 80)
  expect_refusal(apart(subset = z > median(z)))
  expect_error(apart(weights = pmin(z, quantile(z, 0.8))), "other rows", class = "cgdro_error_argument")
  outside <- rep(1:3, 100)
  expect_error(apart(weights = wt * outside), "rows of the target", class = "cgdro_error_argument")
})

test_that("nothing reads the target's outcomes", {
  with_placeholder <- function(value, ...) sampled(transform(drawn(), v = replace(v, s == "t", value)), ...)
  name <- "v"
  outside <- rep(1:2, 200)
  arguments <- list(alist(subset = v < quantile(v, 0.9)), alist(subset = get(name) > mean(get(name))),
                    alist(weights = 1 / v), alist(weights = outside / v), alist(cluster = rank(v) %/% 4),
                    list(formula = I(v / wt) ~ x, weights = quote(v)))
  for (given in arguments) {
    expect_equal(do.call(with_placeholder, c(999, given)), do.call(with_placeholder, c(NA, given)),
                 label = deparse1(given))
  }
  expect_equal(sampled(weights = outside / v)$weights$b, (outside / drawn()$v)[101:200])
})

test_that("the target keeps weights that are a rate's denominator, and is told when it cannot", {
  expected <- sampled(weights = wt)$weights
  expect_identical(sampled(formula = I(v / wt) ~ x, weights = wt)$weights, expected)
  expect_identical(sampled(formula = log(v) - log(wt) ~ x, weights = wt)$weights, expected)
  expect_identical(sampled(formula = I(1 / wt * v) ~ x, weights = 1 * wt)$weights, expected)
  expect_notice(sampled(subset(drawn(), s != "t"), drawn()[c("x", "home")], cluster = interaction(s, home)), "cluster")
})

test_that("a formula names one variable", {
  for (nested in c(~ k / home, ~ k * home, ~ k^home, ~ (k - home), ~ home %in% k)) {
    expect_error(sampled(cluster = nested), "single variable", class = "cgdro_error_argument")
  }
  expect_error(sampled(weights = ~ wt / k), "single variable", class = "cgdro_error_argument")
  expect_equal(sampled(weights = ~ I(1 / wt), cluster = ~1, subset = ~ k %in% 1:2),
               sampled(weights = 1 / wt, subset = k < 3))
})

test_that("a column does not hide the function of its name", {
  frames <- split(drawn(), drawn()$s)
  frames$a$exp <- 1
  expect_equal(sampled(frames, weights = exp(x)), sampled(weights = exp(x)))
})

test_that("labels are matched exactly, whatever their type", {
  skip_if_not_installed("bit64")
  frames <- split(transform(drawn(), id = 2e15 + home, round = 1e5 * home), drawn()$s)
  expected <- sampled(cluster = home)
  for (retype in c(bit64::as.integer64, function(x) sprintf("%.0f", x))) {
    frames$b$id <- retype(2e15 + frames$b$home)
    expect_equal(sampled(frames, cluster = id), expected)
    expect_equal(sampled(frames, cluster = lapply(setNames(frames, c("a", "b", "c", "target")), `[[`, "id")), expected)
  }
  frames$b$round <- factor(frames$b$round)
  expect_equal(sampled(frames, cluster = round), expected)
  expect_equal(sampled(cluster = .POSIXct(home / 100)), expected)
  for (first in list(2e15, bit64::as.integer64("9007199254740992"))) {
    data <- drawn()
    data$s <- first + match(data$s, letters)
    expect_named(problem_from_frames(y ~ x, data, "s", first + 20L, new_settings())$sources,
                 format(first + 1:3, scientific = FALSE))
  }
})

test_that("the dot says when it takes in a column that clusters are made from", {
  data <- drawn()[c("s", "v", "x", "home")]
  expect_notice(sampled(data, formula = v ~ ., cluster = interaction(s, home)), "dot")
  expect_silent(sampled(data, formula = v ~ . - home, cluster = interaction(s, home)))
})

test_that("clusters that are nested as in a model formula are refused, and arithmetic is not", {
  data <- transform(toy()$data, place = rep(1:3, each = 150), ward = 1:30)
  expect_refusal(fit(y ~ x, data, "site", method = "erm", cluster = place / ward))
  expect_error(fit(y ~ x, data, "site", method = "erm", cluster = (place + ward)), "nested", class = "cgdro_error")
  expect_equal(vcov(fit(y ~ x, data, "site", method = "erm", cluster = 100 * place + ward)),
               vcov(fit(y ~ x, data, "site", method = "erm", cluster = interaction(place, ward))))
})
