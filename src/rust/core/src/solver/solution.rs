//! What a solver finds, and when it stops.

use super::game::{Game, Risks};
use super::{minimize, minimize_from, Status, WeightSet};
use crate::loss::Evaluation;
use crate::{Error, Result, Vector};

/// When a solver stops.
#[derive(Clone, Copy)]
pub(super) struct Stopping {
    /// The duality gap that counts as converged.
    pub tolerance: f64,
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
    /// The constant in each of those. Numbers have none to give, as their game is played on another scale.
    pub offsets: Option<Vector>,
    /// The worst risk at `theta` over the weight set.
    pub risk: f64,
    /// The mean loss itself under `weights`, with any penalty but no offset. For numbers, half the squared error.
    pub own_loss: f64,
    /// `risk` minus the least risk that any coefficients have at `weights`.
    pub gap: f64,
    /// Iterations and their gaps. The last is this solution's. Newton's earlier ones are to second order.
    pub trace: Vec<(usize, f64)>,
    /// Whether the best coefficients at `weights` are finite.
    pub(super) attained: bool,
}

impl Solution {
    /// Measures the true duality gap, by minimising over the coefficients at `weights`.
    pub(super) fn measure<G: Game>(
        game: &G,
        set: &WeightSet,
        theta: &Vector,
        weights: &Vector,
        at: &Risks,
    ) -> Result<Self> {
        let risks = at.values.clone();
        let risk = set.worst(&risks);
        if risk < game.floor() {
            return Err(Error::NoFiniteSolution);
        }
        let best = if G::has_one_curvature(set) && !at.hessian.is_empty() {
            let (value, gradient) = (risks.dot(weights), &at.gradients * weights);
            minimize_from(
                &game.mixture(weights),
                theta.clone(),
                Evaluation { value, gradient, hessian: at.hessian.clone() },
            )
        } else {
            minimize(&game.mixture(weights), theta.clone())
        };
        let gap = match best.status {
            // Weights from outside the set bound nothing.
            Status::Converged | Status::Flat if set.contains(weights) => (risk - best.value).max(0.0),
            _ => f64::INFINITY,
        };
        let own_loss = risks.dot(weights);
        let attained = best.status == Status::Converged;
        let (theta, weights) = (theta.clone(), weights.clone());
        Ok(Self { theta, weights, risks, offsets: None, risk, own_loss, gap, trace: Vec::new(), attained })
    }
}
