#' Print a table, and put it in docs/performance.md in place of the one under the comment with its name
#' @param name A string.
#' @param table A data frame. Its integers are shown whole, and its other numbers to two digits.
write_table <- function(name, table) {
  as_text <- function(values) {
    if (is.double(values)) values <- signif(values, 2)
    ifelse(is.na(values), "", vapply(values, format, "", big.mark = ",", scientific = FALSE))
  }
  as_line <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  lines <- c(as_line(names(table)), paste0("|", strrep("---|", ncol(table))),
             apply(do.call(cbind, lapply(table, as_text)), 1, as_line))
  writeLines(c(lines, ""))

  path <- "docs/performance.md"
  page <- c(readLines(path), "")
  mark <- match(sprintf("<!-- %s -->", name), page)
  stopifnot("The page has no place for this table." = !is.na(mark))
  # A blank line parts the comment from its table.
  before <- page[seq_len(mark + 1)]
  after <- page[-seq_len(mark + 1)]
  after <- after[cumsum(!startsWith(after, "|")) > 0]
  writeLines(utils::head(c(before, lines, after), -1), path)
}
