# texreg's generic is S4, so its method cannot be declared in NAMESPACE. See `?toolbox`.

#' Give texreg the method, now if it is loaded and otherwise when it is
#' @noRd
announce_to_texreg <- function() {
  register <- function(...) {
    # This package's namespace is locked by then.
    home <- list2env(list(.packageName = "cgdro"), parent = asNamespace("texreg"))
    for (class in c("cgdro_fit", "cgdro_adapted")) {
      methods::setOldClass(class, where = home)
      methods::setMethod(texreg::extract, class, texreg_table, where = home)
    }
  }
  if (isNamespaceLoaded("texreg")) register()
  setHook(packageEvent("texreg", "onLoad"), register)
}

#' A fit's coefficients with their errors, or with their intervals where those are not made from one error
#' @param model A fit.
#' @param ... Options of `infer()`, among those of texreg.
#' @noRd
texreg_table <- function(model, ...) {
  options <- if (has_intervals(check_saved(model)$settings)) c(list(conf.int = TRUE), infer_options(...))
  table <- rlang::exec(tidy, model, !!!options)
  columns <- if (is.null(table[["std.error"]])) c(ci.low = "conf.low", ci.up = "conf.high") else c(se = "std.error")
  columns <- c(columns, pvalues = "p.value")
  doubt <- lapply(columns[columns %in% names(table)], function(name) table[[name]])
  figures <- Filter(Negate(is.na), as.list(glance(model)))
  rlang::exec(texreg::createTexreg, coef.names = names(coef(model)), coef = table$estimate, !!!doubt,
              gof.names = names(figures), gof = as.double(figures),
              gof.decimal = vapply(figures, is.double, TRUE, USE.NAMES = FALSE))
}
