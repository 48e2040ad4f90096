//! The target's labelled rows, as the search for its own model sees them.

use super::clusters::Clustered;
use super::followed::Followed;
use super::laws::Likelihood;
use super::noise::Noise;
use crate::design::Basis;
use crate::linalg::{add_multiple, congruence, product, Cholesky};
use crate::pooling::evidence::{Evidence, Expansion, Units, BORROWED_UNITS};
use crate::pooling::source::Source;
use crate::tolerance::SINGULAR;
use crate::{Family, Matrix, Result, Sample, Table, Vector};

/// In a sandwich, the model of the clusters' covariance counts as this many clusters.
const MODELLED_CLUSTERS: f64 = 5.0;

/// Some of the target's rows with their outcomes.
#[derive(Clone, Copy)]
pub struct Labels<'a> {
    /// The rows. They have no censoring weights.
    pub rows: &'a Sample<'a>,
    /// Any links that the model's own are added to there.
    pub offsets: Option<Table<'a>>,
    /// Under a horizon, a column for each cause: the sources' events by each of some even steps to it.
    pub timing: Option<Table<'a>>,
    /// How alike the outcomes in the sources' clusters are, if they show that.
    pub sharing: Option<f64>,
}

/// The rows, with their loss expanded about the present coefficients.
pub(super) struct Labelled<'a> {
    evidence: Box<dyn Evidence + 'a>,
    expansion: Expansion,
    clustered: Option<Clustered<'a>>,
    /// Kish's number of rows.
    rows: f64,
    /// The degrees of freedom that the fit spends on them.
    used: f64,
}

impl<'a> Labelled<'a> {
    pub fn new(family: Family, basis: &Basis, labels: Labels<'a>, units: Units, at: &Vector) -> Result<Self> {
        let Labels { rows: sample, offsets, timing, sharing } = labels;
        let mut evidence = Source::Rows(sample, offsets).evidence(family, basis, units)?;
        if let Some(timing) = timing {
            evidence = Box::new(Followed::new(family, evidence, (sample, basis.rows(sample)?, offsets), timing)?);
        }
        let effective_rows = evidence.sampling().effective_rows;
        let clustered = |clusters| {
            let (rows, of_sources, sharing) = (basis.rows(sample)?, sharing, sharing.unwrap_or(0.0).min(0.5));
            Ok(Clustered { family, rows, clusters, offsets, effective_rows, of_sources, sharing })
        };
        let clustered = sample.clusters.as_ref().map(clustered).transpose()?;
        Ok(Self { expansion: evidence.expand(at), evidence, clustered, rows: effective_rows, used: 0.0 })
    }

    /// After a `short` step, the old expansion is as good as a new one.
    pub fn move_to(&mut self, at: &Vector, short: bool) {
        let earlier = &self.expansion;
        self.expansion = if short { earlier.moved_to(at) } else { self.evidence.expand_again(earlier, at) };
    }

    /// Their log-likelihood under a residual variance of `noise`, which is one for classes. It has no excess.
    pub fn likelihood(&self, noise: f64) -> Likelihood {
        let mut expansion = self.expansion.clone();
        if let Some((kept, _)) = self.under_clusters() {
            expansion.loss.gradient = &kept * &expansion.loss.gradient;
            expansion.loss.hessian = symmetric(product(&kept, &expansion.loss.hessian));
        }
        let mut likelihood = Likelihood::flat(expansion.at.len());
        likelihood.add(&expansion, self.rows / noise);
        likelihood
    }

    /// If there are clusters: what is kept of a score, and the covariance of the scores by their model.
    fn under_clusters(&self) -> Option<(Matrix, Matrix)> {
        let hessian = &self.expansion.loss.hessian;
        let covariance = self.clustered.as_ref()?.covariance(&self.expansion.at, hessian);
        Some((product(hessian, &Cholesky::new(&covariance, SINGULAR).inverse()), covariance))
    }

    /// Learns how alike the rows of a cluster are, and says whether there are any.
    pub fn learn_sharing(&mut self, noise: f64) -> bool {
        let Some(clustered) = &mut self.clustered else { return false };
        let Expansion { at, loss } = &self.expansion;
        clustered.learn_sharing(at, &loss.hessian, &(self.evidence.scores(at).covariance * (self.rows / noise)));
        true
    }

    /// Counts the degrees of freedom that a posterior with this `covariance` spends.
    pub fn spend(&mut self, covariance: &Matrix, noise: f64) {
        self.used = covariance.dot(&self.expansion.loss.hessian) * self.rows / noise;
    }

    /// What the residuals of a number make of a `prior` law of their variance.
    pub fn noise(&self, prior: Noise) -> Noise {
        self.noise_at(&self.expansion, self.used, prior)
    }

    fn noise_at(&self, fit: &Expansion, used: f64, prior: Noise) -> Noise {
        let effect = self.clustered.as_ref().map_or(1.0, Clustered::effect_on_squares);
        prior.after(2.0 * fit.loss.value.max(0.0) * self.rows / effect, (self.rows - used).max(0.0) / effect)
    }

    /// For a number, from the rows' own least squares: the `prior` with any heavier tails that they show, and its
    /// posterior. No gap between the target and the sources can then pass for noise.
    pub fn noise_by_itself(&self, prior: Noise) -> [Noise; 2] {
        let Expansion { at, loss } = &self.expansion;
        let factor = Cholesky::new(&loss.hessian, SINGULAR);
        let fit = self.expansion.moved_to(&(at - factor.solve(&loss.gradient)));
        let used = (0..at.len()).filter(|&j| factor.is_independent(j)).count() as f64;
        let units = (self.evidence.sampling().units() - used).max(0.0);
        let squares = self.evidence.squared_error_variance(&fit.at) / (2.0 * fit.loss.value).powi(2);
        let effect = self.clustered.as_ref().map_or(1.0, Clustered::effect_on_squares);
        let own = (squares * self.rows / effect).min(self.rows);
        let tails = prior.tails + (own - prior.tails).max(0.0) * units / (units + BORROWED_UNITS);
        let prior = Noise { tails, ..prior };
        [prior, self.noise_at(&fit, used, prior)]
    }

    /// How far the covariance of the scores of [`Labelled::likelihood`] exceeds its curvature.
    pub fn excess(&self, noise: f64) -> Matrix {
        let (size, Expansion { at, loss }) = (self.rows / noise, &self.expansion);
        let Some((kept, modelled)) = self.under_clusters() else {
            let mut excess =
                self.evidence.sandwich_scores(&self.expansion, noise, self.used).covariance * (size * size);
            add_multiple(&mut excess, -size, &loss.hessian);
            return excess;
        };
        // Centring the clusters' scores costs one of them, and the fit may cost more. The model stands in for those.
        let clusters = self.evidence.sampling().units();
        let trust = clusters / (clusters + MODELLED_CLUSTERS);
        let mut beyond = self.evidence.scores(at).covariance * size;
        add_multiple(&mut beyond, self.used.clamp(1.0, clusters) / clusters - 1.0, &modelled);
        congruence(&kept, &beyond) * (trust * size)
    }
}

fn symmetric(square: Matrix) -> Matrix {
    (square.transpose() + square) / 2.0
}
