some_rows <- function(n, ...) new_rows(list(x = matrix(seq_len(2 * n) / 2, n), y = seq_len(n), ...))

test_that("a table of rows refuses an undeclared part, a wrong type and a wrong length", {
  expect_error(some_rows(3, exposure = 1:3), "must be in `row_parts`")
  expect_error(some_rows(3, weights = letters[1:3]), "must have its type")
  expect_error(some_rows(3, weights = c(1, 2)), "equally many rows")
})

test_that("taking and stacking rows carry every part, and nothing else", {
  rows <- some_rows(3, weights = c(2, 4, 8), frame = data.frame(g = factor(c("u", "v", "u"))), cluster = NULL)
  picked <- pick_rows(c(rows, list(n = 3L)), c(3L, 3L, 2L))
  expect_mapequal(picked, list(x = cbind(c(1.5, 1.5, 1), c(3, 3, 2.5)), y = c(3L, 3L, 2L), weights = c(8, 8, 4),
                               frame = data.frame(g = factor(c("u", "u", "v"))), cluster = NULL))
  expect_mapequal(stack_rows(list(pick_rows(rows, 1L), pick_rows(rows, 2:3))), rows[names(rows) != "cluster"])
  expect_named(stack_rows(list(rows, some_rows(2))), c("x", "y"))
})

test_that("the core and the target get only their own parts", {
  source <- c(some_rows(2, weights = c(1, 2), row = 5:6), list(kept = c(TRUE, TRUE)))
  expect_named(core_sample(source), c("x", "y", "weights"))
  expect_named(as_target(source), c("x", "weights", "kept"))
})
