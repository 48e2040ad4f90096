//! The variances of the hierarchical model, and the priors that they make.

use super::classes::Coupling;
use super::columns::Columns;
use crate::Vector;

/// The shared level is all but free.
const SHARED_LEVEL: f64 = 100.0;
/// The variance between the sources of a coefficient that they all share. It stands for zero, and has an inverse.
pub(super) const NO_VARIANCE: f64 = 1e-16;

/// For a number, these are shares of the outcome's variance.
#[derive(Clone)]
pub struct Variances {
    /// Of a source's coefficient for each column, about the shared one. `None` if the sources do not differ.
    pub sources: Option<Vec<f64>>,
    /// Of each shared slope, about zero.
    pub shared: f64,
}

/// The precision of each independent coordinate.
pub(super) struct Prior {
    pub shared: Vector,
    pub deviation: Option<Vector>,
}

impl Prior {
    pub fn new(variances: &Variances, coupling: Coupling, columns: &Columns) -> Self {
        let shared = |j: usize| if columns.is_slope(j) { variances.shared } else { SHARED_LEVEL };
        Self {
            shared: coupling.repeat(|j| 1.0 / shared(j)),
            deviation: variances.sources.as_ref().map(|variances| coupling.repeat(|j| 1.0 / variances[j])),
        }
    }

    /// Minus the log density, up to a constant, of the `shared` coefficients and each source's.
    pub fn penalty(&self, shared: &Vector, sources: &[Vector]) -> f64 {
        let square = |precisions: &Vector, values: &Vector| precisions.component_mul(values).dot(values) / 2.0;
        let deviations = |precisions: &Vector| sources.iter().map(|own| square(precisions, &(own - shared))).sum();
        square(&self.shared, shared) + self.deviation.as_ref().map_or(0.0, deviations)
    }
}
