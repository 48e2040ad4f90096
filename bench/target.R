# What knowledge of the target is worth, and how often forecasts come true, on public problems. Each problem's eight
# largest sources are the target in turn. No source gives more than 2,000 rows.
source("bench/problems.R")

further_number_problems <- list(
  chemistry = problem("mlmRev", "Chem97", score ~ gcsescore + gender + age, "lea"),
  house_price = problem("modeldata", "ames",
    log(Sale_Price) ~ log(Gr_Liv_Area) + Year_Built + log(Lot_Area) + Garage_Cars + Central_Air, "Neighborhood"),
  weekly_wage = problem("AER", "CPS1988",
    log(wage) ~ education + experience + I(experience^2) + ethnicity + smsa + parttime, "region"),
  diamond_price = problem("ggplot2", "diamonds",
    log(price) ~ log(carat) + depth + table + as.integer(clarity), "color"),
  doctor_visits = problem("AER", "NMES1988",
    log1p(visits) ~ chronic + health + age + gender + school + insurance, "region")
)
label_counts <- c(25, 100)

quietly <- function(code) suppressMessages(suppressWarnings(code))

#' For each source that can be the target, a list of the other sources' `x` and `y`, its own `rows`, and the `family`
#' @param problem A list from `problem()`.
#' @param family A string.
#' @param least A number of rows that a target must have.
targets_of <- function(problem, family, least) {
  set.seed(1)
  kept <- lapply(problem$y, function(y) sample(length(y), min(length(y), 2000)))
  classes <- sort(unique(unlist(problem$y, use.names = FALSE)))
  x <- Map(function(x, rows) x[rows, , drop = FALSE], problem$x, kept)
  y <- Map(`[`, problem$y, kept)
  if (family != "gaussian") y <- lapply(y, factor, classes, ordered = FALSE)
  largest <- head(sort(lengths(problem$y), decreasing = TRUE), 8)
  lapply(names(which(largest >= least)), function(name) {
    others <- names(x) != name
    list(x = x[others], y = y[others], rows = list(x = x[[name]], y = y[[name]]), family = family)
  })
}

#' @param target A list from `targets_of()`.
#' @param ... Options of `fit()`.
fit_to <- function(target, ...) {
  set.seed(1)
  cgdro::fit(target$x, target$y, target$rows$x, family = target$family, ...)
}

fit_worst_case <- function(target) fit_to(target, estimator = "partial", loss = "regret")

as_numbers <- function(y) if (is.factor(y)) as.integer(y) - 1 else y

#' A mixed model with a random level, as functions that give the target's links from what is known of it
#'
#' Labelled rows give the target's level its posterior mode, with the other estimates held.
#' @param target A list from `targets_of()`.
mixed_model <- function(target) {
  is_number <- target$family == "gaussian"
  x <- scale(do.call(rbind, target$x))
  varies <- attr(x, "scaled:scale") > 0
  rows <- data.frame(y = as_numbers(unlist(target$y)), site = rep(names(target$y), lengths(target$y)))
  rows$x <- x[, varies]
  formula <- y ~ x + (1 | site)
  model <- if (is_number) lme4::lmer(formula, rows) else lme4::glmer(formula, rows, binomial, nAGQ = 0)
  fixed <- lme4::fixef(model, add.dropped = TRUE)
  own_x <- scale(target$rows$x, attr(x, "scaled:center"), attr(x, "scaled:scale"))[, varies]
  links <- c(cbind(1, own_x) %*% replace(fixed, is.na(fixed), 0))

  variance <- c(lme4::VarCorr(model)$site) + vcov(model, use.hessian = FALSE)[1, 1]
  respond <- if (is_number) identity else plogis
  y <- as_numbers(target$rows$y)
  moved_until_zero <- function(gap) links + uniroot(gap, c(-1, 1), extendInt = "downX", tol = 1e-8)$root
  list(
    nothing = links,
    mean = function(mean) moved_until_zero(function(level) mean - mean(respond(links + level))),
    labels = function(known) {
      score <- function(level) sum(y[known] - respond(links[known] + level)) / sigma(model)^2
      moved_until_zero(function(level) score(level) - level / variance)
    }
  )
}

