//! The classes' shares of the target in a draw.
//!
//! Evidence pins those shares, and not the levels. Doubt about the slopes would raise a rare class's share in every
//! draw. So each draw's levels are moved, until the log-odds of the shares are linear about the mode.

use super::stage::Stage;
use crate::design::{Block, BLOCK_ROWS};
use crate::kernel::{add_scaled, dot, dots, multiply, multiply_add};
use crate::linalg::Cholesky;
use crate::{Matrix, Vector};

/// A move of the levels this short is made to first order, and ends the search.
const SHORT_MOVE: f64 = 0.1;
const LONGEST_MOVE: f64 = 2.0;
const MOST_MOVES: usize = 30;
/// The log-odds of a smaller share are lost in rounding.
const LEAST_SHARE: f64 = 1e-12;

/// The log-odds of the shares against the reference, to first order in the working coefficients.
pub struct Shares {
    mode: Vector,
    at_mode: Vector,
    /// A column for each link.
    slopes: Matrix,
}

impl Shares {
    pub fn about(stage: &Stage<'_>, mode: Vector) -> Self {
        let (family, predictions) = (stage.family, stage.predictions(&mode));
        let share = |class: usize| dot(predictions.column(class).as_slice(), &stage.weights).max(LEAST_SHARE);
        let derivatives = |block: &Block<'_>, class: usize, out: &mut [f64]| {
            family.derivatives((&predictions).into(), class, block.rows.clone(), out)
        };
        let gradients = stage.rows.means(family.links(), family.columns(), derivatives);
        let slopes = |class: usize| &gradients[class] / share(class) - &gradients[0] / share(0);
        Self {
            mode,
            at_mode: Vector::from_fn(family.links(), |link, _| (share(link + 1) / share(0)).ln()),
            slopes: Matrix::from_columns(&(1..family.columns()).map(slopes).collect::<Vec<_>>()),
        }
    }

    /// Writes each class's probability in each row, for the draw `theta` with these `links`.
    pub fn predict(&self, stage: &Stage<'_>, theta: &Vector, links: &[f64], out: &mut [f64]) {
        let wanted = &self.at_mode + self.slopes.tr_mul(&(theta - &self.mode));
        let mut levels = Vector::zeros(wanted.len());
        for _ in 0..MOST_MOVES {
            stage.respond(links, levels.as_slice(), out);
            let step = newton_step(stage, out, &wanted);
            if step.amax() <= SHORT_MOVE {
                return tilt(stage, &step, out);
            }
            levels += &step * (LONGEST_MOVE / step.amax()).min(1.0);
        }
    }
}

/// The move of the levels that takes the log-odds of the shares of some `probabilities` to those `wanted`.
fn newton_step(stage: &Stage<'_>, probabilities: &[f64], wanted: &Vector) -> Vector {
    let links = wanted.len();
    let (mut shares, mut products) = (Vector::zeros(links), Matrix::zeros(links, links));
    let mut weighted = [0.0; BLOCK_ROWS];
    for (weights, columns) in stage.weights.chunks(BLOCK_ROWS).zip(probabilities.chunks((links + 1) * BLOCK_ROWS)) {
        let (height, linked) = (weights.len(), &columns[weights.len()..]);
        dots(linked, weights, height, shares.as_mut_slice(), 1);
        for (class, products) in linked.chunks_exact(height).zip(products.as_mut_slice().chunks_exact_mut(links)) {
            multiply(weights, class, &mut weighted);
            dots(linked, &weighted[..height], height, products, 1);
        }
    }
    let curvature = Matrix::from_diagonal(&shares.add_scalar(LEAST_SHARE)) - products;
    let (reference, shares) = ((1.0 - shares.sum()).max(LEAST_SHARE), shares.add_scalar(LEAST_SHARE));
    let gaps = wanted - shares.map(|share| (share / reference).ln());
    let changes = shares.component_mul(&gaps.add_scalar(-shares.dot(&gaps) / (shares.sum() + reference)));
    Cholesky::damped(&curvature).solve(&changes)
}

/// Changes `probabilities` as a short `step` of the levels does, to first order. Each row's still sum to one.
fn tilt(stage: &Stage<'_>, step: &Vector, probabilities: &mut [f64]) {
    let classes = stage.family.columns();
    let mut change = [0.0; BLOCK_ROWS];
    for columns in probabilities.chunks_mut(classes * BLOCK_ROWS) {
        let height = columns.len() / classes;
        let mut common = [0.0; BLOCK_ROWS];
        for (class, step) in columns[height..].chunks_exact(height).zip(step.iter()) {
            add_scaled(-step, class, &mut common);
        }
        for (class, &step) in columns.chunks_exact_mut(height).zip([0.0].iter().chain(step.iter())) {
            change[..height].copy_from_slice(class);
            multiply_add(&change, &common, class);
            add_scaled(step, &change, class);
        }
    }
}
