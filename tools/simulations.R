# Regenerates the summaries in inst/simulations, for the studies named or for all of them.
# Replications are saved under build/simulations, so an interrupted run resumes.
studies <- commandArgs(trailingOnly = TRUE)
if (length(studies) == 0) studies <- names(cgdro:::paper_studies())
future::plan(future::multisession)
for (study in studies) {
  path <- file.path("build", "simulations", study)
  took <- system.time(found <- cgdro::sim_paper(study, path = path, progress = TRUE))
  found[] <- lapply(found, function(x) if (is.double(x)) signif(x, 5) else x)
  utils::write.csv(found, file.path("inst", "simulations", paste0(study, ".csv")), row.names = FALSE, quote = FALSE)
  message(sprintf("%s: %.1f minutes", study, took[["elapsed"]] / 60))
}
