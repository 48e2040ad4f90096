//! Intervals, from a normal law for each draw of the weights.
//!
//! [`Perturbation`] draws the weights, [`Draws`] turns them into laws of the coefficients, and a
//! [`Rule`] reads the laws of a contrast or a prediction as one interval.

mod adapted;
mod averages;
mod contrasts;
mod correction;
mod draws;
mod estimate;
mod grouped;
mod imputations;
mod mixing;
mod noise;
mod overlap;
mod perturb;
mod pooled;
mod predictions;
mod quantities;
mod refit;
mod rule;
mod sandwich;
mod schedule;
mod student;

pub use adapted::AdaptedFit;
pub use averages::Average;
pub use contrasts::{contrast_intervals, mean_square, ContrastIntervals};
pub use draws::Draws;
pub use estimate::Estimate;
pub use grouped::{GroupedFit, Sampling};
pub use imputations::{pool_imputations, Imputation, Pooled};
pub use overlap::{Influence, Overlap};
pub use perturb::Perturbation;
pub use pooled::{PooledFit, Solved};
pub use predictions::{prediction_intervals, PredictionIntervals, Scale};
pub use quantities::Contrasts;
pub(crate) use rule::Laws;
pub use rule::{Combination, Rule};
pub use sandwich::{Fit, SourceErrors, Variance};

#[cfg(test)]
mod tests;
