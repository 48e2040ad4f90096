//! The parts of a CG-DRO fit's covariance when the weights are held fixed.

use crate::design::{Columns, Table};
use crate::error::require;
use crate::kernel::{class_pairs, softmax, triangle, Pairing, Rest};
use crate::linalg::{add_multiple, Cholesky};
use crate::loss::{Order, Scores, Term};
use crate::runtime::map_tasks;
use crate::solver::Conditional;
use crate::{Matrix, Result, Vector};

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
    /// Its probabilities on the target, for every class, if its moment is a mean of them.
    pub on_target: Option<Table<'a>>,
    /// The number of its rows.
    pub rows: usize,
}

/// A solved CG-DRO problem, ready for inference.
pub struct Fit<'a> {
    pub(super) game: Conditional<'a>,
    pub(super) theta: Vector,
    pub(super) sources: Vec<SourceErrors<'a>>,
    pub(super) variance: Variance,
    /// What each source adds to the meat, times its squared weight.
    pub(super) covariances: Vec<Matrix>,
    /// The gradient of the log-partition at `theta`, and its factored Hessian.
    pub(super) gradient: Vector,
    pub(super) hessian: Cholesky,
}

/// The sums over the target that a sandwich needs.
pub(super) struct Curvature {
    /// Of the log-partition.
    pub gradient: Vector,
    pub hessian: Matrix,
    pub meat: Matrix,
}

impl<'a> Fit<'a> {
    /// `theta` solves `game`.
    pub fn new(
        game: Conditional<'a>,
        theta: Vector,
        sources: Vec<SourceErrors<'a>>,
        variance: Variance,
    ) -> Result<Self> {
        let (size, target) = (theta.len(), game.target);
        let others = size / target.width();
        let fits = |source: &SourceErrors<'_>| {
            (source.covariance.rows(), source.covariance.columns()) == (size, size)
                && source.on_target.is_none_or(|p| (p.rows(), p.columns()) == (target.rows(), others + 1))
        };
        let whole = game.moments.shape() == (size, sources.len()) && sources.iter().all(fits);
        require(whole, "the parts of a fit must agree in size")?;
        let covariances = map_tasks(sources.len(), |l| {
            let own = sources[l].covariance.to_matrix();
            match sources[l].on_target.filter(|_| variance == Variance::Paper) {
                Some(p) => {
                    own + Scores::new(target, others, |block, out| block.add_rows(1.0, p.without_first(), out))
                        .covariance
                }
                None => own,
            }
        });
        let at = Term::mean(target).evaluate(&theta, Order::Hessian);
        let hessian = Cholesky::damped(&at.hessian);
        Ok(Self { game, theta, sources, variance, covariances, gradient: at.gradient, hessian })
    }

    pub(super) fn others(&self) -> usize {
        self.theta.len() / self.game.target.width()
    }

    /// One pass over the target for a batch of weights and their coefficients. Every Hessian and
    /// meat is a weighted sum of the same products `x x'`, so the batch is one matrix product.
    pub(super) fn curvatures(&self, batch: &[(&Vector, &Vector)]) -> Vec<Curvature> {
        let (target, others, count) = (self.game.target, self.others(), batch.len());
        let pairs = triangle(others);
        let thetas: Vec<f64> = batch.iter().flat_map(|(_, theta)| theta.iter().copied()).collect();
        let counts = Columns { first: 2 * count * others, second: 2 * count * pairs, scratch: 0 };
        let sums = target.sweep(counts, |block, out| {
            let height = block.height;
            let (fitted, scores) = out.first.split_at_mut(count * others * height);
            block.links(&thetas, fitted);
            let firsts = fitted.chunks_exact_mut(others * height).zip(scores.chunks_exact_mut(others * height));
            for (((p, score), second), (weights, _)) in
                firsts.zip(out.second.chunks_exact_mut(2 * pairs * height)).zip(batch)
            {
                softmax(p, height, Rest::Nothing);
                score.copy_from_slice(p);
                for (source, &weight) in self.sources.iter().zip(weights.iter()) {
                    if let Some(own) = source.on_target.filter(|_| weight > 0.0 && self.variance == Variance::Joint) {
                        block.add_rows(-weight, own.without_first(), score);
                    }
                }
                let (hessian, meat) = second.split_at_mut(pairs * height);
                class_pairs(Pairing::Curvature, p, p, height, hessian);
                class_pairs(Pairing::Product, score, score, height, meat);
            }
            0.0
        });
        let rows = target.rows() as f64;
        let read = |(m, (weights, _)): (usize, &(&Vector, &Vector))| {
            let starts = ((count + m) * others, (2 * m + 1) * pairs);
            let mut meat = Scores::from_sums(&sums, starts, others, target.rows()).covariance;
            for (covariance, weight) in self.covariances.iter().zip(weights.iter()).filter(|(_, &w)| w > 0.0) {
                add_multiple(&mut meat, weight * weight, covariance);
            }
            let gradient = sums.vector(m * others, others) / rows;
            Curvature { gradient, hessian: sums.matrix(2 * m * pairs, others) / rows, meat }
        };
        batch.iter().enumerate().map(read).collect()
    }
}
