# Sixteen sources of 400 rows, of which the first is far from the rest.
many_sources <- function() {
  withr::local_seed(1)
  data <- data.frame(site = rep(1:16, each = 400), x = rnorm(6400, 50, 10), g = sample(c("u", "v"), 6400, TRUE))
  number <- data$x / 20 - 2.5 + c(3, rnorm(15, 0, 0.3))[data$site] * (1 + (data$g == "v")) + rlogis(6400)
  data.frame(data, number, event = number > 0, grade = cut(number, c(-Inf, -1, 1, Inf)), w = runif(6400, 0.5, 2),
             time = pmin(exp(-number), rexp(6400, 0.4)))
}

# The links of `hold_out()`, with the sources whose refits needed no rows as an attribute.
refit_links <- function(model, sources, ...) {
  study <- list(sources = model$sources, settings = list(model$settings), outline = problem_outline(model), seed = 1)
  study$summaries <- summarise_for_refits(model, study, new_runtime())
  serves <- function(name) {
    settings <- c(model$settings, list(runtime = new_runtime()))
    !is.null(without_notices(prepare_from_summaries(narrow_levels(held_out_problem(name, study)), settings, study)))
  }
  links <- lapply(predictions_of(hold_out(model, sources, "own", ...)), `[[`, "link")
  structure(links, served = Filter(serves, sources))
}

test_that("refits from summaries end where refits by hand do, and give way to rows where they would not", {
  data <- transform(many_sources(), status = time == exp(-number))
  cases <- list(list(event ~ x + g), list(grade ~ x + g, weights = "w"), list(number ~ x + g, family = "gaussian"))
  if (rlang::is_installed("survival")) cases[[4]] <- list(survival::Surv(time, status) ~ x + g, horizon = 1)
  served <- character()
  for (case in cases) {
    refit <- function(target) {
      quietly(do.call(fit, c(case[1], list(data, "site", target, estimator = "partial"), case[-1])))
    }
    found <- refit_links(refit(NULL), c("1", "5"))
    served <- c(served, attr(found, "served"))
    # The links' standard errors are about 0.1.
    expect_within(found, lapply(c("1", "5"), function(name) predict(refit(name), type = "link")), 1e-3)
  }
  expect_identical(sum(served == "5"), length(cases))
  expect_lt(sum(served == "1"), length(cases))
})

test_that("a source that lacks a level is refitted from rows, and labels are learnt as from rows", {
  withr::local_seed(1)
  data <- many_sources()
  model <- quietly(fit(event ~ x + g, data[data$site != 5 | data$g == "u", ], "site", estimator = "partial"))
  expect_identical(attr(refit_links(model, c("5", "6")), "served"), "6")
  found <- augment(hold_out(quietly(fit(event ~ x + g, data, "site")), "5", "pooled", labels = 50))
  found <- found[found$method == "adapted", ]
  refit <- quietly(fit(event ~ x + g, data, "site", "5", estimator = "partial"))
  by_hand <- adapt(refit, data[setdiff(1601:2000, found$row), ])
  # Adapting also follows the spreads, which summaries give less exactly: one choice of labels differed by 0.0013. That
  # is still a small part of a link's standard error.
  expect_within(found$.fitted, predict(by_hand, data[found$row, ], type = "link"), 5e-3)
})
