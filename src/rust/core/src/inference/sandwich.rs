//! The parts of a CG-DRO fit's covariance when the weights are held fixed.

use super::{Influence, Overlap};
use crate::design::{Block, Rows};
use crate::error::require;
use crate::linalg::{add_multiple, Cholesky};
use crate::loss::{ClusterScores, Scores};
use crate::runtime::map_tasks;
use crate::solver::Conditional;
use crate::table::Table;
use crate::{ClassLoss, Criterion, Matrix, Result, Vector};

/// The most numbers in the covariances between sources that share clusters.
const MAX_CROSS_NUMBERS: usize = 1 << 28;

/// How the target's sampling error is counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variance {
    /// Once, as the moments and the log-partition come from the same rows and largely cancel.
    Joint,
    /// As in the paper: separately in each, as if independent.
    Paper,
}

/// What a source adds to the uncertainty.
pub struct SourceErrors<'a> {
    /// The part of its moment's covariance that comes from its own rows.
    pub covariance: Table<'a>,
    /// What events that it never saw would add to that.
    pub unseen: Option<Table<'a>>,
    /// Each cluster's part in it, if some are shared with the target or with another source.
    pub by_cluster: Option<ClusterScores>,
    /// Its predictions on the target, if its moment is a mean of them.
    pub on_target: Option<Table<'a>>,
    /// The number of its rows.
    pub rows: usize,
}

/// A part of the meat, which counts times the product of the weights of up to two sources.
#[derive(Clone)]
pub(super) struct Part {
    pub sources: [Option<usize>; 2],
    pub matrix: Matrix,
}

impl Part {
    pub fn factor(&self, weights: &[f64]) -> f64 {
        self.sources.iter().flatten().map(|&l| weights[l]).product()
    }
}

/// A solved CG-DRO problem, ready for inference.
pub struct Fit<'a> {
    pub(super) game: Conditional<'a>,
    pub(super) theta: Vector,
    pub(super) weights: Vector,
    pub(super) sources: &'a [SourceErrors<'a>],
    pub(super) variance: Variance,
    /// The target's rows, or their sketch if that is good enough for covariances at `theta`.
    pub(super) rough: &'a Rows<'a>,
    /// Each source's noise, apart from what it shares with the log-partition.
    pub(super) covariances: Vec<Matrix>,
    /// The parts of the meat from the sources' rows: first each one's own, and then those of pairs.
    pub(super) parts: Vec<Part>,
    /// The gradient of the log-partition at `theta`, and its factored Hessian.
    pub(super) gradient: Vector,
    pub(super) hessian: Cholesky,
}

/// The factor on a source's part of the meat, for its `rows` and the model's `columns`.
///
/// A logit on few rows per column is biased away from zero, and its sandwich is a little small. A union hides that
/// where the weights are in doubt, but those of the regret hardly move.
fn small_sample_factor(criterion: Criterion, columns: usize, rows: usize) -> f64 {
    match criterion {
        Criterion::Classes(ClassLoss::Regret) => 1.0 + (columns as f64 / rows as f64).min(1.0),
        Criterion::Classes(ClassLoss::CrossEntropy) | Criterion::Numbers(_) => 1.0,
    }
}

