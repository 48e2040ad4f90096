# What filling gaps costs and what it is worth, on two threads.
library(cgdro)
options(cgdro.threads = 2)
source("bench/seconds.R")
source("bench/problems.R")

quietly <- function(code) suppressMessages(suppressWarnings(code))
with_holes <- function(x, share, terms = seq_len(ncol(x))) {
  replace(x, matrix(runif(nrow(x) * max(terms)) < share, nrow(x))[, terms], NA)
}

#' Seconds for four sources of so many `rows` in all. With 200 columns, every row has its own pattern of gaps.
time_wide <- function(rows, columns = 200) {
  set.seed(1)
  root <- chol(0.5^abs(outer(seq_len(columns), seq_len(columns), "-")))
  whole <- replicate(4, matrix(rnorm(rows / 4 * columns), ncol = columns) %*% root, simplify = FALSE)
  y <- lapply(whole, function(x) rbinom(nrow(x), 1, plogis(x[, 1] - x[, 2])))
  gappy <- lapply(whole, with_holes, 0.1)
  fit_to <- function(x) quietly(fit(x, y, whole[[1]][1:2000, ], estimator = "partial", missing = "fill"))
  model <- without_rows(fit_to(gappy))
  new <- do.call(rbind, gappy)
  times <- seconds(3, list(whole = function() fit_to(whole), filled = function() fit_to(gappy),
                           predict = function() quietly(predict(model, new))))
  data.frame(rows, t(times), filling_microseconds_per_row = 1e6 * (times[["filled"]] - times[["whole"]]) / rows)
}

#' The log loss on the source `held` of a problem `p`, of the model for a new source, in each way of meeting gaps
held_out_losses <- function(held, p) {
  set.seed(1)
  x <- p$x[-held]
  y <- p$y[-held]
  new <- p$x[[held]]
  model <- function(x, y, missing = "drop") {
    quietly(adapt(fit(x, y, estimator = "partial", loss = "regret", missing = missing)))
  }
  filled_loss <- function(model, rows) {
    risks <- quietly(predict(model, rows, missing = "fill"))
    -mean(log(risks[cbind(seq_len(nrow(rows)), match(as.character(p$y[[held]]), colnames(risks)))]))
  }
  usual <- function(x, rows) {
    kept <- lapply(x, complete.cases)
    means <- colMeans(do.call(rbind, x), na.rm = TRUE)
    complete <- model(Map(function(x, i) x[i, , drop = FALSE], x, kept), Map(`[`, y, kept))
    filled_loss(complete, replace(rows, is.na(rows), means[col(rows)[is.na(rows)]]))
  }

  whole <- model(x, y)
  effects <- coef(whole, matrix = TRUE)[-1, , drop = FALSE] * apply(do.call(rbind, x), 2, sd)
  best <- which.max(rowSums(effects^2))
  blank <- function(x) replace(x, col(x) == best, NA)
  even <- seq_along(x) %% 2 == 0
  cases <- list(
    `sources lack 20%` = list(lapply(x, with_holes, 0.2), new),
    `half lack a column` = list(replace(x, even, lapply(x[even], blank)), new),
    `new rows lack 20%` = list(x, with_holes(new, 0.2)),
    `new rows lack a column` = list(x, blank(new))
  )
  both <- function(case) {
    c(usual = usual(case[[1]], case[[2]]), fill = filled_loss(model(case[[1]], y, "fill"), case[[2]]))
  }
  without <- filled_loss(model(lapply(x, function(x) x[, -best, drop = FALSE]), y), new[, -best])
  rbind(whole = filled_loss(whole, new), vapply(cases, both, numeric(2)), refitted_without = without)
}

#' Each way's loss over that with nothing missing. A problem's three largest sources are held out in turn.
loss_ratios <- function(p) {
  largest <- utils::head(order(-lengths(p$y)), 3)
  total <- Reduce(`+`, lapply(largest, held_out_losses, p))
  sweep(total[-1, ], 2, total[1, ], "/")
}

parts <- commandArgs(TRUE)
if (length(parts) == 0 || "time" %in% parts) {
  print(do.call(rbind, lapply(c(1e4, 2e4, 4e4, 8e4), time_wide)), digits = 3)
}
if (length(parts) == 0 || "worth" %in% parts) {
  ratios <- lapply(Filter(function(p) ncol(p$x[[1]]) >= 3, class_problems), loss_ratios)
  # Dropping rows can lose a whole class, which leaves the usual practice without a loss.
  ratios <- Filter(Negate(anyNA), ratios)
  cat("Held-out log loss over that with nothing missing: geometric mean of", length(ratios), "problems\n")
  print(round(exp(Reduce(`+`, lapply(ratios, log)) / length(ratios)), 3))
}
