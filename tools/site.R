# Builds the pkgdown site in build/site, without the network.
options(pkgdown.internet = FALSE)

# pkgdown refuses an index that leaves out a topic, so those that _pkgdown.yml does not place come last.
site <- pkgdown::as_pkgdown()
placed <- unlist(lapply(site$meta$reference, `[[`, "contents"))
is_placed <- mapply(function(name, aliases) any(c(name, aliases) %in% placed), site$topics$name, site$topics$alias)
others <- unname(site$topics$name[!is_placed & !site$topics$internal])
if (length(others) > 0) {
  site$meta$reference <- c(site$meta$reference, list(list(title = "Other topics", contents = as.list(others))))
}

local({
  # pkgdown renders only the Markdown files at the top of the package.
  pages <- list.files("docs", "\\.md$")
  withr::local_file(pages)
  file.copy(file.path("docs", pages), ".")
  pkgdown::build_site(site, install = FALSE, new_process = FALSE)
})

# The README links to the pages' sources, which the site has under other names.
home <- "build/site/index.html"
page <- gsub("vignettes/(\\w+)\\.Rmd", "articles/\\1.html", readLines(home))
writeLines(gsub("docs/(\\w+)\\.(md|html)", "\\1.html", page), home)
