//! The built-in learners, and the cross-fitting that turns them into nuisances.

mod boost;
mod cross_fit;
mod folds;
mod kept;
mod outcome;
mod ratio;
mod ridge;

pub use boost::Boost;
pub use cross_fit::Split;
pub use folds::assign_folds;
pub use kept::{predict_kept, Effects, Kept, Trees};
pub use outcome::{outcome_predictions, train_and_predict, Outcome};
pub use ratio::{density_ratios, Role};
pub use ridge::Ridge;

use crate::{Family, Matrix, Result, Sample};

/// Some of the rows that a model is trained on.
pub struct Part<'a, Rows> {
    sample: &'a Sample<'a>,
    rows: &'a Rows,
    /// Without outcomes, every row has the reference class.
    outcomes: Option<&'a [f64]>,
    /// Weights in place of the sample's, with zero for a row that is held out.
    weights: Option<&'a [f64]>,
}

impl<Rows> Part<'_, Rows> {
    fn weight(&self, row: usize) -> f64 {
        self.weights.map_or_else(|| self.sample.weight(row), |weights| weights[row])
    }

    fn total_weight(&self) -> f64 {
        self.weights.map_or(self.sample.rows() as f64, |weights| weights.iter().sum())
    }

    fn outcome(&self, row: usize) -> f64 {
        self.outcomes.map_or(0.0, |outcomes| outcomes[row])
    }

    fn used_rows(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.sample.rows()).filter(|&row| self.weight(row) > 0.0)
    }
}

/// A model of an outcome's conditional mean, which for classes is their probabilities.
pub trait Learner: Sync {
    /// A sample in the form that the model reads, made once for all folds.
    type Rows<'a>: Sync;
    /// A trained model.
    type Model: Send + Sync;

    /// Prepares samples together. Models will be trained on the first `trained`, and only asked about the others.
    fn prepare<'a>(&self, samples: &[&'a Sample<'a>], trained: usize) -> Vec<Self::Rows<'a>>;

    /// Trains a model. One from a `sibling` fold lends its tuning, and may serve as a start.
    fn train(
        &self,
        parts: &[Part<'_, Self::Rows<'_>>],
        family: Family,
        seed: u64,
        sibling: Option<&Self::Model>,
    ) -> Result<Self::Model>;

    /// For each group of models, the mean of their predictions.
    fn predict(&self, groups: &[&[Self::Model]], family: Family, rows: &Self::Rows<'_>) -> Vec<Matrix>;

    /// A model that was trained on `rows`, in the form that outlives them.
    fn keep(&self, model: Self::Model, rows: &Self::Rows<'_>) -> Kept;
}

#[cfg(test)]
mod tests;
