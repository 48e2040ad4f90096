//! A sample of rows, as the caller gives it: covariates, and any outcomes, weights, clusters and follow-up.

mod clusters;
mod follow_up;
mod lost;
mod sketch;

pub(crate) use clusters::Clusters;
pub use sketch::Sketch;

use crate::error::require;
use crate::table::{Spread, Table};
use crate::{Family, Result};

/// A source or the target. Each part that is present has an entry per row.
pub struct Sample<'a> {
    /// The covariates, without an intercept.
    pub(crate) x: Table<'a>,
    /// Class numbers or measurements. Empty for the target.
    pub(crate) outcomes: Vec<f64>,
    /// Sampling weights times any censoring weights, scaled to average one.
    pub(crate) weights: Option<Vec<f64>>,
    /// The sum of the weights as they were given.
    pub(crate) total_weight: f64,
    pub(crate) clusters: Option<Clusters>,
    pub(crate) sketch: Option<Sketch>,
    /// Under a horizon, the share of it for which each row was followed.
    pub(crate) followed: Option<&'a [f64]>,
    /// If there are censoring weights, the same rows without them.
    pub(crate) people: Option<Box<Sample<'a>>>,
}

/// A mean over a sample, and its sampling variance.
#[derive(Clone, Copy)]
pub struct Mean {
    /// The mean.
    pub value: f64,
    /// Its variance.
    pub variance: f64,
}

impl<'a> Sample<'a> {
    /// Independent rows of equal weight, without outcomes.
    pub fn new(x: Table<'a>) -> Self {
        Self {
            x,
            outcomes: Vec::new(),
            weights: None,
            total_weight: x.rows() as f64,
            clusters: None,
            sketch: None,
            followed: None,
            people: None,
        }
    }

    /// Gives each row an outcome of `family`.
    pub fn with_outcomes(self, family: Family, outcomes: Vec<f64>) -> Result<Self> {
        require(outcomes.len() == self.rows(), "a source needs an outcome per row")?;
        require(outcomes.iter().all(|&outcome| family.admits(outcome)), "an outcome must be a class or a number")?;
        Ok(Self { outcomes, ..self })
    }

    /// Gives each row a positive sampling weight.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self> {
        let total_weight: f64 = weights.iter().sum();
        let valid = weights.len() == self.rows() && weights.iter().all(|&weight| weight > 0.0);
        require(valid && total_weight.is_finite(), "a sample needs a positive weight per row")?;
        let mean = total_weight / self.rows() as f64;
        Ok(Self { weights: Some(weights.iter().map(|weight| weight / mean).collect()), total_weight, ..self })
    }

    /// Gives each row the code of its cluster. A code means the same in every sample.
    pub fn with_clusters(self, codes: &[usize]) -> Result<Self> {
        require(codes.len() == self.rows(), "a sample needs a cluster per row")?;
        Ok(Self { clusters: Some(Clusters::new(codes)), ..self })
    }

    /// Lets `sketch` stand in for the rows where three digits are enough.
    pub fn with_sketch(self, sketch: Sketch) -> Result<Self> {
        let valid = sketch.rows.len() == sketch.counts.len() && sketch.rows.iter().all(|&row| row < self.rows());
        require(valid && self.clusters.is_none(), "a sketch must pick among independent rows")?;
        Ok(Self { sketch: Some(sketch), ..self })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.x.rows()
    }

    pub(crate) fn check_labelled(&self) -> Result<()> {
        require(!self.outcomes.is_empty(), "a source needs outcomes")
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Each row's weight times its entry of `factors`.
    pub(crate) fn weights_times(&self, factors: &[f64]) -> Vec<f64> {
        factors.iter().enumerate().map(|(row, factor)| factor * self.weight(row)).collect()
    }

    /// The weighted spread of a value per row.
    pub(crate) fn spread(&self, values: &[f64]) -> Spread {
        Spread::of(values, self.weights.as_deref())
    }

    /// The mean of a `value` per row, under `weights` in place of the sample's own if there are any.
    pub(crate) fn mean(&self, weights: Option<&[f64]>, value: impl Fn(usize) -> f64) -> Mean {
        let weight = |row: usize| weights.map_or_else(|| self.weight(row), |weights| weights[row]);
        let (sum, total) = (0..self.rows())
            .fold((0.0, 0.0), |(sum, total), row| (sum + weight(row) * value(row), total + weight(row)));
        let total = f64::max(total, f64::MIN_POSITIVE);
        let mean = sum / total;
        let scores = (0..self.rows()).map(|row| weight(row) / total * (value(row) - mean));
        let variance = match &self.clusters {
            Some(clusters) => clusters.totals(scores).iter().map(|score| score * score).sum(),
            None => scores.map(|score| score * score).sum(),
        };
        Mean { value: mean, variance }
    }

    /// The weight that each row of `sketch` carries.
    pub(crate) fn sketch_weights(&self, sketch: &Sketch) -> Vec<f64> {
        sketch.rows.iter().zip(&sketch.counts).map(|(&row, count)| count * self.weight(row)).collect()
    }

    /// Each of the `clusters`' part in the error of the `mean` of a value per row.
    pub(crate) fn cluster_errors(&self, clusters: &Clusters, values: &[f64], mean: f64) -> Vec<f64> {
        clusters.totals(
            values.iter().enumerate().map(|(row, value)| self.weight(row) * (value - mean) / self.rows() as f64),
        )
    }

    /// What `read` gives for column `j` and its weights: on the sketch's rows if there is one, or else on all.
    pub(crate) fn rough_column<T>(&self, j: usize, read: impl FnOnce(&[f64], Option<&[f64]>) -> T) -> T {
        let column = self.x.column(j);
        let Some(sketch) = &self.sketch else { return read(column, self.weights.as_deref()) };
        let values: Vec<f64> = sketch.rows.iter().map(|&row| column[row]).collect();
        read(&values, Some(&self.sketch_weights(sketch)))
    }
}

/// Kish's effective number of rows under `weights`.
pub(crate) fn effective_rows(weights: &[f64]) -> f64 {
    let largest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    // Shares of the largest weight, whose squares cannot all underflow.
    let shares = weights.iter().map(|weight| weight / largest);
    let (sum, squares) = shares.fold((0.0, 0.0), |(sum, squares), share| (sum + share, squares + share * share));
    sum * sum / f64::max(squares, 1.0)
}
