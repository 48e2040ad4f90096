#' @keywords internal
#' @section Conditions:
#' Errors inherit from `cgdro_error`, warnings from `cgdro_warning` and messages from
#' `cgdro_message`. A second class gives the kind, such as `cgdro_error_no_solution`,
#' `cgdro_warning_overlap` or `cgdro_warning_infinite`.
#' @references
#' Guo, Z., Wang, Z., Hu, Y. and Bach, F. (2025). Statistical Analysis of Conditional Group
#' Distributionally Robust Optimization with Cross-Entropy Loss. arXiv:2507.09905.
#' @useDynLib cgdro, .registration = TRUE
#' @importFrom rlang %||% .data
#' @importFrom stats coef confint formula nobs predict setNames update vcov
"_PACKAGE"

# Attaching generics, parsnip or tidymodels masks `fit()` with their generic, which these methods lead back here.
# They cannot be declared in NAMESPACE, where R CMD check would take them for methods of this package's generic.
.onLoad <- function(...) {
  for (class in c("formula", "character", "call", "list", "data.frame")) {
    registerS3method("fit", class, fit, envir = asNamespace("generics"))
  }
  announce_to_marginaleffects()
  announce_to_texreg()
}
