random_case <- function(seed) toy(n = 80 + 10 * seed, classes = 2 + seed %% 3, seed = seed)

test_that("units and origins change only their own coefficients and intervals", {
  for (seed in 1:6) {
    case <- random_case(seed)
    unit <- 10^c(6, -6, 3)[seed %% 3 + 1]
    moved <- lapply(case, function(frame) transform(frame, x = x * unit, z = z + 2000))
    clean <- fit_toy(case$data, case$target, y ~ x * g + z)
    model <- fit_toy(moved$data, moved$target, y ~ x * g + z)
    expect_equal(predict(model), predict(clean), tolerance = 1e-7)
    slopes <- !grepl("Intercept", names(coef(clean)))
    scale <- ifelse(grepl("x", names(coef(clean))), unit, 1)
    expect_equal((scale * confint(model, draws = 50))[slopes, ], confint(clean, draws = 50)[slopes, ], tolerance = 1e-6)
  }
})

test_that("given the nuisances, the order of rows and sources changes nothing", {
  for (seed in 1:6) {
    case <- random_case(seed)
    clean <- fit_toy(case$data, case$target)
    withr::local_seed(seed)
    frames <- split(case$data, case$data$site)[c(3, 1, 2)]
    orders <- lapply(frames, function(frame) sample(nrow(frame)))
    on_target <- sample(nrow(case$target))
    shuffled <- Map(function(parts, rows) {
      list(prob = parts$prob[rows, ], prob_target = parts$prob_target[on_target, ], ratio = parts$ratio[rows])
    }, nuisance(clean)[names(frames)], orders)
    model <- fit_toy(Map(function(frame, rows) frame[rows, ], frames, orders), case$target[on_target, ],
                     nuisance = rev(shuffled))
    expect_equal(coef(model), coef(clean), tolerance = 1e-8)
    expect_equal(source_weights(model)[c("a", "b", "c")], source_weights(clean), tolerance = 1e-6)
  }
})

test_that("under DML, probabilities do not depend on the reference class", {
  for (seed in 1:6) {
    case <- random_case(seed)
    clean <- fit_toy(case$data, case$target, estimator = "dml")
    model <- fit_toy(transform(case$data, y = relevel(y, "yes")), case$target, estimator = "dml",
                     nuisance = nuisance(clean))
    expect_equal(predict(model)[, levels(case$data$y)], predict(clean), tolerance = 1e-8)
  }
})

test_that("weights and their draws lie in their set, and the gap is sound", {
  inside <- list(
    list(NULL, function(w) TRUE),
    list(prior_box(c(b = 0.2), c(a = 0.3, c = 0.5)), function(w) max(0.2 - w[2], w[1] - 0.3, w[3] - 0.5) < 1e-15),
    list(prior_ball(c(a = 0.9, b = 0.1), 0.3), function(w) sum((w - c(0.9, 0.1, 0))^2) <= 0.09 + 1e-12)
  )
  for (seed in 1:6) {
    case <- random_case(seed)
    set <- inside[[seed %% 3 + 1]]
    fits <- lapply(list(solver_newton(), solver_mirror_prox()), function(solver) {
      fit_toy(case$data, case$target, prior = set[[1]], solver = solver)
    })
    weights <- rbind(source_weights(fits[[2]]), attr(infer(fits[[1]], draws = 100), "draws")$weights)
    expect_true(all(weights >= 0) && all(apply(weights, 1, set[[2]])))
    expect_each_within(rowSums(weights), 1, 1e-12)
    # The gap bounds the excess over the least risk, which Newton has reached.
    expect_gte(fits[[2]]$gap + 1e-12, fits[[2]]$risk - fits[[1]]$risk)
    expect_true(fits[[1]]$gap >= 0 && fits[[1]]$gap < 1e-10)
  }
})

test_that("a higher level never gives a shorter interval, nor do more draws of the whole union", {
  holds <- function(outer, inner) expect_gte(min(t(outer - inner) * c(-1, 1)), -1e-7)
  for (seed in 1:4) {
    model <- fit_toy(random_case(seed)$data)
    for (method in c("perturbation", "mixture")) {
      holds(confint(model, level = 0.99, method = method), confint(model, level = 0.8, method = method))
    }
    holds(confint(model), confint(model, method = "wald"))
    holds(confint(model, draws = 90, debias = FALSE), confint(model, draws = 50, debias = FALSE))
  }
})

test_that("both solvers agree under random priors", {
  withr::local_seed(1)
  data <- toy(n = 80)
  for (case in 1:24) {
    center <- proportions(rexp(3) * (runif(3) < 0.8) + c(0.01, 0, 0))
    prior <- switch(case %% 4 + 1,
      prior_box(center * runif(3), center + (1 - center) * runif(3)),
      prior_ball(center, runif(1, 0, 1.5)),
      prior_ball(radius = runif(1, 0.55, 0.85)),
      prior_ball("rows", runif(1))
    )
    for (method in c("cgdro", if (case > 16) "group_dro")) {
      solve <- function(...) fit_toy(data$data, data$target, y ~ x + z, prior = prior, method = method, ...)
      newton <- solve()
      mirror <- solve(solver = solver_mirror_prox())
      expect_true(newton$converged && mirror$converged)
      expect_within(predict(newton), predict(mirror), 2e-3)
    }
  }
})
