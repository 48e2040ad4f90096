# The forms in which `fit()` can be called.

#' @param formula A two-sided formula, as for [glm()], or one as text. The outcome's first class is the reference.
#' @param data A data frame, or a list with a data frame or [site_summary()] per source.
#' @param source A string: the column of `data` that gives each row's source. A list needs none.
#' @param target The population that matters: a data frame; or a value of the source column, whose
#'   rows then leave the sources; or `NULL` for all the sources' covariates pooled. In the matrix
#'   form, a numeric matrix or `NULL`. Its outcomes are never read.
#' @param x A list with a numeric matrix of covariates per source. A sparse matrix from the Matrix
#'   package will do, here, as `target` and in [predict()][predict.cgdro_fit]. It is made dense, so it
#'   costs 8 bytes for every cell, zero or not: 800 MB for 100,000 rows of 1,000 columns.
#' @param y A list with an outcome vector per source, or under a `horizon` a [survival::Surv()] object.
#' @param intercept A flag: whether to add an intercept to `x`.
#' @param weights Sampling weights, or `NULL`. A zero or missing weight drops its row. They are not
#'   counts: a row of weight 2 is still one row in the standard errors.
#' @param cluster Labels of groups of dependent rows, such as households, or `NULL`. A label means
#'   the same cluster in every source and in the target, so if each source numbers its own, use
#'   `interaction(site, household)`.
#' @param subset The rows to use, as a logical vector or row numbers, or `NULL`.
#'
#' @section Formulas:
#' A formula is written as for [glm()], and a term, such as `age` or `log(income)`, has one meaning in
#' the sources, the target and new data. That makes it differ from `glm()` in these ways:
#' * The bases of `poly()`, `scale()` and splines, and the units of a difference of times, are worked out
#'   on the target, not on the labelled rows. Any other covariate that depends on other rows, such as
#'   `x - mean(x)`, is refused.
#' * `offset()` and a two-column outcome such as `cbind(yes, no)` are refused. A time to an event,
#'   `Surv(time, status)`, needs a `horizon`.
#' * Rows come only from the data, so `d$x` is refused. Other objects and functions that the formula
#'   names are kept as they were at the fit, for [predict()] and [update()].
#' * Labels are matched by their text, without surrounding spaces, and a blank is missing. A term that
#'   itself holds a blank or padded string, such as `ifelse(job == "", "none", job)`, sees the text as
#'   typed. Text is sorted the same way in every locale.
#' * A column with value labels from haven counts as its codes, unless a term reads the labels, as
#'   `as_factor()` does.
#' * `.` leaves out the `source` column, and a column that is itself the `weights` or the `cluster`. In a
#'   list of frames it also leaves out a column that seems to name the source: one with a different single
#'   value in each frame. Name such a column in the formula to keep it.
#'
#' @section Weights, clusters and subsets:
#' With a formula, they are evaluated in the data as [lm()] does it: `weights = w`, or
#' `subset = age >= 18`. A column may also be named as `"w"` or `~w`. Each is evaluated once, on all the
#' rows together, so a list of frames means what the same rows in one frame mean.
#'
#' They apply to the target too, if it has their columns. A target without `w` has equal weights. With
#' `subset = age >= 18 & tested`, a target that has `age` but not `tested` is restricted by age alone. An
#' expression that reads the outcome applies to the sources alone. A rate's denominator is not an
#' outcome, so in `I(cost / people) ~ x, weights = people` the target is weighted.
#'
#' When `target` is a frame of its own, an expression whose meaning would change with the target's rows is
#' refused. For `subset = age > median(age)`, compute the median first and use that number.
#'
#' A row of weight zero is dropped before anything of it is checked, and can still be predicted. Only
#' the ratios of weights within a source, or within the target, matter. The exception is `"erm"`, which
#' pools the weights as they are given. A source or target with fewer than 20 clusters gets a warning.
#'
#' In the matrix form, each of the three is a list with a vector per source, and may have one more item
#' named `target`.
#'
#' @section Data:
#' * Rows with a missing value in a term are dropped, and counted by source and column. You are warned
#'   if that costs a source or the target over half of its rows. To keep them, see [missing_covariates].
#' * An outcome of six or more different whole numbers gets a warning, since each is taken for a class. If they are
#'   codes, make a factor of them.
#' * Source rows with a level of a factor that the target lacks are left out.
#' * A column that is constant or collinear on the target (on the sources, for Group DRO and ERM) gets
#'   `NA` coefficients, unless there is a `penalty`.
#' * You are warned of a numeric column in which the target lies far outside the sources, as it does in other
#'   units: its mean is over 2 of their standard deviations away, or its scale is 5 times theirs or a fifth of it.
#' * You are also warned of one source that lies far from the others, in a covariate or in a continuous outcome, and of
#'   a wild value in the target or in new rows, such as an age of 999. A value is wild beyond 12 of the sources'
#'   standard deviations, or beyond 40 in a column that may be skewed, whose mean is under three of them from zero. New
#'   rows may be a subgroup, so their mean must lie 4 standard deviations away, unless their spread has changed in
#'   proportion.
#' * A date-time keeps its own clock: `format(t, "%H")` reads each row in the time zone of the frame that it came in.
#' * A source needs 10 usable rows, except under partial pooling and ERM: see `small_sources`.
#' * Durations, and columns from the units package, are converted to the units of the first frame. In new
#'   data they are converted to the fit's, and plain numbers in place of a units column are taken to be in
#'   those. Units that cannot be converted are refused, and so are differing units in the matrix form.
#'
#' The limits are 100 classes, 1,000 sources and 2,000 coefficients, and a billion numbers in all: each
#' source takes the square of the number of coefficients. Except under linear partial pooling, Group DRO and ERM, it
#' also keeps a prediction per class and target row.
#'
#' The theory takes rows, or clusters, to be independent, each source to cover the target's
#' covariates, and the target to be much larger than any source. The fit allows for the rows that the
#' target shares with the sources when `target` is `NULL` or is `data` itself. For any other overlap,
#' give each person's ID as `cluster`.
#'
#' @rdname fit
#' @export
fit <- function(...) UseMethod("fit", fit_subject(...))

