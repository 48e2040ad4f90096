# Coverage of 95% intervals from site summaries for partial pooling, beside that from the same sites' rows. The argument
# is the number of replications.
for (helper in c("coverage", "data", "plain", "pooling", "sites")) source(sprintf("tests/testthat/helper-%s.R", helper))
replications <- as.numeric(c(commandArgs(TRUE), 500)[1])

#' Unequal sites with correlated covariates, and their true coefficients
#' @param design A row of `designs`.
#' @param population A matrix of the target's covariates.
draw_sites <- function(design, population) {
  sizes <- if (design$sites == 5) c(30, 80, 200, 400, 1000) else round(20 * 1.3^(0:11))
  drawn <- drawn_sources(sizes, max(design$classes - 1, 0), population, cluster = if (design$clusters) 10 else 1)
  mixing <- chol(0.5^abs(outer(1:3, 1:3, "-")))
  drawn$x <- lapply(drawn$x, `%*%`, mixing)
  slopes <- seq_len(nrow(drawn$own)) %% 4 != 1
  drawn$own[slopes, ] <- solve(mixing, matrix(drawn$own[slopes, ], 3))
  if (design$rare) {
    # Two things that the model does not expect: rare events, and one slope that varies far more than the others.
    drawn$own[1:2, ] <- drawn$own[1:2, ] + rbind(-2, rnorm(length(sizes), 0, 0.4))
    event <- function(x, l) factor(rbinom(nrow(x), 1, plogis(cbind(1, x) %*% drawn$own[, l])), 0:1)
    drawn$y <- Map(event, drawn$x, seq_along(sizes))
  }
  data <- as_sites(drawn)
  data$sites <- lapply(data$sites, function(rows) {
    rows$w <- if (design$weights) exp(rows$X1 / 2 + rnorm(nrow(rows), 0, 0.5)) else 1
    rows
  })
  loss <- if (design$classes > 0) "cross_entropy" else "regret"
  c(data, list(family = drawn$family, truth = plain_game(drawn$own, cbind(1, population), loss, drawn$noise)$theta))
}

#' For the rows and for each round: the mean and the least coverage over the coefficients, the intervals' length over
#' that from the rows, and how often the fit asked for another round
#' @param design A row of `designs`.
cover <- function(design) {
  set.seed(1)
  population <- normal_rows(1000, 3, 0.2)
  model <- y ~ X1 + X2 + X3
  sampling <- c(list(weights = "w")[design$weights], list(cluster = "home")[design$clusters])
  found <- replicate(replications, simplify = FALSE, {
    data <- draw_sites(design, population)
    options <- c(sampling, family = data$family)
    pool <- function(sources, ...) cgdro::fit(model, sources, target = data$target, estimator = "partial", ...)
    summarise <- function(...) {
      do.call(summarise_sites, c(list(data$sites, model, target = data$target[1, ], ...), options))
    }
    fits <- quietly({
      first <- pool(summarise())
      list(rows = do.call(pool, c(list(data$sites), options)), one = first, two = pool(summarise(start = first)))
    })
    lapply(fits, function(fit) {
      ends <- confint(fit)
      c(length = sum(ends[, 2] - ends[, 1]), asks = cgdro:::needs_second_round(fit),
        ends[, 1] <= data$truth & data$truth <= ends[, 2])
    })
  })
  means <- sapply(c("rows", "one", "two"), function(name) rowMeans(sapply(found, `[[`, name)))
  covers <- 100 * means[-(1:2), ]
  data.frame(from = colnames(means), mean = colMeans(covers), least = apply(covers, 2, min),
             length = means["length", ] / means["length", "rows"], asks = 100 * means["asks", ])
}

designs <- data.frame(classes = c(2, 2, 2, 3, 0), sites = c(5, 12, 5, 5, 5), rare = c(FALSE, TRUE, FALSE, FALSE, FALSE),
                      weights = c(FALSE, FALSE, TRUE, FALSE, TRUE), clusters = c(FALSE, FALSE, TRUE, FALSE, TRUE))
for (design in split(designs, seq_len(nrow(designs)))) {
  print(cbind(design, cover(design), row.names = NULL), digits = 3, row.names = FALSE)
}
