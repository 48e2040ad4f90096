//! The penalty on standardised coefficients, as a quadratic form on the shared scale.

use crate::design::{Recipe, Rows, BLOCK_ROWS};
use crate::kernel::{dot, multiply};
use crate::learner::Part;
use crate::table::Spread;
use crate::{Family, Matrix};

/// Small, but enough to keep the intercept of an absent class finite. A number's needs none.
const INTERCEPT_PENALTY: f64 = 1e-3;
/// On the shared scale, a column with less spread than this in a training set is constant there.
const CONSTANT: f64 = 1e-6;

/// Rows on a scale shared by all folds. A fold's own standardisation enters through its penalty,
/// so the target's rows are packed once.
pub struct Scaled<'a> {
    pub(super) rows: Rows<'a>,
    /// Of each column but the intercept, over all the rows.
    pub(super) spreads: Vec<Spread>,
    pub(super) recipe: Recipe,
}

pub(super) fn ridge(parts: &[Part<'_, Scaled<'_>>], family: Family, penalty: f64) -> Matrix {
    let width = parts[0].rows.rows.width();
    let spreads: Vec<Vec<Spread>> = parts.iter().map(|part| part.rows.spreads_under(part.weights)).collect();
    let mut means = crate::Vector::repeat(width, 1.0);
    let mut ridge = Matrix::zeros(width, width);
    for j in 1..width {
        let spread = spreads.iter().map(|part| part[j - 1]).fold(Spread::default(), Spread::merge);
        means[j] = spread.mean;
        // Any penalty sets a constant column's slope to zero, as the intercept can do its work.
        ridge[(j, j)] = penalty * spread.deviation().filter(|&deviation| deviation > CONSTANT).unwrap_or(1.0).powi(2);
    }
    if family.is_bounded() {
        ridge.ger(INTERCEPT_PENALTY, &means, &means, 1.0);
    }
    ridge
}

impl Scaled<'_> {
    /// The columns are centred already, so sums of squares lose nothing.
    fn spreads_under(&self, weights: Option<&[f64]>) -> Vec<Spread> {
        let Some(weights) = weights else { return self.spreads.clone() };
        let mut sums = vec![(0.0, 0.0); self.rows.width()];
        let mut weighted = [0.0; BLOCK_ROWS];
        self.rows.design.for_each_block(|block| {
            let weights = &weights[block.rows.clone()];
            for (x, (sum, squares)) in block.x.chunks_exact(block.height).zip(&mut sums) {
                multiply(x, weights, &mut weighted);
                *sum += dot(x, weights);
                *squares += dot(x, &weighted[..weights.len()]);
            }
        });
        let count = sums[0].0;
        sums[1..].iter().map(|&(sum, squares)| Spread::from_sums(count, 0.0, sum, squares)).collect()
    }
}
