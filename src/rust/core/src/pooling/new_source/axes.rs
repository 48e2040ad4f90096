//! How the posterior of the target's coefficients follows each column's spread, with the other columns' held.
//!
//! That is a change of rank one for each link. A wide model sums those changes, and so factors no matrix for a draw.

use super::laws::{AtCentre, Likelihood, OwnModel};
use super::population::Population;
use crate::linalg::product;
use crate::{Matrix, Vector};

/// One direction of a column's coefficients, along which the evidence on its classes is independent.
pub(crate) struct Axis {
    pub column: usize,
    /// How the working coefficients follow a deviation along it.
    pub direction: Vector,
    information: f64,
    score: f64,
    /// How much more the sandwich covariance grows along it than the posterior one.
    stretch: f64,
}

impl Axis {
    /// When its variance between sources rises by `change`, the factors on its direction in the mean, and on the square
    /// of that in the covariance.
    ///
    /// A fall is taken to first order. That leaves the error of an estimate which did not follow it, so the sum over
    /// the axes is always a covariance.
    pub fn factors(&self, change: f64) -> [f64; 2] {
        let factor = change / (1.0 + change.max(0.0) * self.information);
        [factor * self.score, if change > 0.0 { factor * self.stretch } else { factor }]
    }
}

impl OwnModel {
    /// Every axis, about the typical spreads.
    pub(crate) fn axes(&self, population: &Population) -> Vec<Axis> {
        let (coupling, variances, size) = (self.coupling(), self.typical_variances(), self.mode.len());
        let flat = Likelihood::flat(size);
        let likelihood = self.likelihood.as_ref().unwrap_or(&flat);
        let AtCentre { curvature, gradient, kept } = likelihood.at_centre(population, &variances);
        let directions = kept.transpose();
        let covariance = product(&directions, &population.covariance_with(&variances));
        let stretched = product(&covariance, &product(&likelihood.excess, &directions));

        let mut axes = Vec::with_capacity(size);
        for column in 0..coupling.width {
            let places: Vec<usize> = (0..coupling.links).map(|link| link * coupling.width + column).collect();
            let block: Matrix = curvature.select_columns(&places).select_rows(&places);
            let parts = block.symmetric_eigen();
            for (axis, &information) in parts.eigenvectors.column_iter().zip(&parts.eigenvalues) {
                let mut direction = directions.select_columns(&places) * axis;
                let beyond = (stretched.select_columns(&places) * axis).dot(&direction) / direction.norm_squared();
                coupling.apply(direction.as_mut_slice());
                axes.push(Axis {
                    column,
                    direction: direction * population.units.unit,
                    information: information.max(0.0),
                    score: gradient.select_rows(&places).dot(&axis),
                    stretch: 1.0 + 2.0 * beyond.max(0.0),
                });
            }
        }
        axes
    }
}
