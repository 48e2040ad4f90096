# A value and its needs, as another R process would get them.
sent <- function(value) unserialize(serialize(list(value = value, needs = find_needs(value)), NULL))

run_sent <- function(sent, ...) {
  cgdro:::local_needs(sent$needs)
  sent$value(...)
}

# Runs `code` in the workspace, as a script would, and removes what it made when the test ends.
local_workspace <- function(code, frame = parent.frame()) {
  before <- names(globalenv())
  eval(substitute(code), globalenv())
  made <- setdiff(names(globalenv()), before)
  clear <- function() rm(list = intersect(made, names(globalenv())), envir = globalenv())
  withr::defer(clear(), frame)
  clear
}

# nolint start: object_usage_linter, object_name_linter.
make_cases <- quote({
  cap <- 5
  helper <- function(v) v + cap
  power <- function(p, n) if (n == 0) 1 else p * power(p, n - 1)
  tools <- list(twice = function(v) 2 * helper(v))
  box <- list2env(list(shift = function(v) v + cap))
  rank_of <- stats::ecdf(1:4)
  `%+%` <- function(a, b) a + b + cap
  `first<-` <- function(x, value) replace(x, 1, value + cap)
  model <- out ~ helper(v)
  chosen <- "helper"
  sum <- 7
  cases <- list(
    assigned_in_a_branch = (function(cap) {
      function(v) {
        if (anyNA(v)) cap <- Inf
        pmin(v, cap)
      }
    })(0),
    global_assigned_in_a_branch = function(v) {
      if (anyNA(v)) cap <- Inf
      pmin(v, cap - 3)
    },
    dots_and_recursion = (function(...) function(v) power(sum(..., v), 2))(1, 2),
    default_argument = function(v, by = helper(1)) v * by,
    list_member = function(v) tools$twice(v),
    environment_member = function(v) box$shift(v),
    function_with_a_class = function(v) c(rank_of(v), stats::quantile(rank_of, 0.5)),
    operator = function(v) v %+% 1,
    replacement = function(v) {
      first(v) <- 1
      v
    },
    name_as_text = function(v) c(do.call("helper", list(v)), sapply(v, "helper"), sapply(v, chosen)),
    computed_name = function(v) get(paste0("hel", "per"))(v),
    parsed_text = function(v) eval(parse(text = "helper(v) * cap")),
    formula = function(v) stats::model.frame(model, list(v = v, out = v))[[2]],
    value_and_function_of_one_name = function(v) sum(v) + sum,
    vectorised = Vectorize(function(v) helper(v)),
    primitive = exp
  )
})

test_that("functions give the same values in a new session, whether written in the workspace or in a function", {
  skip_on_cran()
  skip_if_not_installed("callr")
  in_function <- eval(make_cases, new.env(parent = globalenv()))
  do.call(local_workspace, list(make_cases, environment()))
  cases <- c(in_function, globalenv()$cases)
  elsewhere <- function(all, run) lapply(all, run, 2:3)
  expect_identical(callr::r(elsewhere, list(lapply(cases, sent), rlang::set_env(run_sent, baseenv()))),
                   lapply(cases, function(f) f(2:3)))
})

test_that("functions that shared a variable still share it", {
  state <- 0
  copy <- sent(list(set = function(v) state <<- v, get = function() state))$value
  copy$set(3)
  expect_identical(c(copy$get(), state), c(3, 0))
})

test_that("nothing unrelated is taken from the workspace", {
  local_workspace({
    t <- data <- packed_rows <- stats::runif(10)
    print.packed_report <- function(x, ...) packed_rows
    packed_helper <- function(v) v + 1
    packed_user <- function(v) {
      data <- t(v)
      do.call("packed_helper", list(data))
    }
  })
  expect_named(find_needs(globalenv()$packed_user)$workspace, "packed_helper")
})

test_that("values stand in the workspace as they were, and the user's come back even after an error", {
  local_workspace({
    packed_step <- 2
    packed_user <- function(v) log(v) + packed_step
  })
  packed <- sent(globalenv()$packed_user)
  assign("packed_step", 5, globalenv())
  expect_identical(run_sent(packed, 1), 2)
  expect_error(run_sent(packed, "text"), "non-numeric")
  expect_identical(globalenv()$packed_step, 5)
})

