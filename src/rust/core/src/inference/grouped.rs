//! The sandwich of a Group DRO or pooled fit, whose weights are taken as known.

use super::{Estimate, Influence, Overlap};
use crate::design::{Basis, Block, Rows};
use crate::error::require;
use crate::linalg::{add_multiple, congruence, product, Cholesky};
use crate::loss::{Centring, ClusterScores, Order};
use crate::sample::Clusters;
use crate::solver::{Game, Grouped};
use crate::tolerance::{FLAT, SINGULAR};
use crate::{Error, Matrix, Result, Vector};

/// Clusters show no variance where they give under this share of what independent rows would.
const NO_VARIANCE: f64 = 1e-9;

/// How the sources' units, which are their clusters or else their rows, came to be sampled.
#[derive(Clone, Copy)]
pub enum Sampling {
    /// Each source is a sample, and its mean is estimated.
    Samples,
    /// Likewise, with units so few that the variance which centring takes from them is put back.
    SmallSamples,
    /// Totals are estimated, from a fixed number of units in each source.
    Strata,
    /// Totals are estimated, from units drawn without regard to the sources.
    OneStratum,
}

impl Sampling {
    fn centring(self) -> Centring {
        match self {
            Self::Samples | Self::SmallSamples => Centring::ByWeight,
            Self::Strata => Centring::Equal,
            Self::OneStratum => Centring::None,
        }
    }

    /// The factor on the variance of a source with this many `units`.
    fn correction(self, units: usize) -> f64 {
        match self {
            Self::SmallSamples => units as f64 / (units.max(2) - 1) as f64,
            Self::Samples | Self::Strata | Self::OneStratum => 1.0,
        }
    }

    /// Whether independent `rows` have the covariance of a mean, which needs no score per row.
    fn is_mean(self, rows: &Rows<'_>) -> bool {
        match self {
            Self::Samples | Self::SmallSamples => true,
            Self::Strata => rows.weights().is_none(),
            Self::OneStratum => false,
        }
    }
}

/// A solved Group DRO or pooled problem, ready for inference.
pub struct GroupedFit<'a> {
    /// The coefficients and their sandwich.
    pub estimate: Estimate,
    errors: Errors<'a>,
    weights: &'a Vector,
    /// The scores of each source that has clusters.
    clustered: Vec<(usize, ClusterScores)>,
}

impl<'a> GroupedFit<'a> {
    /// `theta` and `weights` solve `game`.
    pub fn new(game: &'a Grouped<'a>, (theta, weights): (&'a Vector, &'a Vector), sampling: Sampling) -> Result<Self> {
        let size = game.objective.family.links() * game.groups[0].1.width();
        require(weights.len() == game.sources() && theta.len() == size, "a fit needs a weight per source")?;
        require(game.objective.penalty.is_none(), "a penalised fit has no intervals")?;
        let hessian = Cholesky::new(&game.mixture(weights).evaluate(theta, Order::Hessian).hessian, SINGULAR);
        if !hessian.is_definite() || hessian.least_pivot() < FLAT {
            return Err(Error::NoFiniteSolution);
        }
        let (errors, mut meat, mut clustered) =
            (Errors { game, theta, sampling }, Matrix::zeros(size, size), Vec::new());
        for (l, (_, rows)) in game.groups.iter().enumerate() {
            match rows.clusters {
                Some(clusters) => clustered.push((l, errors.by_cluster(l, clusters))),
                None => add_multiple(&mut meat, weights[l] * weights[l], &errors.by_row(l)),
            }
        }
        if !clustered.is_empty() {
            let weighted: Vec<_> = clustered.iter().map(|(l, scores)| (weights[*l], scores)).collect();
            meat += ClusterScores::covariance_of_sum(&weighted);
        }
        let estimate = Estimate { theta: theta.clone(), bread: hessian.inverse(), meat };
        Ok(Self { estimate, errors, weights, clustered })
    }

    /// How its errors go with those of a target that shares its clusters.
    pub fn overlap(&self) -> Overlap<'static> {
        let parts = self.clustered.iter().map(|(l, scores)| (Some(*l), scores.clone())).collect();
        let stratified = match self.errors.sampling {
            Sampling::Strata => true,
            Sampling::Samples | Sampling::SmallSamples | Sampling::OneStratum => false,
        };
        let weights = Matrix::from_columns(std::slice::from_ref(self.weights));
        Overlap::Linear(Influence { bread: self.estimate.bread.clone(), parts, weights, stratified })
    }

    /// If the clusters show no variance for some combination of the coefficients: those of the user's coefficients,
    /// if any, that have none by themselves. A single cluster that decides an effect fits it without error.
    pub fn without_error(&self, basis: &Basis) -> Option<Vec<usize>> {
        let (Estimate { bread, meat, .. }, groups) = (&self.estimate, &self.errors.game.groups);
        if self.clustered.iter().all(|(l, scores)| scores.codes.len() == groups[*l].0.rows()) {
            return None;
        }
        let mut excess = meat.clone();
        for (l, weight) in self.weights.iter().enumerate() {
            add_multiple(&mut excess, -NO_VARIANCE * weight * weight, &self.errors.of_mean(l));
        }
        if Cholesky::new(&excess, SINGULAR).is_definite() {
            return None;
        }
        let to_user = basis.to_user();
        let of_link =
            |start| congruence(&product(&to_user, &bread.rows(start, basis.width()).into()), &excess).diagonal();
        let variances = (0..bread.nrows()).step_by(basis.width()).flat_map(|start| Vec::from(of_link(start).data));
        Some(variances.enumerate().filter(|&(_, variance)| variance < 0.0).map(|(j, _)| j).collect())
    }
}

/// The errors of each source's mean score.
struct Errors<'a> {
    game: &'a Grouped<'a>,
    theta: &'a Vector,
    sampling: Sampling,
}

impl Errors<'_> {
    fn write(&self, l: usize, block: &Block<'_>, out: &mut [f64]) {
        let family = self.game.objective.family;
        block.means(family, self.theta, out);
        out.iter_mut().for_each(|mean| *mean = -*mean);
        family.add_outcomes(&self.game.groups[l].0.outcomes[block.rows.clone()], block.height, out);
    }

    fn by_cluster(&self, l: usize, clusters: &Clusters) -> ClusterScores {
        let (rows, links) = (&self.game.groups[l].1, self.game.objective.family.links());
        let write = |block: &Block<'_>, out: &mut [f64]| self.write(l, block, out);
        let (_, mut found) = ClusterScores::new(rows, clusters, links, self.sampling.centring(), write);
        found.scores *= self.sampling.correction(clusters.codes.len()).sqrt();
        found
    }

    /// The covariance where each row is a unit.
    fn by_row(&self, l: usize) -> Matrix {
        let (source, rows) = &self.game.groups[l];
        if self.sampling.is_mean(rows) {
            self.of_mean(l) * self.sampling.correction(source.rows())
        } else {
            self.by_cluster(l, &Clusters::new(&Vec::from_iter(0..source.rows()))).covariance()
        }
    }

    /// The covariance of a weighted mean of independent rows.
    fn of_mean(&self, l: usize) -> Matrix {
        let (rows, links) = (&self.game.groups[l].1, self.game.objective.family.links());
        rows.row_scores(links, 1, |block, _, out| self.write(l, block, out), |_, scores| scores.covariance).remove(0)
    }
}
