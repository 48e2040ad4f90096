//! The draws of the target's own model.

use super::mixing::{Mixing, Readings};
use super::Estimate;
use crate::kernel::{Buffer, STEP};
use crate::pooling::new_source::{OwnModel, Population};
use crate::random::{stream, Purpose};
use crate::runtime::map_tasks;
use crate::Matrix;

/// With more coefficients, a draw does not factor a matrix of its own.
const MOST_FACTORED: usize = 40;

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
    /// Whether the laws are summed over the axes. Without evidence, that is exact.
    fn is_by_axes(&self) -> bool {
        self.model.mode.len() > MOST_FACTORED || self.model.likelihood.is_none()
    }

    /// The numbers that [`AdaptedFit::read`] holds, if its reader keeps so many of `each` law.
    pub(super) fn held(&self, each: usize) -> usize {
        let count = self.draws + 1;
        if self.is_by_axes() {
            (each + 2 * count) * (self.model.mode.len() + 1)
        } else {
            each * count
        }
    }

    /// What `reader` makes of the laws: the fit's own, and one for each draw.
    pub(super) fn read<T: Send>(&self, reader: impl Fn(&Estimate) -> T + Sync) -> Readings<T> {
        if self.is_by_axes() {
            return self.read_axes(reader);
        }
        let count = self.draws + 1;
        let parts = map_tasks(count, |number| reader(&self.estimate(number)));
        Readings { parts, mixing: Mixing::Places((0..count).map(Some).collect()) }
    }

    /// The parts are the fit's own law, and each axis's change to it.
    fn read_axes<T: Send>(&self, reader: impl Fn(&Estimate) -> T + Sync) -> Readings<T> {
        let (axes, typical, draws) = (self.model.axes(self.population), self.variances(0), self.draws + 1);
        let height = draws.next_multiple_of(STEP);
        let [mut of_centres, mut of_variances] = [(); 2].map(|()| Buffer::zeros(height * (axes.len() + 1)));
        for (draw, variances) in map_tasks(draws, |number| self.variances(number)).iter().enumerate() {
            let changes = axes.iter().map(|axis| axis.factors(variances[axis.column] - typical[axis.column]));
            for (part, factors) in [[1.0; 2]].into_iter().chain(changes).enumerate() {
                [of_centres[part * height + draw], of_variances[part * height + draw]] = factors;
            }
        }
        let parts = map_tasks(axes.len() + 1, |part| {
            let Some(axis) = part.checked_sub(1) else { return reader(&self.estimate(0)) };
            let theta = axes[axis].direction.clone();
            reader(&Estimate { bread: Matrix::from_columns(&[theta.column(0)]), theta, meat: Matrix::identity(1, 1) })
        });
        Readings { parts, mixing: Mixing::Linear { draws, of_centres, of_variances } }
    }

    /// Each column's variance between sources in the law with this `number`. The first has the typical ones.
    fn variances(&self, number: usize) -> Vec<f64> {
        match number {
            0 => self.model.typical_variances(),
            _ => self.model.draw_cautious_variances(self.population, &mut stream(self.seed, Purpose::Spreads, number)),
        }
    }

    /// The law with this `number`. The first is centred on the fit.
    fn estimate(&self, number: usize) -> Estimate {
        let (mean, meat) = self.model.law(self.population, &self.variances(number));
        let theta = if number == 0 { self.model.theta(self.population) } else { mean };
        Estimate { bread: Matrix::identity(theta.len(), theta.len()), theta, meat }
    }
}
