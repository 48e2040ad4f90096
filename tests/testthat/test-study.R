# The whole study of `vignette("cgdro")`. Each step runs in a new R process, and reads only files.

# The risk of an event within two years, whose baseline differs between the hospitals.
true_risk <- function(rows, baseline) plogis(baseline + 0.04 * (rows$age - 60) + 0.8 * rows$marker)

hospital_rows <- function(name, count, baseline, longest) {
  age <- rnorm(count, 60, 10)
  rows <- data.frame(hospital = name, age, marker = 0.05 * (age - 60) + rnorm(count))
  has_event <- runif(count) < true_risk(rows, baseline)
  event_time <- ifelse(has_event, 2 * rbeta(count, 1.5, 1), 2 + rexp(count))
  lost_at <- runif(count, 0, longest)
  transform(rows, years = pmin(event_time, lost_at), event = event_time <= lost_at)
}

# Run the function `step` in the `folder`. It gets `take()` and `send()`, which read and write a file there by name.
in_new_process <- function(folder, step, ...) {
  environment(step) <- globalenv()
  callr::r(wd = folder, args = list(step, ...), function(step, ...) {
    library(cgdro)
    options(cgdro.threads = 1, warn = 2)
    take <- function(name) readRDS(paste0(name, ".rds"))
    send <- function(value, name) saveRDS(value, paste0(name, ".rds"), compress = FALSE)
    step(take, send, ...)
  })
}

summarise_at_sites <- function(take, send, sites, start = NULL) {
  plan <- take("plan")
  for (site in sites) {
    summary <- site_summary(plan$formula, take(paste0("rows-", site)), plan$columns, horizon = 2, estimator = "partial",
                            missing = "fill", start = if (!is.null(start)) take(start))
    send(summary, paste0("sent-summary-", site))
  }
}

fit_at_coordinator <- function(take, send, sites, name) {
  plan <- take("plan")
  set.seed(1)
  model <- fit(plan$formula, lapply(setNames(paste0("sent-summary-", sites), sites), take), target = plan$columns)
  send(without_rows(adapt(model)), name)
  across_sources(model)
}

test_that("a study with censored times and a missing predictor runs from files alone, and no row leaves a site", {
  skip_if_not_installed("callr")
  skip_if_not_installed("survival")
  withr::local_seed(1)
  folder <- withr::local_tempdir()
  sites <- c("a", "b", "c", "d", "e")
  rows <- Map(hospital_rows, c(sites, "new"), c(900, 400, 1500, 600, 700, 1200), c(-1, -0.6, -1.3, -0.9, -1.1, -0.4),
              c(4, 10, 3, 6, 5, 5))
  rows$e$marker <- NA
  for (site in names(rows)) saveRDS(rows[[site]], file.path(folder, paste0("rows-", site, ".rds")))
  plan <- list(formula = "survival::Surv(years, event) ~ age + marker",
               columns = expand.grid(age = c(45, 60, 75), marker = c(-1, 1)))
  saveRDS(plan, file.path(folder, "plan.rds"))

  in_new_process(folder, summarise_at_sites, sites[1:4])
  in_new_process(folder, fit_at_coordinator, sites[1:4], "sent-first")
  in_new_process(folder, summarise_at_sites, sites, "sent-first")
  effects <- in_new_process(folder, fit_at_coordinator, sites, "sent-model")
  expect_true(all(effects$conf.low[-1] < c(0.04, 0.8) & c(0.04, 0.8) < effects$conf.high[-1]))

  in_new_process(folder, sites, step = function(take, send, sites) {
    for (site in sites) {
      scores <- assess(take("sent-model"), take(paste0("rows-", site)), by = hospital)
      send(without_rows(scores), paste0("sent-scores-", site))
      send(decision_curve(scores, c(0.2, 0.3)), paste0("sent-curve-", site))
    }
  })
  validation <- in_new_process(folder, sites, step = function(take, send, sites) {
    scores <- do.call(rbind, lapply(paste0("sent-scores-", sites), take))
    list(scores = scores, summary = across_sources(scores))
  })
  # The site that lacks the marker ranks its patients worst.
  expect_identical(validation$scores$hospital[which.min(validation$scores$auc)], "e")
  expect_within(with(validation$summary, estimate[measure == "auc"]), mean(validation$scores$auc), 0.02)

  found <- in_new_process(folder, function(take, send) {
    model <- take("sent-model")
    ours <- take("rows-new")
    list(forecast = decision_curve(model, c(0.3, 0.5), target = ours[c("age", "marker")]),
         observed = decision_curve(assess(model, ours), c(0.3, 0.5)),
         before = predict(model, ours)[, 2], after = predict(adapt(model, ours[1:300, ]), ours)[, 2])
  })
  expect_true(all(found$forecast$useful > 0.5))
  expect_true(all(with(found$observed, net_benefit > pmax(treat_all, 0))))
  truth <- true_risk(rows$new, -0.4)
  expect_lt(mean(abs(found$after - truth)), mean(abs(found$before - truth)) / 2)

  sent <- lapply(list.files(folder, "^sent-", full.names = TRUE), readRDS)
  expect_length(sent, 17)
  people <- do.call(rbind, lapply(rows[sites], head, 100))
  expect_false(holds_any(sent, lapply(people[c("age", "marker", "years")], na.omit)))
})
