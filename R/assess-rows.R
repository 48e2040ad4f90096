# The rows that `assess()` scores, and their groups. A `table` comes from `as_new_table()`.

#' Each row's group, or `NULL`
#' @param by A quosure.
#' @noRd
read_groups <- function(by, table) {
  group <- read_row_values(by, "by", table)
  if (inherits(group, c("haven_labelled", "integer64"))) {
    return(as_labels(group))
  }
  if (is.character(group)) label_text(group) else strip_column(group)
}

#' The name of the column of `table` that the quosure `given` stands for, or "group"
#' @noRd
column_name <- function(given, table) {
  code <- rlang::quo_get_expr(given)
  if (is.name(code) && as.character(code) %in% colnames(table)) {
    return(as.character(code))
  }
  value <- evaluate_in_table(given, "by", table)
  if (rlang::is_formula(value)) value <- plain_text(value[[2]])
  if (rlang::is_string(value) && value %in% colnames(table)) value else "group"
}

#' A list from `read_new_rows()` of the rows that can be scored, with the predicted `link` in place of their covariates
#' @param fits A list from `read_fits()`.
#' @param given,eligible As for `read_new_rows()`.
#' @param runtime A list from `new_runtime()`.
#' @noRd
read_scored_rows <- function(fits, table, given, eligible, runtime) {
  read <- function(fit) read_new_rows(fit, table, "labelled", given = given, eligible = eligible)
  # A row is scored only if every fit can predict it.
  for (fit in fits[-1]) eligible <- without_notices(read(fit))$kept
  rows <- read(fits[[1]])
  eligible <- rows$kept
  tables <- c(list(rows), without_notices(lapply(fits[-1], read)))
  links <- Map(function(fit, own) predict_table(fit, own, "link", runtime), fits, tables)
  link <- if (length(links) == 1) links[[1]] else family_of(fits[[1]])$scoring$pool_links(links)
  rows$link <- structure(link, dimnames = list(NULL, link_names(fits[[1]])))
  rows[!names(rows) %in% c("x", "frame", "filled")]
}

#' The log-odds of the mean probabilities, from a list of matrices of `links`. Logarithms keep extreme ones finite.
#' @noRd
pool_class_links <- function(links) {
  log_sum <- function(logs) {
    largest <- do.call(pmax, logs)
    largest + log(Reduce(`+`, lapply(logs, function(own) exp(own - largest))))
  }
  log_probabilities <- function(link) {
    link <- cbind(numeric(nrow(link)), link)
    link - log_sum(lapply(seq_len(ncol(link)), function(class) link[, class]))
  }
  totals <- log_sum(lapply(links, log_probabilities))
  totals[, -1, drop = FALSE] - totals[, 1]
}

pool_number_links <- function(links) Reduce(`+`, links) / length(links)
