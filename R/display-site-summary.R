#' @export
print.cgdro_site_summary <- function(x, ...) {
  summary <- check_saved(x, "cgdro_site_summary", "x")
  cat("Site summary for cgdro::fit()\n\n")
  print_fields(c(
    Formula = summary$formula,
    family_of(summary)$wording$field(summary),
    Rows = sprintf("%s used, %s dropped", big_number(summary$n), big_number(sum(summary$dropped))),
    Target = paste(big_number(summary$target_rows), "rows"), Estimator = summary$estimator
  ))
  invisible(x)
}
