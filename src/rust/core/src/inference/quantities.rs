//! What an interval is about.

use crate::{Matrix, Vector};

/// Quantities of the form `shift + weights' theta`, plus an error of their own.
pub struct Contrasts {
    /// A column per contrast.
    pub weights: Matrix,
    /// A constant for each.
    pub shifts: Vector,
    /// The variance of each one's own error.
    pub variances: Vector,
    /// That error's covariance with `weights' theta`, with a row per draw, unless they are independent.
    pub covariances: Option<Matrix>,
}

impl From<Matrix> for Contrasts {
    fn from(weights: Matrix) -> Self {
        let zeros = Vector::zeros(weights.ncols());
        Self { shifts: zeros.clone(), variances: zeros, covariances: None, weights }
    }
}

impl Contrasts {
    /// The standard error of contrast `j` in a `draw` where the coefficients give it this `variance`.
    pub(super) fn error(&self, j: usize, draw: usize, variance: f64) -> f64 {
        // Rounding can leave a variance of zero just below it.
        let (variance, own) = (variance.abs(), self.variances[j].abs());
        // The covariance is that of a step from the fit, which a refitted draw's variance need not allow.
        let most = (variance * own).sqrt();
        let covariance =
            self.covariances.as_ref().map_or(0.0, |covariances| covariances[(draw, j)].min(most).max(-most));
        (variance + own + 2.0 * covariance).abs().sqrt()
    }
}