#' The argument that decides the form, wherever it stands in the call
#' @noRd
fit_subject <- function(...) {
  names <- ...names() %||% character(...length())
  first <- match(TRUE, names %in% c("", NA, "object"))
  subject <- if (!is.na(first)) ...elt(first)
  if (is.object(subject) && !is.data.frame(subject)) {
    return(subject)
  }
  is_unread <- rlang::is_call(subject, "~") || (is.character(subject) && any(grepl("~", subject, fixed = TRUE)))
  if ("formula" %in% names || is_unread) {
    return(~1)
  }
  if ("x" %in% names) ...elt(match("x", names)) else subject
}

#' @rdname fit
#' @export
fit.formula <- function(formula, data, source = NULL, target = NULL, ..., weights = NULL, cluster = NULL,
                        subset = NULL) {
  if (missing(data)) {
    stop_cgdro("argument", c(
      "{.arg data} is missing: give a data frame, or a list of them.",
      i = "{.fn with} cannot supply it. For imputations, fit each frame of {.code mice::complete(imputed, \"all\")}."
    ))
  }
  settings <- rlang::inject(new_settings(..., !!!options_of_summaries(data, ...names())))
  sampling <- list(weights = rlang::enquo(weights), cluster = rlang::enquo(cluster), subset = rlang::enquo(subset))
  problem <- problem_from_frames(as_formula(formula, parent.frame()), data, source, target, settings, sampling)
  call <- match.call()
  # update() and do.call() put the formula itself in the call.
  if (inherits(call$formula, "formula")) {
    call$formula <- as_formula(call$formula)
    environment(call$formula) <- environment(problem$blueprint$formula)
  }
  check_summaries(problem, settings)
  fit_problem(problem, settings, call)
}

#' @rdname fit
#' @export
fit.list <- function(x, y, target = NULL, intercept = TRUE, ..., weights = NULL, cluster = NULL, subset = NULL) {
  settings <- new_settings(...)
  if (missing(y)) stop_cgdro("argument", "{.arg y} is missing: give a list with each source's outcomes.")
  sampling <- list(weights = weights, cluster = cluster, subset = subset)
  fit_problem(problem_from_matrices(x, y, target, intercept, settings, sampling), settings, match.call())
}

# Not named fit.default, which generics::fit() would find from here and call straight back.
#' @rawNamespace S3method(fit, default, fit_elsewhere)
fit_elsewhere <- function(...) {
  subject <- fit_subject(...)
  caller <- parent.frame()
  has_method <- function(class) {
    method <- get0(paste0("fit.", class), caller, "function") %||%
      utils::getS3method("fit", class, optional = TRUE, envir = asNamespace("generics"))
    !is.null(method) && !identical(method, fit)
  }
  if (!any(vapply(c(.class2(subject), "default"), has_method, TRUE))) {
    stop_cgdro("argument", "{.fn fit} needs a formula, or a list with a matrix per source, not {describe(subject)}.")
  }
  forward <- function(...) generics::fit(...)
  environment(forward) <- caller
  forward(...)
}

#' A fit's formula keeps only the objects that it names, so new terms find theirs where they were written
#' @export
#' @noRd
update.cgdro_fit <- function(object, formula., ...) { # nolint: object_name_linter. The generic's name.
  call <- match.call()
  call[[1]] <- quote(stats::update.default)
  object <- check_saved(object)
  if (!missing(formula.)) {
    old <- formula(object)
    env <- new.env(parent = if (inherits(formula., "formula")) environment(formula.) else parent.frame())
    used <- outside_names(attr(stats::terms(old), "variables"))
    for (name in setdiff(c(used$variables, used$calls), c("", "...", names(object$blueprint$prototype)))) {
      if (exists(name, environment(old))) env[[name]] <- read_binding(name, environment(old))
    }
    environment(object$blueprint$formula) <- structure(env, needs = attr(environment(old), "needs"))
    call$formula. <- formula.
  }
  # The name is one that no argument of the call can mean.
  call$object <- quote(`the fit`)
  eval(call, list(`the fit` = object), parent.frame())
}

#' A call without the environments that `do.call()` puts in it. The model's formula has a lean one already.
#' @noRd
lean_call <- function(call) {
  lean <- function(arg) {
    if (inherits(arg, "cgdro_learner")) return(lean_learner(arg))
    if (inherits(arg, "formula")) attributes(arg) <- NULL
    if (is.call(arg) && "function" %in% all.names(arg)) utils::removeSource(arg) else arg
  }
  parts <- as.list(call)
  others <- rlang::names2(parts) != "formula" | !vapply(parts, inherits, TRUE, "formula")
  as.call(replace(parts, others, lapply(parts[others], lean)))
}
