# texreg's generic is S4, so its method cannot be declared in NAMESPACE. See `?toolbox`.

#' Give texreg the method, now if it is loaded and otherwise when it is
#' @noRd
announce_to_texreg <- function() {
  register <- function(...) {
    # This package's namespace is locked by then.
    home <- list2env(list(.packageName = "cgdro"), parent = asNamespace("texreg"))
    for (class in c("cgdro_fit", "cgdro_adapted", "cgdro_flexible", "cgdro_without_rows")) {
      methods::setOldClass(class, where = home)
      methods::setMethod(texreg::extract, class, texreg_table, where = home)
    }
  }
  if (isNamespaceLoaded("texreg")) register()
  setHook(packageEvent("texreg", "onLoad"), register)
}

#' A fit's coefficients with their errors, or with their intervals where those are not made from one error
#' @param model A fit. One without intervals or rows gives only its estimates.
#' @param level A number between 0 and 1.
#' @param ... Options of `infer()`, among those of texreg.
#' @noRd
texreg_table <- function(model, level = 0.95, ...) {
  model <- open_saved(model, arg = "model")
  has_doubt <- has_rows(model) && has_intervals(model$settings)
  options <- list(conf.int = TRUE, conf.level = check_number(level, "level", below = 1))
  table <- rlang::exec(tidy, model, !!!if (has_doubt) c(options, infer_options(...)))
  # texreg shows errors if it has them, and makes any interval from them at a level of its own.
  shows_errors <- !is.null(table[["std.error"]]) && missing(level)
  columns <- if (shows_errors) c(se = "std.error") else c(ci.low = "conf.low", ci.up = "conf.high")
  columns <- c(columns, pvalues = "p.value")
  doubt <- lapply(columns[columns %in% names(table)], function(name) table[[name]])
  figures <- if (has_rows(model)) Filter(Negate(is.na), as.list(glance(model))) else list(nobs = nobs(model))
  rlang::exec(texreg::createTexreg, coef.names = names(coef(model)), coef = table$estimate, !!!doubt,
              gof.names = names(figures), gof = as.double(figures),
              gof.decimal = vapply(figures, is.double, TRUE, USE.NAMES = FALSE))
}
