//! The weights of one draw, from its whitened moments.
//!
//! The weights minimise the length of a mixture of those. Noise adds to each one's squared length,
//! once in the estimate and once in the draw, so uncorrected draws avoid the noisy sources.

use crate::solver::WeightSet;
use crate::{Matrix, Vector};

/// The least bias of a source, as a share of the greatest. The correction divides by each.
const LEAST_BIAS: f64 = 1e-10;

/// What a draw adds to its risks, as the loss demands.
pub(super) enum DrawnOffsets {
    /// Nothing that depends on the moments.
    None,
    /// What each corner's own best fit would gain: to second order from the draw, and beyond that as given here.
    Regret(Vector),
    /// Half of each source's whole squared error, given what its own best fit leaves.
    Squared(Vector),
}

/// What all the draws of a fit share.
pub(super) struct Correction<'a> {
    set: &'a WeightSet,
    /// The root of what noise adds to each source's squared length, if that is taken off.
    roots: Option<Vector>,
    /// The mixture that is least noisy.
    shares: Vector,
}

impl<'a> Correction<'a> {
    pub fn new(set: &'a WeightSet, biases: Option<Vector>) -> Self {
        let biases =
            biases.filter(|biases| biases.max() > 0.0).map(|biases| biases.map(|b| b.max(LEAST_BIAS * biases.max())));
        let precisions =
            biases.as_ref().map_or_else(|| Vector::repeat(set.len(), 1.0), |biases| biases.map(f64::recip));
        Self { set, roots: biases.map(|biases| biases.map(f64::sqrt)), shares: &precisions / precisions.sum() }
    }

    /// `moments` has a column per source.
    pub fn weights(&self, mut moments: Matrix, offsets: DrawnOffsets) -> Vector {
        let middle = &moments * &self.shares;
        moments.column_iter_mut().for_each(|mut column| column -= &middle);
        let towards_zero = -moments.tr_mul(&middle);
        if let Some(roots) = &self.roots {
            moments = deflate(moments, roots);
        }
        match offsets {
            DrawnOffsets::None => self.set.maximize(moments, towards_zero),
            DrawnOffsets::Regret(beyond) => {
                let corners = self.set.mix_columns(moments);
                let regrets = half_squares(&corners) + beyond;
                self.set.maximize_on_corners(corners, regrets)
            }
            DrawnOffsets::Squared(residuals) => {
                let errors = half_squares(&moments) + residuals / 2.0;
                self.set.maximize(moments, errors)
            }
        }
    }
}

/// Half the squared length of each column.
pub(super) fn half_squares(columns: &Matrix) -> Vector {
    Vector::from_iterator(columns.ncols(), columns.column_iter().map(|column| column.norm_squared() / 2.0))
}

/// Columns whose Gram matrix is that of `centred`, less the squared `roots` on its diagonal, clipped to be convex.
///
/// With each column divided by its root, that takes one off every squared singular value, down to zero.
fn deflate(mut centred: Matrix, roots: &Vector) -> Matrix {
    centred.column_iter_mut().zip(roots.iter()).for_each(|(mut column, root)| column /= *root);
    // The smaller of the two Gram matrices has the same eigenvalues.
    let tall = centred.nrows() >= centred.ncols();
    let eigen = if tall { centred.tr_mul(&centred) } else { &centred * centred.transpose() }.symmetric_eigen();
    let directions = if tall { eigen.eigenvectors } else { centred.tr_mul(&eigen.eigenvectors) };
    let kept: Vec<usize> = (0..eigen.eigenvalues.len()).filter(|&j| eigen.eigenvalues[j] > 1.0).collect();
    let length = |value: f64| if tall { (value - 1.0).sqrt() } else { (1.0 - 1.0 / value).sqrt() };
    let lengths: Vec<f64> = kept.iter().map(|&j| length(eigen.eigenvalues[j])).collect();
    Matrix::from_fn(kept.len(), roots.len(), |row, l| lengths[row] * directions[(l, kept[row])] * roots[l])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    #[test]
    fn deflating_takes_one_off_each_squared_singular_value_in_any_shape() {
        for seed in 0..300 {
            let (rows, columns) = (1 + seed as usize % 9, 1 + seed as usize % 7);
            let a = normal_matrix(rows, columns, seed);
            let roots: Vector = normal_matrix(columns, 1, seed + 500).abs().add_scalar(0.2).column(0).into();
            let scaled = &a * Matrix::from_diagonal(&roots.map(f64::recip));
            let svd = scaled.svd(false, true);
            let lengths = svd.singular_values.map(|d| (d * d - 1.0).max(0.0).sqrt());
            let expected = Matrix::from_diagonal(&lengths) * svd.v_t.unwrap() * Matrix::from_diagonal(&roots);
            let found = deflate(a, &roots);
            assert!((found.tr_mul(&found) - expected.tr_mul(&expected)).amax() < 1e-8, "seed {seed}");
        }
    }
}
