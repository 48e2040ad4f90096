# How well a refit predicts the held-out rows.

#' The scores of predicted log-odds, in a named numeric vector
#' @param link A matrix with a row per held-out row: its log-odds against the first class.
#' @param source The held-out source.
#' @noRd
score_classes <- function(link, source) {
  shares <- row_shares(source)
  log_prob <- log_softmax(cbind(0, link))
  losses <- -log_prob[cbind(seq_len(source$n), source$y)]
  c(log_loss = sum(shares * losses), std_error = mean_error(losses, shares, source[["cluster"]]),
    brier = sum(shares * (exp(log_prob) - (col(log_prob) == source$y))^2),
    accuracy = sum(shares[max.col(log_prob, "first") == source$y]))
}

#' The same for a matrix `link` with one column of predicted means
#' @noRd
score_numbers <- function(link, source) {
  shares <- row_shares(source)
  losses <- (source$y - link[, 1])^2
  c(squared_error = sum(shares * losses), std_error = mean_error(losses, shares, source[["cluster"]]))
}

row_shares <- function(source) proportions(source[["weights"]] %||% rep(1, source$n))

#' Log-probabilities from a matrix of `scores`, which stay finite where a probability would round to zero
#' @noRd
log_softmax <- function(scores) {
  scores <- scores - scores[cbind(seq_len(nrow(scores)), max.col(scores, "first"))]
  scores - log(rowSums(exp(scores)))
}

#' The sandwich standard error of a weighted mean
#' @param values A numeric vector, and `shares` its weights, which sum to 1.
#' @param cluster An integer vector, or `NULL` for independent rows.
#' @noRd
mean_error <- function(values, shares, cluster) {
  terms <- shares * (values - sum(shares * values))
  if (!is.null(cluster)) terms <- rowsum(terms, cluster)
  if (length(terms) < 2) NA_real_ else sqrt(sum(terms^2) * length(terms) / (length(terms) - 1))
}
