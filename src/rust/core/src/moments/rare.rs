//! The targeted moment where a source has only a few rows of some level.
//!
//! The tilt fits such a row through its level's own coefficient, whatever its weight. A large density ratio would only
//! let its noise pull the other coefficients, so the ratio counts as at most one.
//!
//! The row is predicted by a model that saw one or two of the others, or none. So its probabilities are extreme, and
//! the curvature and the variance that they imply mean nothing. In both it counts as a row of even odds.

use crate::design::Rows;
use crate::kernel::zeros;
use crate::levels::Levels;
use crate::linalg::{congruence, Cholesky};
use crate::loss::{Order, Term};
use crate::{Family, Matrix, Sample, Vector};

/// This many rows' worth of damping keeps rounding out of the directions of the levels that a source lacks.
const DAMPING_ROWS: f64 = 0.1;
/// The other rows must be enough to settle the other coefficients, so only this share of a source can be rare.
const GREATEST_SHARE: f64 = 0.1;
/// A row's reach is how far its outcome moves the target's predictions in its level, in root mean square: about one row
/// in its squared length is of that level. A line through two close rows reaches further than probabilities can.
const GREATEST_REACH: f64 = 2.0;

/// How the tilt weights the rows of a source that has rare ones.
pub(super) struct RareRows {
    /// Each row's density ratio, with the rare ones' bounded.
    pub ratios: Vec<f64>,
    /// Each row's weight times that, or zero if it is rare.
    pub common: Vec<f64>,
    /// Each row's weight times that, or zero unless it is rare.
    rare: Vec<f64>,
}

impl RareRows {
    /// `None` if no row is rare, or so many are that the source is simply small.
    pub fn find(source: &Sample<'_>, ratios: &[f64]) -> Option<Self> {
        let rows = Levels::new(source.x, source.known().as_deref())?.rare();
        if rows.is_empty() || rows.len() as f64 > GREATEST_SHARE * source.rows() as f64 {
            return None;
        }
        let mut found =
            Self { ratios: ratios.to_vec(), common: source.weights_times(ratios), rare: zeros(ratios.len()) };
        for row in rows {
            found.ratios[row] = ratios[row].min(1.0);
            found.common[row] = 0.0;
            found.rare[row] = found.ratios[row] * source.weight(row);
        }
        Some(found)
    }

    /// The rare rows' part of the tilt's Hessian, as a mean over the source's `rows`.
    pub fn hessian(&self, family: Family, rows: &Rows<'_>) -> Matrix {
        at_zero_links(family, rows, &self.rare)
    }

    /// What the rare rows' outcomes could add to the moment's covariance. A number's have the source's mean `error`.
    ///
    /// Such an outcome moves the predictions on the target's rows of that level, and not on those that share the row's
    /// other covariates. A linear regression carries it in just that way.
    pub fn covariance(&self, family: Family, rows: &Rows<'_>, error: f64) -> Matrix {
        let mut gram = at_zero_links(Family::Gaussian, rows, &self.common) + self.hessian(Family::Gaussian, rows);
        gram.set_diagonal(&gram.diagonal().add_scalar(DAMPING_ROWS * rows.scale));
        // The target's Gram matrix is the identity in working columns.
        let carry = Cholesky::damped(&gram).inverse();
        let dispersion = if family.has_units() { error } else { 1.0 };
        let mut squares = zeros(self.rare.len());
        rows.design.for_each_block(|block| {
            for (place, row) in block.rows.clone().enumerate().filter(|&(_, row)| self.rare[row] > 0.0) {
                let x = Vector::from_iterator(rows.width(), block.x[place..].iter().step_by(block.height).copied());
                let mut weight = self.rare[row];
                if family.is_bounded() {
                    let reach = (&carry * &x).norm() * rows.scale * x.norm();
                    weight = weight.min(GREATEST_REACH / reach);
                }
                squares[row] = dispersion * weight * weight * rows.scale;
            }
        });
        let for_each_link = Matrix::identity(family.links(), family.links()).kronecker(&carry);
        congruence(&for_each_link, &at_zero_links(family, rows, &squares))
    }
}

/// The Hessian of the mean loss under `weights`, at even odds. It is also the variance of the scores there.
fn at_zero_links(family: Family, rows: &Rows<'_>, weights: &[f64]) -> Matrix {
    let term = Term { weights: Some(weights), ..Term::mean(family, rows) };
    term.evaluate(&Vector::zeros(family.links() * rows.width()), Order::Hessian).hessian
}
