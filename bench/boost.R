# learner_boost() beside XGBoost: the same rows, search and threads. Run from the project's root.
source("bench/tables.R")
threads <- 2
set.seed(1)

public <- function(formula, name) {
  data <- get(utils::data(list = name, package = "AER", envir = environment()))
  list(x = model.matrix(formula, data)[, -1], y = as.integer(model.response(model.frame(formula, data))))
}
simulated <- cgdro::sim_data(cgdro::sim_setting("S2"), n = 10000)
problems <- list(
  S2 = list(x = simulated$x[[1]], y = simulated$y[[1]] + 1L),
  CPS1988 = public(parttime ~ ., "CPS1988"),
  HealthInsurance = public(region ~ ., "HealthInsurance")
)

compare <- function(problem, seed) {
  train <- sample(length(problem$y)) %% 2 == 0
  request <- list(
    learner = cgdro::learner_boost(), sources = list(list(x = problem$x[train, ], y = problem$y[train])),
    target = list(x = problem$x[!train, ]), family = "multinomial", classes = max(problem$y), seed = seed, exact = TRUE
  )
  seconds <- system.time(prob <- cgdro:::run_core("train", request, cgdro:::new_runtime(threads))[[1]])[["elapsed"]]
  file <- tempfile()
  utils::write.table(cbind(train, problem$y - 1, problem$x), file, row.names = FALSE, col.names = FALSE)
  # R's library path would make Python load the wrong interpreter library.
  printed <- system2(Sys.getenv("PYTHON", "python3"), c("bench/boost.py", file, threads, seed), stdout = TRUE,
                     env = "LD_LIBRARY_PATH=")
  theirs <- scan(text = printed, quiet = TRUE)
  c(loss = -mean(log(prob[cbind(seq_len(nrow(prob)), problem$y[!train])])), xgboost_loss = theirs[1],
    seconds = seconds, xgboost_seconds = theirs[2])
}

average <- function(problem) rowMeans(vapply(1:3, compare, numeric(4), problem = problem))
results <- data.frame(t(vapply(problems, average, numeric(4))))
write_table("booster", with(results, data.frame(
  data = c("S2, 10,000 rows of one source", "CPS1988, part-time work", "HealthInsurance, region"),
  classes = vapply(problems, function(problem) max(problem$y), 0L), `log loss` = sprintf("%.4f", loss),
  `XGBoost's` = sprintf("%.4f", xgboost_loss), `time over XGBoost's` = seconds / xgboost_seconds, check.names = FALSE
)))
