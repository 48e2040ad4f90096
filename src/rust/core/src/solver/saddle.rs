//! The choice of algorithm, and the way from a game to its solution.

use super::mixed::Mixed;
use super::offsets::{Offsets, Shifted};
use super::solution::Stopping;
use super::{mirror_prox, newton, Game, Solution, WeightSet};
use crate::error::require;
use crate::loss::Order;
use crate::Result;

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

impl Solver {
    /// Solves `game` with `offsets` added to its risks. The result has converged if its gap is within the tolerance.
    pub(crate) fn solve(&self, game: &impl Game, offsets: &Offsets, set: &WeightSet) -> Result<Solution> {
        require(self.max_iterations > 0, "a solver needs an iteration")?;
        let (solution, losses) = match set.corners() {
            None => {
                let solution = self.run(&Shifted { game, offsets: &offsets.of_sources }, set)?;
                let losses = &solution.risks - &offsets.of_sources;
                (solution, losses)
            }
            Some(corners) => {
                let on_corners = Shifted { game: &Mixed { game, corners }, offsets: &offsets.of_corners };
                let solution = self.run(&on_corners, &WeightSet::simplex(set.len()))?;
                let weights = corners.to_sources(&solution.weights);
                let losses = game.risks(&solution.theta, &weights, Order::Gradient).values;
                (Solution { risks: &losses + &offsets.of_sources, weights, ..solution }, losses)
            }
        };
        Ok(Solution { offsets: Some(offsets.of_sources.clone()), own_loss: losses.dot(&solution.weights), ..solution })
    }

    fn run(&self, game: &impl Game, set: &WeightSet) -> Result<Solution> {
        let stopping = Stopping { tolerance: self.tolerance, max_iterations: self.max_iterations };
        match self.algorithm {
            Algorithm::Newton => newton::solve(game, set, stopping),
            Algorithm::MirrorProx { step, adaptive } => mirror_prox::solve(game, set, stopping, step, adaptive),
        }
    }
}
