# A worst-case model mixes the sources' models. If their baselines differ, its odds ratios are flatter than theirs.

# A coefficient is flatter when it is under this share of the smallest of the sources' own.
flatter_share <- 0.95

#' Sentences on the odds ratios of a worst-case fit `object`, which name any that are flatter than its sources'
#' @param table A data frame of the `estimate`, `conf.low` and `conf.high` of the matrix `contrasts`, as log-odds.
#' @param runtime A list from `new_runtime()`.
#' @noRd
flatter_note <- function(object, contrasts, table, runtime) {
  if (length(object$classes) == 0 || length(object$sources) == 1 || !has_worst_case(object$settings)) {
    return(NULL)
  }
  advice <- "across_sources() gives the sources' average effects, and adapt() the target's own model."
  pooling <- without_notices(try_refit(pooled_model(object, runtime)))
  if (rlang::is_condition(pooling) || is.null(pooling[["coefficients"]])) {
    return(paste("The worst-case model's odds ratios can be flatter than every source's own.", advice))
  }
  own <- contrasts %*% pooling$coefficients
  intercepts <- rep_len(object$columns == "(Intercept)", ncol(contrasts))
  is_slope <- rowSums(contrasts[, intercepts, drop = FALSE] != 0) == 0
  is_clear <- table$conf.low > 0 | table$conf.high < 0
  least <- apply(own * sign(table$estimate), 1, min)
  flatter <- which(is_slope & is_clear & abs(table$estimate) < flatter_share * least)
  if (length(flatter) == 0) {
    return(paste("These ratios are the worst-case model's.", advice))
  }
  paste0("The worst-case model mixes the sources, so it is flatter than each source's own in ",
         toString(rownames(contrasts)[flatter], width = 60), ". ", advice)
}
