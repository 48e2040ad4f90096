//! Covariates reduced to one byte each, by quantile.

use crate::learner::Part;
use crate::runtime::{checkpoint, map_tasks};
use crate::table::Table;
use crate::Family;

pub const MAX_BINS: usize = 256;
/// Quantiles come from at most about this many evenly spaced rows.
const SAMPLE: usize = 50_000;

/// Each column's rising boundaries. A value's bin is the number of boundaries below it.
pub struct Cuts(Vec<Vec<f64>>);

/// A training set.
pub struct Binned {
    pub cuts: Cuts,
    /// Row by row.
    pub bins: Vec<u8>,
    pub outcomes: Vec<f64>,
    pub weights: Vec<f64>,
    pub family: Family,
}

impl Cuts {
    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn bins_in(&self, column: usize) -> usize {
        self.0[column].len() + 1
    }

    /// The value above which a row is beyond `bin`.
    pub fn above(&self, column: usize, bin: u8) -> f64 {
        self.0[column].get(usize::from(bin)).copied().unwrap_or(f64::INFINITY)
    }

    fn append_bins(&self, x: Table<'_>, rows: impl Iterator<Item = usize>, out: &mut Vec<u8>) {
        for row in rows {
            if row % 4096 == 0 {
                checkpoint();
            }
            let bin = |(j, cuts): (usize, &Vec<f64>)| {
                let value = x.column(j)[row];
                cuts.partition_point(|&cut| cut < value) as u8
            };
            out.extend(self.0.iter().enumerate().map(bin));
        }
    }
}

/// Midpoints between distinct values, spaced so that the bins hold about equal counts.
fn boundaries(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let distinct = values.chunk_by(|a, b| a == b).count();
    let mut cuts = Vec::new();
    let mut start = 0;
    for end in (1..values.len()).filter(|&end| values[end - 1] < values[end]) {
        let bins_left = MAX_BINS - cuts.len();
        if bins_left > 1 && (distinct <= MAX_BINS || (end - start) * bins_left >= values.len() - start) {
            cuts.push(values[end - 1] / 2.0 + values[end] / 2.0);
            start = end;
        }
    }
    cuts
}

impl Binned {
    pub fn new(parts: &[Part<'_, Table<'_>>], family: Family) -> Self {
        let rows = || parts.iter().flat_map(|part| part.used_rows().map(move |row| (part, row)));
        let (outcomes, weights): (Vec<f64>, Vec<f64>) =
            rows().map(|(part, row)| (part.outcome(row), part.weight(row))).unzip();
        let cuts = Cuts(map_tasks(parts[0].rows.columns(), |j| {
            let sample = rows().step_by(outcomes.len() / SAMPLE + 1);
            boundaries(sample.map(|(part, row)| part.rows.column(j)[row]).collect())
        }));
        let mut bins = Vec::with_capacity(outcomes.len() * cuts.width());
        for part in parts {
            cuts.append_bins(*part.rows, part.used_rows(), &mut bins);
        }
        Self { cuts, bins, outcomes, weights, family }
    }
}
