//! All that the hierarchical model sees of a source, whatever that holds.

use crate::linalg::{add_multiple, outer_sum, Cholesky};
use crate::loss::{Evaluation, Scores};
use crate::tolerance::SINGULAR;
use crate::{Matrix, Vector};

/// A source's noise and design effect are pulled towards the common ones, which count as this many of its own units.
pub(super) const BORROWED_UNITS: f64 = 20.0;
/// Scores that vary by less than about this share of what the model expects show nothing of their variance.
const SILENT: f64 = 0.01;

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

    /// The mean squared distance of the links at `at` from the nearest at which the loss is known exactly.
    fn extrapolation(&self, _at: &Vector) -> f64 {
        0.0
    }
}

/// How a number is standardised. Classes have the origin zero and the unit one.
#[derive(Clone, Copy)]
pub struct Units {
    /// What is taken from it.
    pub origin: f64,
    /// What the rest is divided by.
    pub unit: f64,
}

/// The size of the sample behind some evidence.
#[derive(Clone, Copy)]
pub(super) struct Sampling {
    /// Kish's effective number of rows.
    pub effective_rows: f64,
    /// The number of clusters, if the rows came in clusters.
    pub clusters: Option<f64>,
}

impl Sampling {
    /// The effective rows under its `own` design effect, which is pulled towards a `common` one.
    pub fn under_clusters(self, own: f64, common: f64) -> f64 {
        let units = self.units() - 1.0;
        let effect = (units * own + BORROWED_UNITS * common) / (units + BORROWED_UNITS);
        (self.effective_rows / effect.max(1.0)).max(1.0)
    }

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
    /// `size` times minus the loss, as `pull' b - b' curvature b / 2` and a constant. Gives the curvature first.
    pub fn log_likelihood(&self, size: f64) -> (Matrix, Vector) {
        let curvature = &self.loss.hessian * size;
        let pull = &curvature * &self.at - &self.loss.gradient * size;
        (curvature, pull)
    }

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

    /// [`Evidence::whole_scores`] for a sandwich, at a fit that has `used` some of the evidence's degrees of freedom.
    ///
    /// The model stands in for those too. It also does so in directions where the scores are silent, as where the
    /// classes are separated or a level has one row. Too few clusters leave directions silent by their number alone.
    pub(super) fn sandwich_scores(&self, fit: &Expansion, dispersion: f64, used: f64) -> Scores {
        let (mut scores, sampling) = (self.whole_scores(&fit.at, &fit.loss.hessian, dispersion), self.sampling());
        let expected = &fit.loss.hessian * (dispersion / sampling.effective_rows);
        add_multiple(&mut scores.covariance, (used / sampling.effective_rows).min(1.0), &expected);
        if sampling.clusters.is_none_or(|clusters| clusters > 2.0 * fit.at.len() as f64) {
            let mut whitened = expected.clone();
            Cholesky::new(&(&scores.covariance + expected * SILENT), SINGULAR).whiten(whitened.as_mut_slice());
            whitened.transpose_mut();
            add_multiple(&mut scores.covariance, SILENT, &outer_sum(&whitened, &whitened));
        }
        scores
    }

    /// The variance of the scores' sum at `fit` under its clusters, and that which as many independent rows would have.
    pub(super) fn cluster_variances(&self, fit: &Expansion, dispersion: f64) -> [f64; 2] {
        let (hessian, rows) = (&fit.loss.hessian, self.sampling().effective_rows);
        let clustered = self.whole_scores(&fit.at, hessian, dispersion).covariance.trace();
        [clustered * rows * rows, hessian.trace() * dispersion * rows]
    }
}

/// How much clusters inflate a variance, from [`Evidence::cluster_variances`].
pub(super) fn design_effect([clustered, independent]: [f64; 2]) -> f64 {
    if independent > 0.0 {
        clustered / independent
    } else {
        1.0
    }
}
