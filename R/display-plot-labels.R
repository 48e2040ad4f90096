# Labels that fit a plot.

#' The strings `labels`, shortened to about `most` characters. Those that differ stay different.
#' @noRd
short_labels <- function(labels, most = 36) {
  labels <- as.character(labels)
  whole <- unique(labels[!is.na(labels)])
  # A label that reads like another moves on to its next form. The last is the label itself.
  forms <- cbind(clip_labels(without_shared_words(whole, most), most), around_difference(whole, most), whole)
  form <- rep(1, length(whole))
  repeat {
    short <- forms[cbind(seq_along(whole), form)]
    clashes <- short %in% short[duplicated(short)] & form < ncol(forms)
    if (!any(clashes)) break
    form[clashes] <- form[clashes] + 1
  }
  short[match(labels, whole)]
}

#' The distinct strings `names`, shortened and followed by their `sizes`, in a vector that is named by them
#' @param between A string that goes between the two.
#' @noRd
sized_labels <- function(names, sizes, most = 32, between = " ") {
  setNames(paste0(short_labels(names, most), between, "(n = ", vapply(sizes, big_number, ""), ")"), names)
}

#' The `labels`, of which any that is longer than `most` loses its middle, or its end if it has a gap already
#' @noRd
clip_labels <- function(labels, most) {
  size <- nchar(labels)
  half <- (most - 3) %/% 2
  both_ends <- paste0(substr(labels, 1, half), "...", substring(labels, size - half + 1))
  start <- paste0(sub("[ .]+$", "", substr(labels, 1, most - 3)), "...")
  ifelse(size <= most, labels, ifelse(grepl("...", labels, fixed = TRUE), start, both_ends))
}

#' Each of the distinct `labels` that is longer than `most`, without as many of the others' words as it must lose
#' @noRd
without_shared_words <- function(labels, most) {
  # A word keeps the spaces or marks that follow it.
  words <- regmatches(labels, gregexpr("[^ _:,-]+[ _:,-]*|[ _:,-]+", labels))
  stems <- lapply(words, sub, pattern = "[ _:,-]+$", replacement = "")
  all_stems <- unlist(lapply(stems, unique))
  shorten <- function(label, words, stems) {
    uses <- vapply(stems, function(stem) sum(all_stems == stem), 0)
    is_kept <- rep(TRUE, length(words))
    # The commonest go first, from the end. The rarest say which label this is, so they stay.
    for (place in order(-uses, -seq_along(words))) {
      if (nchar(label) <= most || uses[place] == min(uses)) break
      is_kept[place] <- FALSE
      starts_gap <- !is_kept & c(TRUE, utils::head(is_kept, -1))
      label <- paste(ifelse(is_kept, words, "...")[is_kept | starts_gap], collapse = "")
      label <- gsub(" ...", "...", label, fixed = TRUE)
    }
    label
  }
  as.character(Map(shorten, labels, words, stems))
}

#' Each of the distinct `labels` that is longer than `most`, as its start and the place where it parts from the others
#' @noRd
around_difference <- function(labels, most) {
  shorten <- function(label) {
    if (nchar(label) <= most) {
      return(label)
    }
    others <- setdiff(labels, label)
    is_shared <- function(size) any(startsWith(others, substr(label, 1, size)))
    parting <- Position(Negate(is_shared), seq_len(nchar(label)), nomatch = nchar(label))
    start <- most %/% 4
    room <- most - start - 6
    from <- parting - room %/% 2
    if (from <= start + 3) {
      return(paste0(substr(label, 1, most - 3), "..."))
    }
    to <- from + room - 1
    paste0(substr(label, 1, start), "...", substr(label, from, to), if (to < nchar(label)) "...")
  }
  vapply(labels, shorten, "", USE.NAMES = FALSE)
}
