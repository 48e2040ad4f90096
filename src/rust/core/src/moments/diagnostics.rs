//! Signs that a source's nuisances should not be trusted.

use super::Nuisance;
use crate::kernel::dot;
use crate::{Family, Sample};

/// A source's overlap with the target, and how well its outcome model predicts.
#[derive(Clone, Copy)]
pub struct Diagnostics {
    /// Kish's effective number of people under their sampling weights and ratios, over the clusters' design effect.
    pub effective_people: f64,
    /// Near one when the source covers the target.
    pub mean_ratio: f64,
    /// The largest density ratio.
    pub max_ratio: f64,
    /// The out-of-fold cross-entropy or squared error on the source's own rows.
    pub error: f64,
    /// The same with the rows weighted by their density ratios, which estimates it on the target.
    pub error_on_target: f64,
}

impl Diagnostics {
    pub(super) fn new(family: Family, source: &Sample<'_>, nuisance: Nuisance<'_>, effective_people: f64) -> Self {
        let errors: Vec<f64> =
            source.outcomes.iter().enumerate().map(|(row, &y)| family.error(y, nuisance.predictions, row)).collect();
        let error = source.spread(&errors).mean;
        let weights = source.weights_times(nuisance.density_ratio);
        let total: f64 = weights.iter().sum();
        Self {
            effective_people,
            mean_ratio: source.people().spread(nuisance.density_ratio).mean,
            max_ratio: nuisance.density_ratio.iter().copied().fold(0.0, f64::max),
            error,
            error_on_target: if total > 0.0 { dot(&weights, &errors) / total } else { error },
        }
    }
}
