# The intervals of validation, for a model that is wrong. With 2,000 replications a coverage has an error of 0.005.
# The bound is 0.92, since these are large-sample intervals and the smallest designs have about 20 events.
designs <- list(
  `150 rows` = list(clusters = 150, size = 1, rate = 0),
  `a rare event` = list(clusters = 600, size = 1, rate = -4),
  `60 weighted clusters` = list(clusters = 60, size = 6, rate = -1),
  `half are lost` = list(clusters = 400, size = 1, rate = -1, censoring = 0.9),
  `clusters, and a third lost` = list(clusters = 150, size = 4, rate = -1, censoring = 0.5)
)

for (name in names(designs)) {
  design <- designs[[name]]

  test_that(paste("net benefit is covered at every threshold:", name), {
    withr::local_seed(1)
    found <- do.call(benefit_coverage, c(2000, design))
    message(name, ", net benefit: ", toString(round(found$coverage, 3)), "; length ", toString(round(found$length, 2)))
    expect_gte(min(found$coverage), 0.92)
    expect_lt(max(found$length[found$flagged > 0.2]), 1.25)
  })

  test_that(paste("the band of the smooth curve covers from end to end:", name), {
    withr::local_seed(2)
    found <- do.call(band_coverage, c(2000, design))
    message(name, ", band: ", toString(round(found, 3)))
    expect_gte(min(found), 0.92)
  })

  test_that(paste("each measure is covered:", name), {
    withr::local_seed(3)
    truth <- score_items(list(drawn_item(1e6, 1, design$rate)))
    found <- score_items(lapply(1:2000, function(run) do.call(drawn_item, design)))
    covers <- vapply(names(measures_of(found)), function(measure) {
      ends <- score_intervals(found, read_measure(measure, found))
      mean(ends$conf.low <= truth[[measure]] & truth[[measure]] <= ends$conf.high)
    }, 0)
    message(name, ": ", toString(paste(names(covers), round(covers, 3))))
    for (measure in names(covers)) expect_gte(covers[[measure]], 0.92, label = measure)
  })
}
