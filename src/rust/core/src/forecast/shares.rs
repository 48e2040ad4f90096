//! The classes' shares of the target in a draw.
//!
//! Evidence pins those shares, and not the levels. Doubt about the slopes would raise a rare class's share in every
//! draw. So each draw's levels are moved, until the log-odds of the shares are linear about the mode.

use super::stage::{Links, Stage};
use crate::design::BLOCK_ROWS;
use crate::kernel::{add_scaled, dot, multiply, multiply_add};
use crate::linalg::Cholesky;
use crate::{Matrix, Vector};

/// A move of the levels this short is made to first order, and ends the search.
const SHORT_MOVE: f64 = 0.15;
const LONGEST_MOVE: f64 = 2.0;
const MOST_MOVES: usize = 30;
/// The log-odds of a smaller share are lost in rounding.
const LEAST_SHARE: f64 = 1e-12;

/// The shares of the classes after the reference, and their derivatives in the levels.
struct Moments {
    shares: Vector,
    curvature: Matrix,
}

/// The log-odds that each of the `draws` should give the shares, if those at the `mode` are as these.
///
/// `at_mode` are the shares there, and `slopes` has a column of derivatives for each.
pub fn wanted_log_odds(mode: &Vector, at_mode: &Vector, slopes: &Matrix, draws: &[Vector]) -> Vec<Vector> {
    let (reference, log_odds) = (reference_share(at_mode), log_odds(at_mode));
    let wanted = |theta: &Vector| {
        let changes = slopes.tr_mul(&(theta - mode));
        &log_odds + changes.component_div(&at_mode.add_scalar(LEAST_SHARE)).add_scalar(changes.sum() / reference)
    };
    draws.iter().map(wanted).collect()
}

fn reference_share(shares: &Vector) -> f64 {
    (1.0 - shares.sum()).max(0.0) + LEAST_SHARE
}

fn log_odds(shares: &Vector) -> Vector {
    (shares.add_scalar(LEAST_SHARE) / reference_share(shares)).map(f64::ln)
}

/// Writes the probabilities of some `links`, with the levels that give their shares the `wanted` log-odds.
pub fn respond_with_shares(stage: &Stage<'_>, links: Links<'_>, wanted: &Vector, out: &mut [f64]) {
    let mut levels = Vector::zeros(wanted.len());
    for _ in 0..MOST_MOVES {
        stage.respond(links, levels.as_slice(), out);
        let Moments { shares, curvature } = Moments::of(stage, out);
        let (factor, gaps) = (Cholesky::damped(&curvature), wanted - log_odds(&shares));
        let step = factor.solve(&shares.component_mul(&gaps.add_scalar(-shares.dot(&gaps))));
        if step.amax().max(gaps.amax()) <= SHORT_MOVE {
            let odds = shares.component_mul(&gaps.map(f64::exp));
            return tilt(&factor.solve(&(&odds / (1.0 - shares.sum() + odds.sum()) - shares)), out);
        }
        levels += &step * (LONGEST_MOVE / step.amax()).min(1.0);
    }
}

impl Moments {
    fn of(stage: &Stage<'_>, probabilities: &[f64]) -> Self {
        let (links, shares) = (stage.family.links(), stage.means(probabilities));
        let mut products = Matrix::zeros(links, links);
        let mut weighted = [0.0; BLOCK_ROWS];
        for (weights, columns) in stage.weights.chunks(BLOCK_ROWS).zip(probabilities.chunks(links * BLOCK_ROWS)) {
            let height = weights.len();
            for (class, products) in columns.chunks_exact(height).zip(products.as_mut_slice().chunks_exact_mut(links)) {
                multiply(weights, class, &mut weighted);
                products.iter_mut().zip(columns.chunks(height)).for_each(|(sum, other)| *sum += dot(other, &weighted));
            }
        }
        Self { curvature: Matrix::from_diagonal(&shares.add_scalar(LEAST_SHARE)) - products, shares }
    }
}

/// Changes `probabilities` as a short `step` of the levels does, to first order.
fn tilt(step: &Vector, probabilities: &mut [f64]) {
    let (mut common, mut change) = ([0.0; BLOCK_ROWS], [0.0; BLOCK_ROWS]);
    for columns in probabilities.chunks_mut(step.len() * BLOCK_ROWS) {
        let height = columns.len() / step.len();
        common.fill(0.0);
        columns.chunks_exact(height).zip(step.iter()).for_each(|(class, step)| add_scaled(-step, class, &mut common));
        for (class, &step) in columns.chunks_exact_mut(height).zip(step.iter()) {
            change[..height].copy_from_slice(class);
            multiply_add(&change, &common, class);
            add_scaled(step, &change, class);
        }
    }
}
