//! The saddle point: coefficients that minimise, against source weights that maximise, the risk.

mod game;
mod minimize;
mod mirror_prox;
mod newton;
mod secants;
mod weights;

pub use game::{Conditional, Game, Grouped, Risks};
pub use minimize::{minimize, Minimum, Status};
pub(crate) use minimize::{minimize_near, FLAT, SETTLED};
pub(crate) use secants::Secants;
pub use weights::WeightSet;

use crate::error::require;
use crate::loss::Evaluation;
use crate::{Error, Result, Vector};

/// The algorithm.
#[derive(Clone, Copy)]
pub enum Algorithm {
    /// Newton steps, each through a quadratic programme in the weights.
    Newton,
    /// The paper's optimistic Mirror Prox.
    MirrorProx {
        /// The step in the coefficients. The weights' step is this over the log of their number.
        step: f64,
        /// Whether the step then follows the local smoothness.
        adaptive: bool,
    },
}

/// An algorithm and when it stops.
#[derive(Clone, Copy)]
pub struct Solver {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The duality gap that counts as converged.
    pub tolerance: f64,
    /// The most iterations to take.
    pub max_iterations: usize,
}

/// A pair of coefficients and weights, and how near it is to the saddle point.
pub struct Solution {
    /// The paper's `theta`, in working columns.
    pub theta: Vector,
    /// The paper's `gamma`.
    pub weights: Vector,
    /// Each source's risk at `theta`.
    pub risks: Vector,
    /// The worst risk at `theta` over the weight set.
    pub risk: f64,
    /// `risk` minus the least risk that any coefficients have at `weights`.
    pub gap: f64,
    /// The iterations at which the gap was measured, and its values. The last is this solution's.
    pub trace: Vec<(usize, f64)>,
    /// Whether the best coefficients at `weights` are finite.
    attained: bool,
}

impl Solver {
    /// Solves `game`. The result has converged if its gap is within the tolerance.
    pub fn solve(&self, game: &impl Game, set: &WeightSet) -> Result<Solution> {
        require(set.len() == game.sources(), "the weight set needs an entry per source")?;
        require(self.max_iterations > 0, "a solver needs an iteration")?;
        match self.algorithm {
            Algorithm::Newton => newton::solve(game, set, self),
            Algorithm::MirrorProx { step, adaptive } => mirror_prox::solve(game, set, self, step, adaptive),
        }
    }
}

/// A cross-entropy is never negative, so a worst risk below this proves that no minimum exists.
const NEGATIVE: f64 = -1e-9;

impl Solution {
    /// Measures the true duality gap, by minimising over the coefficients at `weights`.
    fn measure<G: Game>(game: &G, set: &WeightSet, theta: &Vector, weights: &Vector, at: &Risks) -> Result<Self> {
        let risks = at.values.clone();
        let risk = set.worst(&risks);
        if risk < NEGATIVE {
            return Err(Error::NoFiniteSolution);
        }
        let best = if G::SHARED_CURVATURE && !at.hessian.is_empty() {
            let (value, gradient) = (risks.dot(weights), &at.gradients * weights);
            minimize::minimize_from(
                &game.mixture(weights),
                theta.clone(),
                Evaluation { value, gradient, hessian: at.hessian.clone() },
            )
        } else {
            minimize(&game.mixture(weights), theta.clone())
        };
        let gap = match best.status {
            Status::Converged | Status::Flat => (risk - best.value).max(0.0),
            Status::Unbounded | Status::Stalled => f64::INFINITY,
        };
        let attained = best.status == Status::Converged;
        let (theta, weights) = (theta.clone(), weights.clone());
        Ok(Self { theta, weights, risks, risk, gap, trace: Vec::new(), attained })
    }
}

#[cfg(test)]
mod tests;
