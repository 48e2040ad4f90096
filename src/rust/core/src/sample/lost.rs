//! Whether the people who were lost are like the others, as censoring weights assume.
//!
//! If they are, those weights leave each covariate's mean where it is among all the people. How far they move it is a
//! measure of the harm, which needs no model of who is lost.

use super::Sample;
use crate::kernel::dot;
use crate::table::Spread;

/// A smaller move than this, in standard deviations, does little harm however sure it is.
const HARMLESS: f64 = 0.1;

impl Sample<'_> {
    /// For each column, how many standard errors the censoring weights move its mean over all the `sources`. That is
    /// zero where the move is harmless, or the column has gaps.
    pub fn moves_under_censoring(sources: &[Self]) -> Vec<f64> {
        let changes: Vec<Vec<f64>> = sources.iter().map(Self::weight_changes).collect();
        let rows = sources.iter().map(Self::rows).sum::<usize>() as f64;
        let statistic = |j: usize| {
            let spreads: Vec<Spread> =
                sources.iter().map(|source| source.people().spread(source.x.column(j))).collect();
            let deviation = (spreads.iter().map(|spread| spread.squares).sum::<f64>() / rows).sqrt();
            let each = || sources.iter().zip(&changes);
            let moved: f64 = each().map(|(source, changes)| dot(changes, source.x.column(j))).sum();
            let varies = spreads.iter().any(|spread| spread.deviation().is_some());
            if !(varies && moved.abs() > HARMLESS * deviation * rows) {
                return 0.0;
            }
            let variance = |((source, changes), spread): ((&Self, &Vec<f64>), &Spread)| {
                let parts = changes.iter().zip(source.x.column(j)).map(|(change, x)| change * (x - spread.mean));
                let parts =
                    source.clusters.as_ref().map_or_else(|| parts.clone().collect(), |by| by.totals(parts.clone()));
                dot(&parts, &parts)
            };
            moved / each().zip(&spreads).map(variance).sum::<f64>().sqrt()
        };
        (0..sources.first().map_or(0, |source| source.x.columns())).map(statistic).collect()
    }

    /// What censoring adds to each row's weight. These sum to zero.
    fn weight_changes(&self) -> Vec<f64> {
        (0..self.rows()).map(|row| self.weight(row) - self.people().weight(row)).collect()
    }
}
