# Coverage of the 95% intervals of adapt(), when the target is drawn like the sources and when it is not. The argument
# is the number of replications.
for (helper in c("coverage", "data", "plain", "pooling")) source(sprintf("tests/testthat/helper-%s.R", helper))
replications <- as.numeric(c(commandArgs(TRUE), 400)[1])
options(cgdro.threads = 1)
sizes <- c(60, 100, 150, 200, 300, 400, 600, 900)

#' A sample of sources, and of a target with `labels` rows that is the first of them
#' @param design A row of `designs`.
#' @param labels A whole number.
draw <- function(design, labels) {
  links <- max(design$classes - 1, 0)
  # With one varying slope, no spread is that of the others.
  spreads <- if (design$truth == "one slope varies") c(0.4, 0.3, 0, 0, 0) else c(0.4, rep(0.15, 4))
  data <- drawn_sources(c(max(labels, 10), sizes), links, normal_rows(300, 4), spreads,
                        cluster = if (design$sampling == "clusters") 5 else 1)
  if (design$truth == "the target's slope differs") {
    data$own[2, 1] <- data$own[2, 1] - 1
    data$y[[1]] <- factor(logit_outcomes(cbind(1, data$x[[1]]), data$own[, 1]), 0:1)
  }
  # Correlated columns, with the same links.
  mixing <- diag(0.8, 4) + 0.2
  data$x <- lapply(data$x, `%*%`, mixing)
  data$target <- data$target %*% mixing
  own <- matrix(data$own[, 1], 5)
  c(data, list(truth = c(rbind(own[1, ], solve(mixing, own[-1, , drop = FALSE])))))
}

#' The least and the mean coverage over the coefficients, their mean length, and the share of conflicts, for each count
#' @param design A row of `designs`.
#' @param labels A whole number.
cover <- function(design, labels) {
  set.seed(1)
  runs <- replicate(replications, {
    data <- draw(design, labels)
    weights <- if (design$sampling == "weights") lapply(data$x, function(x) exp(x[, 1] / 2 + rnorm(nrow(x), 0, 0.5)))
    cluster <- if (design$sampling == "clusters") data$cluster
    sources <- replace(data, c("x", "y"), list(data$x[-1], data$y[-1]))
    model <- fit_drawn(sources, weights = weights[-1], cluster = cluster[-1])
    labelled <- Filter(length, list(x = data$x[[1]], y = data$y[[1]], weights = weights[[1]], cluster = cluster[[1]]))
    own <- quietly(cgdro::adapt(model, if (labels > 0) labelled))
    ends <- confint(own, draws = 200)
    c(length(own$conflicts) > 0, mean(ends[, 2] - ends[, 1]), ends[, 1] <= data$truth & data$truth <= ends[, 2])
  })
  covers <- rowMeans(runs[-(1:2), ])
  c(least = 100 * min(covers), mean = 100 * mean(covers), length = mean(runs[2, ]), warns = 100 * mean(runs[1, ]))
}

designs <- data.frame(
  classes = c(2, 3, 0, 2, 0, 2, 2),
  sampling = c("plain", "plain", "plain", "weights", "clusters", "plain", "plain"),
  truth = c(rep("like the sources", 5), "one slope varies", "the target's slope differs")
)
for (design in split(designs, seq_len(nrow(designs)))) {
  labels <- c(0, 30, 300)
  found <- t(sapply(labels, cover, design = design))
  print(cbind(design, labels, found, row.names = NULL), digits = 3, row.names = FALSE)
}
