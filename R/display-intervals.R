# How intervals are named and printed. Each `plan` is a list from `interval_plan()`.

#' @export
print.cgdro_inference <- function(x, digits = 3, ...) {
  if (!has_own_plan(x) || !identical(names(x), c("term", "estimate", "conf.low", "conf.high", "p.value"))) {
    return(NextMethod())
  }
  plan <- attr(x, "plan")
  at_floor <- which(x$p.value < max(plan$alpha0 * 1.005, 1e-16))
  p <- replace(format_numbers(x$p.value, digits), at_floor, paste("<=", format(max(plan$alpha0, 1e-16))))
  table <- cbind(format_numbers(as.matrix(as.data.frame(x)[2:4]), digits), p.value = p)
  print(noquote(structure(table, dimnames = list(x$term, names(x)[-1]))), right = TRUE)
  failed <- attr(x, "failed")
  cat("\n")
  print_note(c(
    if (is_exponentiated(x)) ratio_note(x),
    paste0(interval_name(plan), "."),
    if (failed > 0 && plan$method == "bootstrap") c(big_number(failed), "of the refits failed."),
    if (failed > 0 && perturbs(plan$method)) c("They are infinite because", failed, "had no finite coefficients."),
    if (plan$alpha0 > 0) paste0("P-values have a floor of ", format(plan$alpha0), ".")
  ))
  print_note(plan[["assumption"]])
  print_note(plan[["reading"]])
  invisible(x)
}

is_exponentiated <- function(found) isTRUE(attr(found, "exponentiated"))

#' What the estimates in a table `found` from `infer(exponentiate = TRUE)` are
#' @noRd
ratio_note <- function(found) {
  model <- attr(found, "model")
  has_intercept <- any(endsWith(found$term, "(Intercept)"))
  ratio <- wording_of(model)$ratio(model)
  paste0("Each estimate", if (has_intercept) " but an intercept", " is the ", ratio, ".")
}

#' Whether the attributes of a table from `infer()` are true of its rows. `rbind()` keeps only the first table's.
#' @param found A data frame.
#' @noRd
has_own_plan <- function(found) {
  terms <- colnames(attr(found, "draws")$estimate)
  !is.null(attr(found, "plan")) && !anyDuplicated(found$term) && all(found$term %in% terms)
}

#' "trimmed", "union", "mixture", "wald" or "bootstrap". A plan saved by release 0.1.0 has no `debias`.
#' @noRd
interval_rule <- function(plan) {
  if (plan$method != "perturbation") {
    return(plan$method)
  }
  if (isTRUE(plan$debias)) "trimmed" else "union"
}

interval_name <- function(plan) paste0(interval_kind(plan), ", ", interval_recipe(plan))

#' @param noun A string.
#' @noRd
interval_kind <- function(plan, noun = "intervals") {
  sprintf("%s%% %s %s", format(100 * plan$level), sub("wald", "Wald", plan$method, fixed = TRUE), noun)
}

#' A phrase that follows "intervals", and says what they allow for
#' @noRd
interval_recipe <- function(plan) {
  draws <- paste0("(", big_number(plan$draws), if (plan$draws == 1) " simulation" else " simulations",
                  if (plan$alpha0 > 0) ", less the most extreme", ")")
  recipe <- plan[["recipe"]] %||% switch(interval_rule(plan),
    trimmed = paste("which allow for doubt about which sources are the worst", draws),
    union = paste("which allow for doubt about which sources are the worst by the paper's own rule", draws),
    mixture = paste("which average over the doubt about which sources are the worst", draws),
    wald = "from standard errors that take the source weights as known",
    bootstrap = paste("from the spread of", big_number(plan$draws), "refits to resampled data")
  )
  paste0(recipe, if (!is.null(plan[["imputations"]])) paste(", pooled over", plan$imputations, "imputations"))
}
