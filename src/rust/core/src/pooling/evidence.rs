//! All that the hierarchical model sees of a source, whatever that holds.

use crate::loss::{Evaluation, Scores};
use crate::{Matrix, Vector};

/// A source's log-likelihood, as minus its mean loss times its size. Coefficients are in independent coordinates, and
/// a number is standardised.
pub(super) trait Evidence: Send + Sync {
    /// The mean loss to second order about `at`.
    fn expand(&self, at: &Vector) -> Expansion;

    /// Whether another expansion would only repeat the first: the loss is a quadratic, or no more of it is known.
    fn is_quadratic(&self) -> bool;

    /// The covariance of the mean score at `at`, as its own units show it, and each cluster's part in that.
    fn scores(&self, at: &Vector) -> Scores;

    /// How much was sampled.
    fn sampling(&self) -> Sampling;

    /// For a number, the sampling variance of the mean squared error at `at`.
    fn squared_error_variance(&self, at: &Vector) -> f64;
}

/// The size of the sample behind some evidence.
#[derive(Clone, Copy)]
pub(super) struct Sampling {
    /// Kish's effective number of rows.
    pub effective_rows: f64,
    /// The number of clusters, if the rows came in clusters.
    pub clusters: Option<f64>,
    /// Whether the rows have weights.
    pub weighted: bool,
}

impl Sampling {
    /// The number of independent parts.
    pub fn units(self) -> f64 {
        self.clusters.unwrap_or(self.effective_rows)
    }
}

/// A mean loss to second order.
#[derive(Clone)]
pub(super) struct Expansion {
    pub at: Vector,
    pub loss: Evaluation,
}

impl Expansion {
    /// The expansion of the same quadratic about another point.
    pub fn moved_to(&self, point: &Vector) -> Self {
        let step = point - &self.at;
        let change = &self.loss.hessian * &step;
        let value = self.loss.value + (step.dot(&self.loss.gradient) + step.dot(&change) / 2.0);
        let loss = Evaluation { value, gradient: &self.loss.gradient + change, hessian: self.loss.hessian.clone() };
        Self { at: point.clone(), loss }
    }
}

impl dyn Evidence + '_ {
    /// The expansion about `at`, from an `earlier` one if that is all there is to know.
    pub(super) fn expand_again(&self, earlier: &Expansion, at: &Vector) -> Expansion {
        if self.is_quadratic() {
            earlier.moved_to(at)
        } else {
            self.expand(at)
        }
    }

    /// [`Evidence::scores`], with the sampling unit that centring them costs.
    ///
    /// The model's own covariance, from the mean `hessian` times `dispersion`, stands in for that unit, and so is all
    /// there is for a single row or cluster.
    pub(super) fn whole_scores(&self, at: &Vector, hessian: &Matrix, dispersion: f64) -> Scores {
        let (mut scores, sampling) = (self.scores(at), self.sampling());
        scores.covariance += hessian * (dispersion / sampling.effective_rows / sampling.units());
        scores
    }
}
