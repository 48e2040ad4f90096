# Coverage of 95% intervals with more covariates than any source has rows, from the default estimator with a lasso as
# its outcome learner. It takes about ten minutes. The argument is the number of replications.
replications <- as.numeric(c(commandArgs(TRUE), 200)[1])
covariates <- 300
sizes <- c(150, 200, 260)
slopes <- rbind(cbind(c(1, 0.5, 0, 0.5), c(1, 0.5, 0.5, 0), c(0.8, 0.8, 0.4, 0.4)), matrix(0, covariates - 4, 3))
# The covariates are independent standard normals, so the reward's truth is the shortest mixture of the sources' slopes.
weights <- quadprog::solve.QP(crossprod(slopes), numeric(3), cbind(1, diag(3)), c(1, 0, 0, 0), meq = 1)$solution
truth <- c(slopes %*% weights)[1:5]

set.seed(1)
rows <- function(n) matrix(rnorm(n * covariates), n)
ends <- replicate(replications, {
  x <- lapply(sizes, rows)
  y <- lapply(1:3, function(l) c(x[[l]] %*% slopes[, l]) + rnorm(sizes[l]))
  model <- suppressWarnings(cgdro::fit(x, y, rows(1500), family = "gaussian", loss = "reward", shift = FALSE,
                                       outcome_learner = cgdro::learner_glmnet(nfolds = 5)))
  confint(model, 2:6)
})
print(data.frame(truth, coverage = rowMeans(ends[, 1, ] <= truth & truth <= ends[, 2, ]),
                 length = apply(ends[, 2, ] - ends[, 1, ], 1, median)), digits = 3)