#' A matrix of mean losses on the target, with a row per method and a column for each state of knowledge
#' @param target A list from `targets_of()`.
target_losses <- function(target) {
  y <- as_numbers(target$rows$y)
  is_number <- target$family == "gaussian"
  loss <- function(link) if (is_number) (y - link)^2 else -plogis(ifelse(y == 1, link, -link), log.p = TRUE)
  links <- function(model) c(predict(model, type = "link"))
  pooled <- links(fit_to(target, method = "erm", penalty = 1))
  worst_case <- fit_worst_case(target)
  mixed <- mixed_model(target)
  compare <- function(lme4, adapted, scored = TRUE) {
    found <- list(pooled = pooled, fit = links(worst_case), adapt = links(adapted), lme4 = lme4)
    vapply(found, function(link) mean(loss(link)[scored]), 0)
  }
  with_labels <- function(count) {
    known <- sample(length(y), count)
    labelled <- list(x = target$rows$x[known, , drop = FALSE], y = target$rows$y[known])
    compare(mixed$labels(known), cgdro::adapt(worst_case, labelled), -known)
  }
  # Half a case more keeps a share off zero.
  mean <- if (is_number) mean(y) else (sum(y) + 0.5) / (length(y) + 1)
  set.seed(1)
  labelled <- vapply(label_counts, function(count) rowMeans(replicate(5, with_labels(count))), numeric(4))
  cbind(nothing = compare(mixed$nothing, cgdro::adapt(worst_case)),
        mean = compare(mixed$mean(mean), cgdro::adapt(worst_case, mean = mean)),
        structure(labelled, dimnames = list(NULL, paste(label_counts, "labels"))))
}

#' The mean of a number per problem, with its 95% interval, as a string
#' @param values A numeric vector.
#' @param show A function that formats the three numbers.
with_interval <- function(values, show) {
  values <- values[!is.na(values)]
  ends <- mean(values) + c(0, -1, 1) * qt(0.975, length(values) - 1) * sd(values) / sqrt(length(values))
  do.call(sprintf, c("%s (%s to %s)", as.list(show(ends))))
}

#' Print each problem's loss over pooled regression's, and their geometric means
#' @param problems A list of lists from `problem()`, with numbers or two classes.
#' @param family A string.
report_losses <- function(problems, family) {
  targets <- Filter(function(own) length(own) > 1, lapply(problems, targets_of, family, 150))
  totals <- lapply(targets, function(own) Reduce(`+`, quietly(lapply(own, target_losses))))
  ratios <- simplify2array(lapply(totals, function(total) sweep(total[-1, ], 2, total["pooled", ], "/")))
  cat("\nLoss over pooled regression's: ", family, ", ", length(targets), " problems, ", sum(lengths(targets)),
      " targets\n", sep = "")
  each <- cbind(ratios["fit", "nothing", ], t(ratios["adapt", , ]), t(ratios["lme4", , ]))
  colnames(each) <- c("fit", outer(c("nothing", "mean", label_counts), c("adapt", "lme4"), function(a, b) paste(b, a)))
  print(round(each, 3))
  typical <- function(ratios) with_interval(log(ratios), function(logs) sprintf("%.3f", exp(logs)))
  print(noquote(cbind(t(apply(ratios, 1:2, typical)),
                      `adapt over lme4` = apply(ratios["adapt", , ] / ratios["lme4", , ], 1, typical))))
}

#' A matrix with a row per measure: whether the 95% and the 80% forecast held what the target's outcomes gave
#' @param target A list from `targets_of()`.
forecast_hits <- function(target) {
  model <- fit_worst_case(target)
  y <- target$rows$y
  scores <- cgdro::assess(model, target$rows$x, outcome = y)
  sapply(c(`95%` = 0.95, `80%` = 0.8), function(level) {
    expected <- cgdro::forecast(model, level = level)
    # It is half of the Brier score, which every problem with classes has.
    expected <- expected[expected$measure != "brier_binary", ]
    means <- if (is.factor(y)) proportions(table(y))[as.character(na.omit(expected$class))] else mean(y)
    found <- c(means, unlist(scores[setdiff(expected$measure, "mean")]))
    # A share may equal an end, up to rounding.
    holds <- expected$conf.low - 1e-12 <= found & found <= expected$conf.high + 1e-12
    tapply(holds, factor(expected$measure, unique(expected$measure)), mean)
  })
}

#' Print how often forecasts came true, as means over the problems
#' @param problems A list of lists from `problem()`.
#' @param family A string.
report_forecasts <- function(problems, family) {
  targets <- Filter(function(own) length(own) > 1, lapply(problems, targets_of, family, 50))
  share_held <- function(own) apply(simplify2array(quietly(lapply(own, forecast_hits))), 1:2, mean, na.rm = TRUE)
  held <- simplify2array(lapply(targets, share_held))
  cat("\nForecasts that came true, in percent: ", family, ", ", length(targets), " problems, ", sum(lengths(targets)),
      " targets\n", sep = "")
  print(round(100 * t(apply(held, 2:3, mean, na.rm = TRUE))))
  percent <- function(shares) with_interval(shares, function(ends) round(100 * pmin(ends, 1)))
  print(noquote(rbind(apply(held, 1:2, percent), all = apply(apply(held, 2:3, mean, na.rm = TRUE), 1, percent))))
}

options(width = 160)
all_number_problems <- c(number_problems, further_number_problems)
# lme4 has no model for more classes.
report_losses(Filter(function(problem) length(unique(unlist(problem$y))) == 2, class_problems), "multinomial")
report_losses(all_number_problems, "gaussian")
report_forecasts(class_problems, "multinomial")
report_forecasts(all_number_problems, "gaussian")
