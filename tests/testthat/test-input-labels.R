test_that("levels are matched by label, not by code or type", {
  frames <- split(toy()$data, toy()$data$site)
  frames$a <- transform(frames$a, g = factor(g, c("w", "v", "u")), y = factor(y, c("yes", "no")))
  expect_same_fit(fit_toy(frames))
  frames$a <- transform(frames$a, g = as.character(g), y = as.character(y))
  expect_same_fit(fit_toy(frames, transform(toy()$target, g = factor(g, c("v", "u", "w")))))
})

test_that("spaces and encodings do not split a label, and an empty one is missing", {
  rename <- function(frame) transform(frame, g = sub("w", "w\u00e9", g))
  data <- rename(toy()$data)
  latin <- iconv(data$g, "UTF-8", "latin1")
  data$g[1:100] <- latin[1:100]
  data$g[101:200] <- vapply(latin[101:200], function(text) rawToChar(charToRaw(text)), "")
  data$g[201:300] <- paste0("\u00a0", data$g[201:300], " ")
  data$g[301:350] <- sub("\u00e9", "e\u0301", data$g[301:350])
  data$site[1:9] <- "a "
  data$y <- factor(paste0(data$y, c("", "\t")))
  data <- rbind(data, transform(data[1:2, ], g = c("", "  ")))
  model <- fit_toy(data, rename(toy()$target))
  expect_same_fit(model)
  expect_identical(names(coef(model))[5], "gw\u00e9")
})

test_that("text sorts the same in every locale", {
  data <- transform(toy()$data, y = ifelse(y == "no", "a", "B"))
  expect_identical(colnames(predict(fit_toy(data))), c("B", "a"))
})

test_that("odd names print as typed", {
  odd <- "100% {x}: \u00e9"
  data <- lapply(toy(classes = 3), function(frame) setNames(frame, sub("^x$", odd, names(frame))))
  levels(data$data$y)[2] <- "%s {y}"
  data$data$site[data$data$site == "a"] <- "%n {a}"
  model <- fit_toy(data$data, data$target, y ~ .)
  expect_equal(unname(coef(model)), unname(coef(fit_toy(toy(classes = 3)$data))), tolerance = 1e-7)
  expect_output(print(summary(model)), paste0("%s {y}:`", odd, "`"), fixed = TRUE)
  expect_error(predict(model, data$target[-1]), odd, fixed = TRUE, class = "cgdro_error")
  data$data[[odd]][1] <- Inf
  expect_error(fit_toy(data$data, data$target, y ~ .), "%n {a}", fixed = TRUE, class = "cgdro_error")
})

test_that("labels that differ in case are kept apart, with a warning", {
  upper <- function(frame) transform(frame, g = sub("w", "V", g))
  expect_length(coef(expect_notice(fit_toy(upper(toy()$data), upper(toy()$target)), "case")), 5)
  expect_notice(fit_toy(transform(toy()$data, site = sub("c", "A", site))), "case")
  expect_notice(fit_toy(transform(toy()$data, y = sub("yes", "No", y))), "case")
})

test_that("labels that differ only in stray marks are pointed out, and signs and decimals are not", {
  for (labels in list(c("St. Mary's", "St Marys"), c("part-time", "Part  time"), c("yes", "yes."), c("a", "a\u200b"))) {
    expect_warning(warn_case(labels, "It"), "stray\\s+marks", class = "cgdro_warning_case")
  }
  expect_silent(warn_case(c("A+", "A-", "A*", "A", "1.5", "15", "<5", ">5", "-1", "1", "?", ".", "(0,1]"), "It"))
  data <- transform(toy()$data, site = replace(site, 1:50, "A"))
  expect_warning(fit(y ~ x, data, "site", "A", method = "erm"), "\"a\"", class = "cgdro_warning_case")
})
