//! Random folds that keep clusters whole, stratified by class.

use rand::seq::SliceRandom;

use super::Part;
use crate::random::{stream, Purpose};
use crate::sample::Clusters;
use crate::{Family, Sample};

/// A fold for each row. Folds differ by at most one cluster in size, and in their count of any class.
pub fn assign_folds(source: &Sample<'_>, family: Family, folds: usize, seed: u64) -> Vec<usize> {
    // People who were lost are a stratum of their own, before the classes.
    let stratum = |(row, &outcome)| if source.weight(row) > 0.0 { 1 + family.stratum(outcome) } else { 0 };
    let strata: Vec<usize> = source.outcomes.iter().enumerate().map(stratum).collect();
    deal_clusters(&strata, source.clusters.as_ref(), folds, seed, Purpose::Folds)
}

/// Folds for tuning, independent of the outer ones: one for each used row of each part in turn.
pub(super) fn tuning_folds<Rows>(parts: &[Part<'_, Rows>], family: Family, folds: usize, seed: u64) -> Vec<usize> {
    let rows = || parts.iter().flat_map(|part| part.used_rows().map(move |row| (part, row)));
    let strata: Vec<usize> = rows().map(|(part, row)| family.stratum(part.outcome(row))).collect();
    let clusters = parts.iter().any(|part| part.sample.clusters.is_some()).then(|| {
        // A row without a cluster gets a code of its own, from the far end.
        let code = |(place, (part, row)): (usize, (&Part<'_, Rows>, usize))| {
            part.sample.clusters.as_ref().map_or(usize::MAX - place, |clusters| clusters.code_of(row))
        };
        Clusters::new(&rows().enumerate().map(code).collect::<Vec<_>>())
    });
    deal_clusters(&strata, clusters.as_ref(), folds, seed, Purpose::Tuning)
}

/// A cluster counts as the last class that it holds, which spreads rare events over the folds.
fn deal_clusters(
    strata: &[usize],
    clusters: Option<&Clusters>,
    folds: usize,
    seed: u64,
    purpose: Purpose,
) -> Vec<usize> {
    let Some(clusters) = clusters else { return deal(strata, folds, seed, purpose) };
    let mut last = vec![0; clusters.codes.len()];
    clusters.of_rows.iter().zip(strata).for_each(|(&cluster, &stratum)| last[cluster] = last[cluster].max(stratum));
    let dealt = deal(&last, folds, seed, purpose);
    clusters.of_rows.iter().map(|&cluster| dealt[cluster]).collect()
}

fn deal(strata: &[usize], folds: usize, seed: u64, purpose: Purpose) -> Vec<usize> {
    let mut order: Vec<usize> = (0..strata.len()).collect();
    order.shuffle(&mut stream(seed, purpose, 0));
    order.sort_by_key(|&row| strata[row]);
    let mut assigned = vec![0; strata.len()];
    for (place, row) in order.into_iter().enumerate() {
        assigned[row] = place % folds.max(1);
    }
    assigned
}
