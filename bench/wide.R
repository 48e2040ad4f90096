# Held-out loss with many covariates: partial pooling with the regret and `penalty = "auto"`, over that of a pooled
# ridge and lasso from cv.glmnet(). The target is a new source. The argument is the number of replications.
replications <- as.numeric(c(commandArgs(TRUE), 3)[1])
sizes <- c(200, 300, 500)

# Neighbouring covariates are correlated. The effects add up to the same signal however many there are.
losses <- function(family, effects, covariates) {
  active <- if (effects == "dense") covariates else 10
  shared <- sample(c(rnorm(active, 0, 1.5 / sqrt(active)), numeric(covariates - active)))
  new_source <- function(n) {
    noise <- matrix(rnorm(n * covariates), n)
    x <- (noise + 0.5 * noise[, c(2:covariates, 1)]) / sqrt(1.25)
    link <- c(rnorm(1, 0, 0.3) + x %*% rnorm(covariates, shared, 0.3 / sqrt(covariates)))
    list(x = x, y = if (family == "gaussian") link + rnorm(n) else rbinom(n, 1, plogis(link)))
  }
  sources <- lapply(sizes, new_source)
  x <- lapply(sources, `[[`, "x")
  y <- lapply(sources, `[[`, "y")
  target <- new_source(2000)
  loss <- function(link) {
    if (family == "gaussian") mean((target$y - link)^2) else -mean(plogis((2 * target$y - 1) * link, log.p = TRUE))
  }
  elastic_net <- function(alpha) {
    model <- glmnet::cv.glmnet(do.call(rbind, x), unlist(y), family = family, alpha = alpha, nfolds = 5)
    loss(predict(model, target$x, s = "lambda.min"))
  }
  ours <- cgdro::fit(x, y, target$x, family = family, estimator = "partial", loss = "regret", penalty = "auto")
  loss(predict(ours, type = "link")) / c(ridge = elastic_net(0), lasso = elastic_net(1))
}

designs <- expand.grid(covariates = c(100, 300, 1000), effects = c("dense", "sparse"),
                       family = c("binomial", "gaussian"), stringsAsFactors = FALSE)
ratios <- Map(function(...) {
  set.seed(1)
  design <- list(...)
  rowMeans(replicate(replications, do.call(losses, design)))
}, designs$family, designs$effects, designs$covariates, USE.NAMES = FALSE)
print(cbind(designs[3:1], round(do.call(rbind, ratios), 3)), row.names = FALSE)
