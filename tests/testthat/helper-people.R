# Whether the bytes that saving `object` writes hold any of the numbers or strings in the list `values`.
holds_any <- function(object, values) {
  bytes <- serialize(object, NULL)
  holds <- function(value) {
    pattern <- if (is.character(value)) charToRaw(value) else writeBin(as.double(value), raw(), endian = "big")
    length(grepRaw(pattern, bytes, fixed = TRUE)) > 0
  }
  any(unlist(lapply(values, function(column) vapply(unique(as.vector(unclass(column))), holds, TRUE))))
}

# Rows in which every value is one of a kind, but for the class `y`, the level `g` and the `code`.
telling_rows <- function() {
  withr::local_seed(1)
  rows <- toy(n = 80)$data
  count <- nrow(rows)
  transform(rows, site = paste0("hospital_", rows$site), z = runif(count, 18, 90), size = rows$x + rnorm(count),
            w = runif(count, 1, 2), home = paste0("home_", seq_len(count) %/% 2), code = sample(3:5, count, TRUE),
            day = as.Date("2020-01-01") + runif(count, 0, 400),
            postcode = paste0(sample(c("N", "S"), count, TRUE), 1e5 + 1:count))
}

secrets <- function(rows) rows[c("x", "z", "size", "w", "home", "day", "postcode", "site")]

clinic <- function(target = identity) {
  withr::local_seed(1)
  rows <- function(n) {
    data.frame(pressure = rnorm(n, 150, 25), age = rnorm(n, 65, 10), pounds = rnorm(n, 170, 35),
               income = rlnorm(n, 10, 0.8))
  }
  data <- cbind(rows(600), site = 1:3)
  data$y <- rbinom(600, 1, plogis((data$age - 65) / 10))
  list(data = data, target = target(rows(300)))
}

fit_clinic <- function(given, formula = y ~ pressure + age + pounds + income, ...) {
  fit_toy(given$data, given$target, formula, ...)
}

shift_warnings <- function(code) {
  seen <- character()
  keep <- function(warning) seen <<- c(seen, conditionMessage(warning))
  tryCatch(quietly(withCallingHandlers(code, cgdro_warning_shift = keep)), cgdro_error_no_solution = nothing)
  seen
}
