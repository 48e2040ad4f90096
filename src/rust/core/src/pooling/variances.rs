//! The variances of the hierarchical model, and the priors that they make.

use super::classes::Coupling;
use crate::Vector;

/// The shared level is all but free.
const SHARED_LEVEL: f64 = 100.0;

/// For a number, these are shares of the outcome's variance.
#[derive(Clone, Copy)]
pub struct Variances {
    /// Of a source's level and of each of its slopes, about the shared ones. `None` if the sources do not differ.
    pub sources: Option<[f64; 2]>,
    /// Of each shared slope, about zero.
    pub shared: f64,
}

/// The precision of each independent coordinate.
pub(super) struct Prior {
    pub shared: Vector,
    pub deviation: Option<Vector>,
    /// One where a coordinate is a slope, and zero where it is a level.
    pub slopes: Vector,
}

impl Prior {
    pub fn new(variances: &Variances, coupling: Coupling, intercept: bool) -> Self {
        let slopes = Vector::from_fn(coupling.size(), |j, _| f64::from(u8::from(!intercept || j % coupling.width > 0)));
        let precisions = |[level, slope]: [f64; 2]| slopes.map(|is| 1.0 / if is == 1.0 { slope } else { level });
        Self {
            shared: precisions([SHARED_LEVEL, variances.shared]),
            deviation: variances.sources.map(precisions),
            slopes,
        }
    }

    /// Minus the log density, up to a constant, of the `shared` coefficients and each source's.
    pub fn penalty(&self, shared: &Vector, sources: &[Vector]) -> f64 {
        let square = |precisions: &Vector, values: &Vector| precisions.component_mul(values).dot(values) / 2.0;
        let deviations = |precisions: &Vector| sources.iter().map(|own| square(precisions, &(own - shared))).sum();
        square(&self.shared, shared) + self.deviation.as_ref().map_or(0.0, deviations)
    }
}
