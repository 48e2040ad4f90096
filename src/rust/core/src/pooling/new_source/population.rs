//! The population that the sources come from. It holds no row, and nothing of any one source.

use super::noise::Noise;
use crate::error::require;
use crate::pooling::classes::Coupling;
use crate::pooling::evidence::Units;
use crate::pooling::spreads::ColumnSpread;
use crate::{Matrix, Result, Vector};

/// All that the hierarchical model says of a new source. Coefficients are in independent coordinates.
#[derive(Clone)]
pub struct Population {
    /// How a number is standardised.
    pub units: Units,
    /// The posterior mean of the shared coefficients.
    pub centre: Vector,
    /// Their posterior covariance.
    pub covariance: Matrix,
    /// The prior variance that each shared slope was fitted under, if that was recorded.
    pub shared_variance: Option<f64>,
    /// How each column's coefficient varies between sources.
    pub spreads: Vec<ColumnSpread>,
    /// How many sources showed that.
    pub sources: usize,
    /// For a number, a new source's residual variance.
    pub noise: Noise,
    /// How much clusters inflated the variance of the sources' scores, if they had any.
    pub design_effect: Option<f64>,
}

impl Population {
    pub(in crate::pooling) fn check(&self, coupling: Coupling) -> Result<()> {
        let size = coupling.size();
        let sized = self.centre.len() == size && self.covariance.shape() == (size, size);
        require(sized && self.spreads.len() == coupling.width, "a population must have the model's columns")
    }

    /// The covariance of a new source's coefficients, if each column has one of these `variances` between sources.
    pub(super) fn covariance_with(&self, variances: &[f64]) -> Matrix {
        let mut covariance = self.covariance.clone();
        for coordinate in 0..self.centre.len() {
            covariance[(coordinate, coordinate)] += variances[coordinate % variances.len()];
        }
        covariance
    }
}