impl<'a> Fit<'a> {
    /// `theta` and `weights` solve `game`.
    pub fn new(
        game: Conditional<'a>,
        (theta, weights): (Vector, Vector),
        sources: &'a [SourceErrors<'a>],
        variance: Variance,
    ) -> Result<Self> {
        let (family, target, size) = (game.objective.family, game.target, theta.len());
        let is_square = |table: Table<'_>| (table.rows(), table.columns()) == (size, size);
        let fits = |source: &SourceErrors<'_>| {
            is_square(source.covariance)
                && source.unseen.is_none_or(is_square)
                && source.by_cluster.as_ref().is_none_or(|parts| parts.scores.nrows() == size)
                && source.on_target.is_none_or(|p| (p.rows(), p.columns()) == (target.design.rows(), family.columns()))
        };
        let whole = game.moments.shape() == (size, sources.len()) && weights.len() == sources.len();
        require(whole && sources.iter().all(fits), "the parts of a fit must agree in size")?;
        require(game.objective.penalty.is_none(), "a penalised fit has no intervals")?;

        // A draw's step is long beside one interval, so a sketch's Hessian would move the ends by up to 2%.
        let (gradient, hessian) =
            target.curvatures(family, 1, |block, _, out| block.means(family, &theta, out)).remove(0);
        let rough = target.sketch_for(family, |block, out| block.means(family, &theta, out)).unwrap_or(target);
        let mut covariances: Vec<Matrix> = sources.iter().map(|source| source.covariance.to_matrix()).collect();
        if variance == Variance::Paper {
            let predicted =
                |block: &Block<'_>, l: usize, out: &mut [f64]| sources[l].add_predicted(&game, 1.0, block, out);
            rough.scores(family.links(), sources.len(), predicted, |l, scores| covariances[l] += scores.covariance);
        }
        let widened = |(covariance, source): (&Matrix, &SourceErrors<'_>)| {
            covariance * small_sample_factor(game.objective.criterion, target.width(), source.rows)
        };
        let parts = source_parts(sources, &covariances.iter().zip(sources).map(widened).collect::<Vec<_>>())?;
        Ok(Self {
            game,
            theta,
            weights,
            sources,
            variance,
            rough,
            covariances,
            parts,
            gradient,
            hessian: Cholesky::damped(&hessian),
        })
    }

    /// How its errors go with those of its target, in the draw of each column of `weights`.
    pub fn overlap(&self, weights: &Matrix) -> Overlap<'static> {
        let of_sources = self.sources.iter().enumerate();
        let mut parts: Vec<_> =
            of_sources.filter_map(|(l, source)| Some((Some(l), source.by_cluster.clone()?))).collect();
        if parts.is_empty() || self.variance == Variance::Paper {
            return Overlap::None;
        }
        let score = |block: &Block<'_>, _, out: &mut [f64]| self.write_score(block, &self.theta, &self.weights, out);
        let of_target = self.rough.scores(self.game.objective.family.links(), 1, score, |_, scores| scores.by_cluster);
        parts.extend(of_target.into_iter().flatten().map(|scores| (None, scores)));
        Overlap::Linear(Influence { bread: self.hessian.inverse(), parts, weights: weights.clone(), stratified: false })
    }

    /// Writes the target's score at `theta` and `weights`: the sources' mixed predictions, less the model's.
    pub(super) fn write_score(&self, block: &Block<'_>, theta: &Vector, weights: &Vector, out: &mut [f64]) {
        block.means(self.game.objective.family, theta, out);
        out.iter_mut().for_each(|mean| *mean = -*mean);
        if self.variance == Variance::Joint {
            for (source, &weight) in self.sources.iter().zip(weights.iter()).filter(|(_, &weight)| weight > 0.0) {
                source.add_predicted(&self.game, weight, block, out);
            }
        }
    }

    /// The parts of the meat from the target's `scores`: their covariance, and that with each source that shares rows.
    pub(super) fn target_parts(&self, scores: Scores) -> Vec<Part> {
        let shared = (0..self.sources.len())
            .filter_map(|l| Some(Part { sources: [Some(l), None], matrix: self.cross_covariance(l, &scores)? }));
        let shared: Vec<Part> = shared.collect();
        std::iter::once(Part { sources: [None, None], matrix: scores.covariance }).chain(shared).collect()
    }

    /// Of source `l`'s errors with the target's `scores`, plus its transpose.
    pub(super) fn cross_covariance(&self, l: usize, scores: &Scores) -> Option<Matrix> {
        let own = self.sources[l].by_cluster.as_ref().filter(|_| self.variance == Variance::Joint)?;
        own.cross_covariance(scores.by_cluster.as_ref()?)
    }

    /// The whole meat at `weights`, given the target's `scores` there.
    pub(super) fn meat(&self, weights: &Vector, scores: Scores) -> Matrix {
        let mut meat = Matrix::zeros(self.theta.len(), self.theta.len());
        for part in self.target_parts(scores).iter().chain(&self.parts) {
            let factor = part.factor(weights.as_slice());
            if factor > 0.0 {
                add_multiple(&mut meat, factor, &part.matrix);
            }
        }
        meat
    }
}

impl SourceErrors<'_> {
    pub(super) fn add_predicted(&self, game: &Conditional<'_>, scale: f64, block: &Block<'_>, out: &mut [f64]) {
        if let Some(on_target) = self.on_target {
            block.add_rows(scale, game.objective.family.means(on_target), out);
        }
    }
}

fn source_parts(sources: &[SourceErrors<'_>], covariances: &[Matrix]) -> Result<Vec<Part>> {
    let own = sources.iter().zip(covariances).enumerate().map(|(l, (source, covariance))| {
        let matrix = source.unseen.map_or_else(|| covariance.clone(), |unseen| covariance + unseen.to_matrix());
        Part { sources: [Some(l), Some(l)], matrix }
    });
    let pairs = ClusterScores::overlapping(sources.iter().map(|source| source.by_cluster.as_ref()));
    require(pairs.len() * covariances[0].len() <= MAX_CROSS_NUMBERS, "too many pairs of sources share clusters")?;
    let shared = map_tasks(pairs.len(), |index| {
        let (a, b) = pairs[index];
        let matrix = sources[a].by_cluster.as_ref()?.cross_covariance(sources[b].by_cluster.as_ref()?)?;
        Some(Part { sources: [Some(a), Some(b)], matrix })
    });
    Ok(own.chain(shared.into_iter().flatten()).collect())
}
