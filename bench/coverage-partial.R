# Coverage of 95% intervals under partial pooling, when unequal sources are drawn from its model. It takes about ten
# minutes. The argument is the number of replications.
for (helper in c("coverage", "data", "plain", "pooling")) source(sprintf("tests/testthat/helper-%s.R", helper))
replications <- as.numeric(c(commandArgs(TRUE), 1000)[1])
sizes <- list(`2` = c(100, 900), `5` = c(30, 80, 200, 400, 1000), `15` = round(20 * 1.3^(0:14)))

#' The least and the mean coverage over the coefficients
#' @param sources,classes Whole numbers. With no classes, the outcome is a number.
#' @param loss,sampling Strings.
cover <- function(sources, classes, loss, sampling) {
  set.seed(1)
  population <- normal_rows(1000, 3, 0.2)
  links <- max(classes - 1, 0)
  covers <- replicate(replications, {
    data <- drawn_sources(sizes[[paste(sources)]], links, population, cluster = if (sampling == "clusters") 10 else 1)
    plain_loss <- if (links > 0 && loss == "regret") "class_regret" else loss
    truth <- plain_game(data$own, cbind(1, population), plain_loss, data$noise)$theta
    weights <- if (sampling == "weights") lapply(data$x, function(x) exp(x[, 1] / 2 + rnorm(nrow(x), 0, 0.5)))
    ends <- confint(fit_drawn(data, loss = loss, weights = weights, cluster = if (sampling == "clusters") data$cluster))
    ends[, 1] <= truth & truth <= ends[, 2]
  })
  100 * c(least = min(rowMeans(covers)), mean = mean(covers))
}

outcomes <- data.frame(classes = c(2, 2, 3, 0, 0, 0),
                       loss = c("cross_entropy", "regret", "cross_entropy", "regret", "reward", "squared"))
samples <- data.frame(sources = c(2, 5, 15, 5, 5), sampling = c("plain", "plain", "plain", "weights", "clusters"))
for (outcome in split(outcomes, seq_len(nrow(outcomes)))) {
  found <- mapply(cover, samples$sources, outcome$classes, outcome$loss, samples$sampling)
  print(cbind(outcome, samples, t(found), row.names = NULL), digits = 3, row.names = FALSE)
}
