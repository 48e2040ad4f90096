//! How far a source, weighted by its density ratio, is from the target in each covariate's mean and spread.

use crate::kernel::dot;
use crate::runtime::map_tasks;
use crate::sample::effective_rows;
use crate::table::Spread;
use crate::Sample;

/// A smaller gap than this, in the target's standard deviations, does no harm however sure it is.
const HARMLESS: f64 = 0.05;

/// The gaps of one source.
#[derive(Clone, Copy, Default)]
pub struct Balance {
    /// The largest gap in a mean or a standard deviation, in the target's standard deviations.
    pub gap: f64,
    /// Among the gaps that could do harm, the greatest ratio of one to its standard error, or zero.
    pub statistic: f64,
    /// The column of that one.
    pub column: usize,
}

/// The target's columns.
pub(super) struct Shape {
    /// `None` for a constant one.
    columns: Vec<Option<Column>>,
    /// Kish's effective number of rows, or the number of clusters if that is smaller.
    effective_rows: f64,
}

struct Column {
    mean: f64,
    deviation: f64,
    /// The variance of the squared standardised values.
    square_variance: f64,
}

impl Shape {
    pub fn of(target: &Sample<'_>) -> Self {
        let column = |values: &[f64], weights: Option<&[f64]>| {
            let spread = Spread::of(values, weights);
            spread.deviation()?;
            let deviation = (spread.squares / spread.count).sqrt();
            let factor = 1.0 / deviation;
            let squares: Vec<f64> = values.iter().map(|value| ((value - spread.mean) * factor).powi(2)).collect();
            let square_variance = Spread::of(&squares, weights).squares / spread.count;
            Some(Column { mean: spread.mean, deviation, square_variance })
        };
        let rows = target.weights.as_deref().map_or(target.rows() as f64, effective_rows);
        let clusters = target.clusters.as_ref().map_or(f64::INFINITY, |clusters| clusters.codes.len() as f64);
        Self {
            columns: map_tasks(target.x.columns(), |j| target.rough_column(j, column)),
            effective_rows: rows.min(clusters),
        }
    }
}

impl Balance {
    pub(super) fn new(source: &Sample<'_>, weights: &[f64], target: &Shape) -> Self {
        let mut balance = Self::default();
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let noise = 1.0 / effective_rows(weights);
        for (j, column) in target.columns.iter().enumerate() {
            let Some(column) = column else { continue };
            let factor = 1.0 / column.deviation;
            let values: Vec<f64> = source.x.column(j).iter().map(|value| (value - column.mean) * factor).collect();
            let squares: Vec<f64> = values.iter().map(|value| value * value).collect();
            let (mean, square) = (dot(weights, &values) / total, dot(weights, &squares) / total);
            let spread_gap = (square - mean * mean).max(0.0).sqrt() - 1.0;
            let measures = [(mean, mean, &values, 1.0), (spread_gap, square - 1.0, &squares, column.square_variance)];
            for (gap, difference, feature, variance_on_target) in measures {
                balance.gap = balance.gap.max(gap.abs());
                // The source's own variance would vanish for a level that it lacks by chance.
                let least_variance = variance_on_target * noise;
                let ratio =
                    |variance: f64| difference.abs() / (variance + variance_on_target / target.effective_rows).sqrt();
                if gap.abs() <= HARMLESS || ratio(least_variance) <= balance.statistic {
                    continue;
                }
                let statistic = ratio(source.mean(Some(weights), |row| feature[row]).variance.max(least_variance));
                if statistic > balance.statistic {
                    (balance.statistic, balance.column) = (statistic, j);
                }
            }
        }
        balance
    }
}
