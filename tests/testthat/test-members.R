test_that("a variant must answer for every member, and can have no other", {
  expect_error(new_laws(at = nothing, on_target = nothing), "noise")
  expect_error(vary(estimators$partial, borrows = TRUE), "only declared members")
  expect_named(vary(estimators$partial, laws = NULL), names(formals(new_estimator)), ignore.order = TRUE)
})