test_that("a formula's helpers keep the workspace's values as they were", {
  clear <- local_workspace({
    packed_cap <- 0.5
    packed_tools <- list(clip = function(v) pmin(v, packed_cap))
    packed_square <- function(v) (v - packed_cap)^2
  })
  model <- fit_pooled(y ~ packed_tools$clip(x) + packed_square(z))
  expected <- predict(fit_pooled(y ~ pmin(x, 0.5) + I((z - 0.5)^2)), assorted())
  assign("packed_cap", 9, globalenv())
  expect_equal(predict(model, assorted()), expected)
  clear()
  expect_equal(predict(fit_pooled(formula(model)), assorted()), expected)
})

test_that("a learner that clones an R6 object is the same on a worker and in hold_out()", {
  skip_if_not_installed("R6")
  local_workspace({
    packed_scale <- 0.5
    packed_prototype <- R6::R6Class(public = list(level = 0, train = function(y) {
      self$level <- packed_scale * mean(y)
      self
    }))$new()
    packed_learner <- cgdro::learner(function(x, y) packed_prototype$clone()$train(y),
                                     function(model, x) rep(model$level, nrow(x)))
  })
  run <- function(learner) {
    quietly(fit_toy(formula = z ~ x, family = "gaussian", estimator = "dml", outcome_learner = learner))
  }
  plain <- run(learner(function(x, y) mean(y) / 2, function(model, x) rep(model, nrow(x))))
  model <- with_plan(future::multisession, run(globalenv()$packed_learner), workers = 2)
  expect_equal(coef(model), coef(plain))
  expect_equal(hold_out(model, "a", "own")$squared_error, hold_out(plain, "a", "own")$squared_error)
})

test_that("the workspace's helpers and methods outlive it", {
  clear <- local_workspace({
    packed_step <- 2
    packed_helper <- function(v) v + packed_step
    predict.packed_model <- function(object, v, ...) packed_helper(v)
    format.packed_model <- function(x, ...) "formatted"
    packed_spliced <- eval(bquote(function(v) .(packed_helper)(v)))
    packed_user <- function(v) {
      model <- structure(list(), class = "packed_model")
      list(sapply(list(model), stats::predict, v), format(model), packed_spliced(v))
    }
  })
  packed <- sent(globalenv()$packed_user)
  clear()
  expect_identical(run_sent(packed, 1), list(3, "formatted", 3))
  expect_null(utils::getS3method("predict", "packed_model", optional = TRUE))
})

test_that("a learner's helpers, methods and attached packages reach the bootstrap, workers and a new session", {
  skip_on_cran()
  skip_if_not_installed("callr")
  withr::local_package("splines")
  clear <- local_workspace({
    packed_basis <- function(x) cbind(1, bs(x[, "x"], df = 3, Boundary.knots = c(-9, 9)))
    predict.packed_curve <- function(object, x, ...) {
      p <- plogis(drop(packed_basis(x) %*% object$slopes))
      cbind(no = 1 - p, yes = p)
    }
    packed_learner <- cgdro::learner(function(x, y) {
      slopes <- coef(glm.fit(do.call("packed_basis", list(x)), y, family = binomial()))
      structure(list(slopes = slopes), class = "packed_curve")
    }, predict)
  })
  run <- function() fit_toy(formula = y ~ x, outcome_learner = globalenv()$packed_learner)
  model <- run()
  expected <- confint(model, method = "bootstrap", draws = 3)
  expect_identical(coef(with_plan(future::multisession, run(), workers = 2)), coef(model))
  clear()
  elsewhere <- function(model) {
    loadNamespace("cgdro")
    confint(model, method = "bootstrap", draws = 3)
  }
  expect_identical(callr::r(elsewhere, list(model)), expected)
})
# nolint end

test_that("empty arguments in code and in lists are passed over", {
  odd <- list(alist(a = ), function(m, unused) m[, packed_column]) # nolint: spaces_inside_linter, object_usage_linter.
  local_workspace(packed_column <- 2)
  expect_identical(find_needs(odd)$workspace, list(packed_column = 2))
  expect_identical(model_packages(odd, new.env()), find_needs(odd)$packages)
})

test_that("models that are alike are searched once, and one with a new class inside is searched too", {
  searches <- 0
  counted <- function(value) {
    searches <<- searches + 1
    find_needs(value)
  }
  packages_of <- rlang::set_env(model_packages, rlang::env(environment(model_packages), find_needs = counted))
  searched <- new.env()
  as_function <- function(inner) {
    rlang::new_function(alist(x = ), quote(predict(inner, x)), rlang::env(globalenv(), inner = inner)) # nolint
  }
  for (mean in 1:3) {
    expect_false("splines" %in% packages_of(as_function(list(mean = mean)), searched))
  }
  expect_identical(searches, 1)
  expect_true("splines" %in% packages_of(as_function(list(mean = splines::bs(1:9))), searched))
  expect_identical(searches, 2)
})
