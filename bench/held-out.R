# Held-out loss on public problems, over that of pooled regression. Each problem's eight largest sources, if they have
# 20 rows, are held out in turn. The pooled regression has a light ridge, as plain glm() has no finite fit for some.
source("bench/problems.R")

#' A matrix of losses, with a row per held-out source and a column per method
#' @param problem A list from `problem()`.
#' @param family A string.
held_out_losses <- function(problem, family) {
  sizes <- sort(lengths(problem$y), decreasing = TRUE)
  sources <- names(which(head(sizes, 8) >= 20))
  losses <- function(methods, ...) {
    set.seed(1)
    model <- suppressWarnings(cgdro::fit(problem$x, problem$y, family = family, estimator = "partial", ...))
    scores <- cgdro::hold_out(model, sources, methods)
    matrix(scores[[4]], ncol = length(methods), byrow = TRUE, dimnames = list(sources, methods))
  }
  set.seed(1)
  default <- suppressWarnings(cgdro::fit(problem$x, problem$y, family = family))
  cbind(losses("pooled", penalty = 1), default = cgdro::hold_out(default, sources, "own")[[4]],
        losses(c("shrunk", "partial", if (family != "gaussian") "partial_regret")))
}

#' For each method, geometric means of its ratios with 95% t intervals over the problems, and its failures
#' @param problems A list of lists from `problem()`.
#' @param family A string.
compare <- function(problems, family) {
  losses <- lapply(problems, held_out_losses, family)
  ratios <- function(summary) {
    sapply(losses, function(loss) {
      apply(loss[, -1], 2, function(own) summary(own[!is.na(own)]) / summary(loss[!is.na(own), "pooled"]))
    })
  }
  typical <- function(ratios) {
    apply(log(ratios), 1, function(logs) {
      ends <- exp(t.test(logs)$conf.int)
      sprintf("%.3f (%.3f to %.3f)", exp(mean(logs)), ends[1], ends[2])
    })
  }
  all <- do.call(rbind, losses)
  cat("\n", length(problems), " problems, family ", family, ", ", nrow(all), " held-out sources\n", sep = "")
  print(digits = 4, width = 160, data.frame(
    mean = typical(ratios(mean)), worst_source = typical(ratios(max)), largest_mean = apply(ratios(mean), 1, max),
    better_worst = rowSums(ratios(max) < 1), failed = colSums(is.na(all[, -1]))
  ))
}

compare(class_problems, "multinomial")
compare(number_problems, "gaussian")
