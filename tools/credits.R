# Prints inst/COPYRIGHTS: each crate in Cargo.lock with its licence and authors.
metadata <- system2("cargo", "metadata --locked --format-version 1 --manifest-path src/rust/Cargo.toml", stdout = TRUE)
crates <- jsonlite::fromJSON(metadata)$packages
crates <- crates[!is.na(crates$source), ]
authors <- vapply(crates$authors, function(people) toString(trimws(sub("<.*", "", people))), "")
authors[authors == ""] <- paste("the", crates$name[authors == ""], "developers")
writeLines(c(
  "The source package bundles these Rust crates in src/rust/vendor.tar.xz, which holds their",
  "licence texts. Each is copyright its authors.",
  sprintf("\n%s %s (%s)\n  %s", crates$name, crates$version, crates$license, authors)
), useBytes = TRUE)
