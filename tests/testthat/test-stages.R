# A file's stage is the first word of its name. Each stage may use only itself and the stages before it.
stages <- c("conditions", "checks", "members", "run", "rows", "gaps", "input", "learner", "nuisance", "fit", "site",
            "infer", "result", "model", "adapt", "hold", "assess", "forecast", "decision", "across", "publish",
            "display", "toolbox", "sim", "cgdro")

# The seams wire the stages together, so they may use any stage, and any stage may use them.
seams <- c("family", "method", "estimator", "predictor")

stage_of <- function(file) sub("[-.].*", "", basename(file))

# For each object that the `files` define: its name, its file, and the names that it takes from outside itself.
read_definitions <- function(files) {
  read_file <- function(file) {
    assignments <- Filter(function(code) rlang::is_call(code, c("<-", "delayedAssign")), as.list(parse(file)))
    lapply(assignments, function(code) {
      list(name = as.character(code[[2]]), file = basename(file),
           uses = codetools::findGlobals(as.function(list(code[[3]]))))
    })
  }
  unlist(lapply(files, read_file), recursive = FALSE)
}

# A line for each use of a later stage. Without any, there can be no cycle.
upward_uses <- function(definitions) {
  files <- vapply(definitions, `[[`, "", "file")
  ranks <- setNames(match(stage_of(files), stages), vapply(definitions, `[[`, "", "name"))
  found <- Map(definitions, ranks, f = function(definition, rank) {
    later <- intersect(definition$uses, names(which(ranks > rank)))
    sprintf("%s: %s uses %s", definition$file, definition$name, later)
  })
  unlist(found)
}

source_files <- function() {
  # R CMD check keeps the sources beside its copy of the tests.
  folders <- testthat::test_path("..", "..", c("R", "00_pkg_src/cgdro/R"))
  files <- list.files(folders, "[.]R$", full.names = TRUE)
  testthat::skip_if(length(files) == 0, "the sources are not at hand")
  files
}

test_that("each stage uses only the stages below it", {
  skip_if_not_installed("codetools")
  files <- source_files()
  expect_identical(setdiff(stage_of(files), c(stages, seams)), character())
  definitions <- read_definitions(files)
  names <- vapply(definitions, `[[`, "", "name")
  expect_identical(names[duplicated(names)], character())
  expect_identical(upward_uses(definitions), character())
})

test_that("only the display stage prints and plots", {
  shows <- function(file) {
    code <- parse(file)
    names <- all.names(code)
    any(names %in% c("cat", "print", "writeLines", "ggplot2")) || any(grepl("^(print|plot)[._]", names))
  }
  expect_setequal(stage_of(Filter(shows, source_files())), "display")
})

test_that("a use of a later stage is found, whether as a call, a default or a value", {
  skip_if_not_installed("codetools")
  sources <- list(
    `input-a.R` = c("reads <- function(x, how = setting) lapply(solves(x), shows)",
                    "innocent <- function(solves, x) c(solves, x$shows, wires())"),
    `fit-b.R` = c("solves <- function(x) reads(x)", "delayedAssign('setting', 1)"),
    `display.R` = "shows <- function(x) solves(x)",
    `family.R` = "wires <- function() shows"
  )
  files <- file.path(withr::local_tempdir(), names(sources))
  Map(writeLines, sources, files)
  expect_setequal(upward_uses(read_definitions(files)), paste("input-a.R: reads uses", c("setting", "shows", "solves")))
})
