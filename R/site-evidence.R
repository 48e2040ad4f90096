# What a site sends for partial pooling: its evidence, which is its log-likelihood to second order.

#' The parts of a summary that hold it
#' @param problem A list from `new_problem()` with one source, and `settings` one from `site_settings()`.
#' @noRd
summarise_evidence <- function(problem, settings) {
  rows <- problem$sources[[1]]
  check_site_size(problem, settings$min_rows)
  warn_few_rows(problem, settings$min_rows)
  warn_telling_terms(problem$blueprint$covariates)
  start <- if (!is.null(settings[["start"]])) read_start(settings$start, problem, settings$runtime)
  filled <- fill_site(problem, settings)
  request <- list(rows = core_sample(filled$rows), intercept = problem$intercept, start = start)
  evidence <- run_core("summarise", c(request, outcome_request(problem)), settings$runtime, "Summarising")
  list(evidence = evidence, weighted = !is.null(rows[["weights"]]), restarted = !is.null(start),
       min_rows = settings$min_rows, fills = filled$fills)
}

#' The hierarchical model of the fit `start`, if that is a fit of the same model as the site's `problem`
#' @param runtime A list from `new_runtime()`.
#' @noRd
read_start <- function(start, problem, runtime) {
  start <- open_saved(start, arg = "start")
  for (part in c("family", "outcome", "classes", "columns")) {
    if (!identical(start[[part]], problem[[part]])) {
      stop_cgdro("summary", c(
        "{.arg start} is a fit of another model.",
        x = "It has {.field {part}} {.val {start[[part]]}}, where this site has {.val {problem[[part]]}}."
      ))
    }
  }
  if (!identical(start[["horizon"]][c("time", "units")], problem[["horizon"]][c("time", "units")])) {
    stop_cgdro("summary", "{.arg start} has the horizon {horizon_text(start$horizon)}, where this site has
                           {horizon_text(problem$horizon)}.")
  }
  check_definitions(define_terms(start$blueprint), define_terms(problem$blueprint), "`start`", "this site")
  if (shares_learner(pooled_settings(start$settings))) {
    stop_cgdro("summary", "{.arg start} rests on an {.arg outcome_learner}, which a site summary cannot share.")
  }
  pooled_model(start, runtime)[c("basis", "population")]
}

#' Refuse a site's `problem` with under the number `least` of rows for each column
#' @noRd
check_site_size <- function(problem, least) {
  rows <- known_sizes(problem$sources)[[1]]
  columns <- length(problem$columns)
  if (rows < least * columns) {
    stop_cgdro("disclosure", c(
      "This site has {rows} usable row{?s}, and a summary of {columns} column{?s} needs {ceiling(least * columns)}.",
      i = "Sums over so few rows could give those rows away. Use fewer covariates, or lower {.arg min_rows} from
           {least} if your rules allow that."
    ))
  }
}

#' Warn of what under the number `least` of a site's rows hold, since the summary's sums would be about those alone
#' @param problem A list from `new_problem()` with one source.
#' @noRd
warn_few_rows <- function(problem, least) {
  # Most sums leave out the lost.
  rows <- pick_rows(problem$sources[[1]], which(!is_lost(problem$sources[[1]])))
  factors <- .subset(rows$frame, names(problem$blueprint$levels))
  if (length(problem$classes) > 0) factors[[problem$outcome]] <- factor(problem$classes[rows$y], problem$classes)
  rare <- Filter(length, lapply(factors, function(labels) Filter(function(n) n > 0 && n < least, c(table(labels)))))
  of_levels <- Map(function(name, counts) {
    sprintf("`%s` is %s in %s.", name, encodeString(names(counts), quote = "\""), count_rows(counts))
  }, names(rare), rare)

  # A number can single rows out too, as an indicator does, and so can an interaction.
  apart <- vapply(seq_len(ncol(rows$x)), function(j) count_apart(rows$x[, j]), 0L)
  named <- columns_of(problem, setdiff(names(rare), problem$outcome))[slope_places(problem)]
  singled <- apart > 0 & apart < least & !named
  of_columns <- sprintf("`%s` has one value in all but %s.", colnames(rows$x)[singled], count_rows(apart[singled]))

  findings <- c(unlist(of_levels, use.names = FALSE), of_columns, seldom_seen(problem, least))
  if (length(findings) > 0) {
    warn_cgdro("disclosure", c(
      "Some sums in this summary cover fewer than {least} rows, and could give those rows away.", as_findings(findings),
      i = "Before you send it, consider merging levels or classes at every site, or leaving those rows out."
    ))
  }
}

count_apart <- function(x) sum(x != stats::median(x, na.rm = TRUE), na.rm = TRUE)

count_rows <- function(counts) paste(counts, ifelse(counts == 1, "row", "rows"), recycle0 = TRUE)
