# A worst-case model mixes the sources' models. If their levels differ, its odds ratios are flatter than theirs.

# A coefficient is flatter when it is under this share of the smallest of the sources' own.
flatter_share <- 0.95

#' A sentence if the fit `object` has odds ratios that are flatter than its sources' own, or else `NULL`
#' @param found A list from `intervals_over()`, about the matrix `contrasts`.
#' @noRd
flatter_note <- function(object, contrasts, found) {
  if (length(object$classes) == 0 || length(object$sources) == 1 || method_of(object$settings)$pools) {
    return(NULL)
  }
  advice <- "adapt() gives the target's own model, and forecast() what to expect there."
  pooling <- without_notices(try_refit(pooled_model(object, found$plan$runtime)))
  if (rlang::is_condition(pooling) || is.null(pooling[["coefficients"]])) {
    return(paste("The worst-case model's odds ratios can be flatter than every source's own.", advice))
  }
  own <- contrasts %*% pooling$coefficients
  intercepts <- rep_len(object$columns == "(Intercept)", ncol(contrasts))
  is_slope <- rowSums(contrasts[, intercepts, drop = FALSE] != 0) == 0
  is_clear <- found$lower > 0 | found$upper < 0
  least <- apply(own * sign(found$estimate), 1, min)
  flatter <- which(is_slope & is_clear & abs(found$estimate) < flatter_share * least)
  if (length(flatter) > 0) {
    paste0("The worst-case model mixes the sources, so it is flatter than each source's own in ",
           toString(rownames(contrasts)[flatter], width = 60), ". ", advice)
  }
}

#' The same for a `table` of all the coefficients from `infer()`, on their own scale
#' @noRd
flatter_in_table <- function(object, table) {
  found <- list(estimate = table$estimate, lower = table$conf.low, upper = table$conf.high,
                plan = list(runtime = new_runtime()))
  flatter_note(object, as_contrasts(NULL, table$term), found)
}
