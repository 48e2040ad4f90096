//! The built-in classifiers, and the cross-fitting that turns them into nuisances.

mod boost;
mod cross_fit;
mod folds;
mod logit;

pub use boost::Boost;
pub use cross_fit::{density_ratio, density_ratios, outcome_probabilities, train_and_predict, Outcome};
pub use folds::assign_folds;
pub use logit::Logit;

use crate::design::Table;
use crate::error::require;
use crate::{Matrix, Result};

/// Labelled rows. Label 0 is the reference class.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The covariates, without an intercept.
    pub x: Table<'a>,
    /// A class per row.
    pub labels: &'a [usize],
}

impl Source<'_> {
    pub(crate) fn check(&self, classes: usize) -> Result<()> {
        require(classes >= 2, "an outcome needs two classes")?;
        require(self.x.rows() > 0 && self.labels.len() == self.x.rows(), "a source needs a label per row")?;
        require(self.labels.iter().all(|&label| label < classes), "a label must be a class")
    }
}

/// Some of the rows that a model is trained on.
pub struct Part<'a, Rows> {
    rows: &'a Rows,
    /// Without labels, every row has the reference class.
    labels: Option<&'a [usize]>,
    /// One for a row that is used, and zero for one held out. Without it, every row is used.
    used: Option<&'a [f64]>,
}

impl<Rows> Part<'_, Rows> {
    fn used_rows(&self, rows: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..rows).filter(|&row| self.used.is_none_or(|used| used[row] > 0.0))
    }

    fn label(&self, row: usize) -> usize {
        self.labels.map_or(0, |labels| labels[row])
    }
}

/// A model of class probabilities.
pub trait Classifier: Sync {
    /// Rows in the form that the model reads, made once for all folds.
    type Rows<'a>: Sync;
    /// A trained model.
    type Model: Send + Sync;

    /// Prepares tables that models will be trained on or asked about together.
    fn prepare<'a>(&self, tables: &[Table<'a>]) -> Vec<Self::Rows<'a>>;

    /// Trains a model. One from a `sibling` fold lends its tuning, and may serve as a start.
    fn train(
        &self,
        parts: &[Part<'_, Self::Rows<'_>>],
        classes: usize,
        seed: u64,
        sibling: Option<&Self::Model>,
    ) -> Result<Self::Model>;

    /// The mean of the models' probabilities, with a column for every class.
    fn predict(&self, models: &[Self::Model], rows: &Self::Rows<'_>) -> Matrix;
}

/// The log-odds of each class's share against the reference's, finite for an absent class.
fn base_log_odds(counts: &[f64]) -> Vec<f64> {
    counts[1..].iter().map(|count| ((count + 0.01) / (counts[0] + 0.01)).ln()).collect()
}

#[cfg(test)]
mod tests;
