//! The draws of the target's own model.

use super::Estimate;
use crate::pooling::new_source::{OwnModel, Population};
use crate::random::{stream, Purpose};
use crate::Matrix;

/// The target's own model, ready for inference.
pub struct AdaptedFit<'a> {
    /// Where the sources come from.
    pub population: &'a Population,
    /// The model, which has passed its check.
    pub model: &'a OwnModel,
    /// How often the spreads are drawn.
    pub draws: usize,
    /// The seed of those draws.
    pub seed: u64,
}

impl AdaptedFit<'_> {
    /// The number of laws: the fit's own, and one for each draw.
    pub(super) fn count(&self) -> usize {
        self.draws + 1
    }

    /// The law with this `number`. The first is centred on the fit, under the typical spreads.
    pub(super) fn estimate(&self, number: usize) -> Estimate {
        let (population, model) = (self.population, self.model);
        let (theta, meat) = match number {
            0 => (model.theta(population), model.law(population, &model.typical_variances()).1),
            _ => {
                let mut generator = stream(self.seed, Purpose::Spreads, number);
                model.law(population, &model.draw_cautious_variances(population, &mut generator))
            }
        };
        Estimate { bread: Matrix::identity(theta.len(), theta.len()), theta, meat }
    }
}
