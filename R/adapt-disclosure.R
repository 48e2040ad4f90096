# An adapted fit holds the target's rows, and none of a source. Where that cannot be so, the user is told.

#' The blueprint of a fit `object`, for the model that is adapted from it
#' @noRd
adapted_blueprint <- function(object) {
  found <- rowless_blueprint(object)
  # One that is adapted or published has been spoken of already.
  if (has_source_rows(object)) {
    if (length(found$holds) > 0) {
      warn_cgdro("disclosure", c("The adapted fit may hold rows of the sources.", as_findings(found$holds),
                                 i = holding_advice))
    }
    warn_doubtful_objects(found$doubtful)
    if (shares_learner(pooled_settings(object$settings))) {
      inform_cgdro("disclosure", "The adapted fit holds the trained {.arg outcome_learner}, which can hold values of
                                  the sources' rows.")
    }
    # The outcome learns its constants from the sources. So do covariates, if the target is their rows or lacks a
    # column.
    from_sources <- shares_rows(object) || is_gappy(object$target)
    warn_telling_terms(c(if (from_sources) found$blueprint$covariates, list(found$blueprint[["outcome"]])))
  }
  found$blueprint
}

#' Say so if the target of a fit `object`, which an adapted fit keeps, is made of its sources' rows
#' @noRd
report_source_target <- function(object) {
  if (shares_rows(object)) {
    inform_cgdro("disclosure", c(
      "The fit's target is made of the sources' rows, so the adapted fit holds their covariates.",
      i = "Before it leaves the site, give it to {.fn without_rows}, or give {.fn adapt} another {.arg target}."
    ))
  }
}
