# How a prior is shown.

#' @export
print.cgdro_prior <- function(x, ...) print_specification(x, "prior")

#' @param prior A `cgdro_prior` that is matched to the sources, or `NULL`.
#' @noRd
format_prior <- function(prior) {
  if (is.null(prior)) {
    return(NULL)
  }
  figure <- function(x) vapply(x, format, "", digits = 3)
  is_even <- function(x) all(x == x[1])
  if (prior$kind == "shrink") {
    kept <- paste(unique(sprintf("%.0f%%", 100 * range(1 - prior$pulls))), collapse = " to ")
    return(paste("each source keeps", kept, "of its distance from the common mean"))
  }
  if (prior$kind == "ball") {
    center <- if (is_even(prior$center)) "equal" else format_some(paste(names(prior$center), figure(prior$center)))
    return(paste("source weights within", figure(prior$radius), "of", center))
  }
  bounds <- paste("from", figure(prior$lower), "to", figure(prior$upper))
  if (is_even(bounds)) {
    return(paste("every source weight", bounds[1]))
  }
  paste("weight of", format_some(paste(names(prior$lower), bounds)[prior$lower > 0 | prior$upper < 1]))
}
