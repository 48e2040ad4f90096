# The flexible predictor with the booster: on public problems beside one pooled booster, and on known curved sources.
source("bench/problems.R")
for (helper in c("coverage", "data")) source(sprintf("tests/testthat/helper-%s.R", helper))
boosted <- list(predictor = "flexible", outcome_learner = cgdro::learner_boost())

#' A matrix of log losses, with a row for each of the five largest sources and a column per method
#' @param problem A list from `problem()`.
held_out_losses <- function(problem) {
  sources <- head(order(-lengths(problem$y)), 5)
  t(sapply(sources, function(held) {
    loss <- function(x, y, ...) {
      set.seed(1)
      model <- quietly(do.call(cgdro::fit, c(list(x, y, problem$x[[held]], shift = FALSE), ...)))
      cgdro::assess(model, problem$x[[held]], outcome = problem$y[[held]])$log_loss
    }
    x <- problem$x[-held]
    y <- problem$y[-held]
    c(pooled_booster = loss(list(do.call(rbind, x)), list(unlist(y)), boosted),
      linear = loss(x, y, estimator = "partial"),
      flexible = loss(x, y, boosted, estimator = "partial"),
      flexible_regret = loss(x, y, boosted, estimator = "partial", loss = "regret"))
  }))
}

# Trees have little to learn from fewer rows.
large <- Filter(function(problem) sum(lengths(problem$y)) >= 3000, class_problems)
losses <- lapply(large, held_out_losses)
ratios <- function(summary) sapply(losses, function(loss) apply(loss[, -1], 2, summary) / summary(loss[, 1]))
cat(length(large), "problems: geometric means of the loss over that of a pooled booster\n")
print(digits = 4, data.frame(mean = exp(rowMeans(log(ratios(mean)))), worst_source = exp(rowMeans(log(ratios(max)))),
                             better_worst = rowSums(ratios(max) < 1)))

cat("\nCurved sources: worst-case log loss above the best possible, by the rows of the smallest\n")
set.seed(1)
target <- normal_rows(5000, 2)
excess <- function(rows, options) {
  mean(sapply(1:5, function(replication) do.call(curved_excess, c(list(rows * 1:3, target), options))))
}
fits <- list(linear = list(), own_learners = boosted, partial = c(boosted, estimator = "partial"))
sizes <- setNames(nm = c(200, 2000, 20000))
print(sapply(fits, function(options) sapply(sizes, excess, options)), digits = 2)
