//! Intervals, as unions of normal intervals over draws of the weights.
//!
//! [`Draws`] gives an [`Estimate`] for each draw. [`contrast_intervals`] and
//! [`prediction_intervals`] read them as they come, so no covariance matrix outlives its batch.

mod contrasts;
mod estimate;
mod perturb;
mod predictions;
mod refit;
mod sandwich;
mod schedule;

pub use contrasts::{contrast_intervals, ContrastIntervals};
pub use estimate::Estimate;
pub use perturb::Perturbation;
pub use predictions::{prediction_intervals, PredictionIntervals, Scale};
pub use sandwich::{Fit, SourceErrors, Variance};

use crate::Matrix;

/// Where the estimates come from.
pub enum Draws<'a> {
    /// A CG-DRO fit, refitted at each column of weights. The first is the fit's own.
    Refits(&'a Fit<'a>, &'a Matrix),
    /// One estimate, for a Wald or bootstrap interval.
    Single(&'a Estimate),
}

/// What was read from each draw. Draws with the same weights share one reading.
struct Readings<T> {
    /// `None` where no finite coefficients exist.
    distinct: Vec<Option<T>>,
    /// Each draw's place in `distinct`.
    places: Vec<usize>,
}

impl<T> Readings<T> {
    fn infinite(&self) -> usize {
        self.places.iter().filter(|&&place| self.distinct[place].is_none()).count()
    }
}

impl Draws<'_> {
    fn size(&self) -> usize {
        match self {
            Self::Refits(fit, _) => fit.theta.len(),
            Self::Single(estimate) => estimate.theta.len(),
        }
    }

    fn read<T: Send>(&self, reader: impl Fn(&Estimate) -> T + Sync) -> Readings<T> {
        match self {
            Self::Refits(fit, weights) => schedule::refit_all(fit, weights, reader),
            Self::Single(estimate) => Readings { distinct: vec![Some(reader(estimate))], places: vec![0] },
        }
    }
}

#[cfg(test)]
mod tests;
