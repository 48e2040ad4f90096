#' Missing covariates
#'
#' @description
#' By default a row that lacks a covariate is dropped from a fit, and gets `NA` from [predict()][predict.cgdro_fit].
#' With `missing = "fill"` each *gap*, or missing value, is instead predicted from the rest of its row.
#'
#' * `fit(missing = "fill")` keeps such rows in the sources and the target. The fit remembers the choice, so
#'   `predict()`, [assess()], [augment()][tidy.cgdro_fit], [forecast()][forecast.cgdro_fit], [adapt()] and [hold_out()]
#'   fill too.
#' * `predict(missing = "fill")` fills new rows for any fit with coefficients, whatever it was fitted with, and for a
#'   [published][without_rows] one.
#' * `site_summary(estimator = "partial", missing = "fill")` fills a site's rows before it sums them up.
#'
#' A message counts what was filled, and `print()` shows it by source. An outcome, a weight or a cluster is never
#' filled. A column that is absent from a table is an error: to declare it missing, give it as a column of `NA`.
#'
#' Filling is made for prediction. It flattens effects a little, and intervals take the fit's filled values as known.
#' When the effects are the aim, impute with the mice package instead: see [imputations].
#'
#' @section How gaps are filled:
#' The columns of the model matrix get one mean and covariance, their *law*, from the sources' rows with their gaps. No
#' outcome is read, so the same rule serves in the fit and at the bedside. A gap gets its best linear prediction from
#' the row's other columns, and a row's prediction rests on no other new row. A missing factor, spline or product has
#' all its columns filled in that way, so an indicator may become a fraction. [model.matrix()][fitted.cgdro_fit] shows
#' the filled values. A column in which under 20 rows stand apart gets its usual value.
#'
#' A probability is the mean over what the fills may miss, so it is less extreme. With two classes, the filled row's
#' log-odds are divided by \eqn{\sqrt{1 + \pi v / 8}}{sqrt(1 + pi v / 8)}, where \eqn{v} is the variance that the law
#' leaves in them. `type = "link"` gives that result. The interval is wider: it covers what the model would predict if
#' the values were known. The `summary()` of a published model has its `column_law`.
#'
#' This assumes that the covariates are related alike in every source, and that whether a value is missing depends
#' neither on the value nor on the outcome. If tests are ordered mostly for the sickest, that a result is missing is
#' itself a predictor, and filling throws that away. A term such as `is.na(lactate)` keeps it.
#'
#' @section A covariate that was never measured:
#' * **In a source.** It stays in under partial pooling and ERM, and [hold_out()] can hold it out. Some source must have
#'   the covariate. ERM's interval for that covariate can then miss badly, so use partial pooling for intervals.
#' * **At a site that keeps its rows.** It joins in a second round. Fit the other sites' summaries, publish that fit,
#'   and give it to [site_summary()] as `start`.
#' * **In the target.** The covariate keeps its coefficient: the fit's loss is taken over values that are drawn from the
#'   law, always by the same random numbers. Its levels or knots then come from the sources. [target_average()] draws a
#'   target's gaps likewise.
#'
#' @section Which fits can fill:
#' Partial pooling and ERM can, with any outcome, weights, clusters or penalty. The default estimator can if each source
#' has at least half of the values of each covariate. `vignette("simulations")` shows how often their intervals cover.
#'
#' Group DRO, the estimators `"dml"` and `"mean"`, `predictor = "flexible"`, learners other than the defaults, your own
#' `nuisance` and [prior_shrink()] are refused. A source with many gaps looks noisier than it is, so prefer
#' `loss = "regret"`, which does not lean towards noisy sources.
#' @examplesIf requireNamespace("carData", quietly = TRUE)
#' voters <- carData::Chile
#' voters$income[voters$region == "N"] <- NA
#' m <- fit(vote == "Y" ~ age + education + log(income) + statusquo, voters, "region", "SA",
#'          estimator = "partial", loss = "regret", missing = "fill")
#' m
#'
#' # The same voter, with and without the best predictor
#' voter <- data.frame(age = 40, education = "S", income = 35000, statusquo = c(1, NA))
#' predict(m, voter, interval = TRUE)
#' predict(without_rows(m), voter)
#' @name missing_covariates
NULL
