# Builds the pkgdown site in build/site, without the network.
options(pkgdown.internet = FALSE)

local({
  # pkgdown renders only the Markdown files at the top of the package.
  pages <- list.files("docs", "\\.md$")
  withr::local_file(pages)
  file.copy(file.path("docs", pages), ".")
  pkgdown::build_site(install = FALSE, new_process = FALSE)
})

# The README links to the pages' sources, which the site has under other names.
home <- "build/site/index.html"
page <- gsub("vignettes/(\\w+)\\.Rmd", "articles/\\1.html", readLines(home))
writeLines(gsub("docs/(\\w+)\\.(md|html)", "\\1.html", page), home)
