//! The measures of a number, from sums of the residuals.

use super::{in_blocks, Outcomes, Tally};
use crate::design::BLOCK_ROWS;
use crate::kernel::{dot, multiply, Buffer};
use crate::table::Spread;
use crate::Sample;

pub struct NumberTally {
    /// Each row's prediction, its weight, and its prediction less their mean.
    blocks: Vec<Buffer>,
    predictions: Spread,
    rows: usize,
}

impl NumberTally {
    pub fn new(sample: &Sample<'_>) -> Self {
        let (links, rows) = (sample.x.column(0), sample.rows());
        let predictions = sample.spread(links);
        let blocks = in_blocks(rows, |row| [links[row], sample.weight(row), links[row] - predictions.mean]);
        Self { blocks, predictions, rows }
    }
}

impl Tally for NumberTally {
    /// The weighted sums of the residuals, of their products with the centred predictions, and of their squares.
    fn empty(&self) -> Vec<f64> {
        vec![0.0; 3]
    }

    fn add(&self, outcomes: &Outcomes<'_>, sums: &mut [f64]) {
        let height = outcomes.columns.len();
        let [predictions, weights, centred] = [0, 1, 2].map(|j| &self.blocks[outcomes.block][j * height..][..height]);
        let (mut residuals, mut weighted) = ([0.0; BLOCK_ROWS], [0.0; BLOCK_ROWS]);
        for (residual, (y, prediction)) in residuals.iter_mut().zip(outcomes.columns.iter().zip(predictions)) {
            *residual = y - prediction;
        }
        multiply(weights, &residuals, &mut weighted);
        sums[0] += dot(weights, &residuals);
        sums[1] += dot(centred, &weighted);
        sums[2] += dot(&residuals, &weighted) + outcomes.hidden_squares;
    }

    fn measures(&self, sums: &[f64]) -> Vec<f64> {
        let Spread { count, mean, squares } = self.predictions;
        let intercept = sums[0] / count;
        let outcome_squares = (sums[2] - intercept * sums[0]) + 2.0 * sums[1] + squares;
        let r_squared = if self.rows > 1 { 1.0 - sums[2] / outcome_squares } else { f64::NAN };
        let slope = self.predictions.deviation().map_or(f64::NAN, |_| 1.0 + sums[1] / squares);
        vec![mean + intercept, sums[2] / count, r_squared, intercept, slope]
    }
}
