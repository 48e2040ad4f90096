//! The saddle point: coefficients that minimise, against source weights that maximise, the risk.

mod game;
mod games;
mod minimize;
mod mirror_prox;
mod mixed;
mod newton;
mod offsets;
mod regression;
mod saddle;
mod secants;
mod shrink;
mod solution;
mod weights;

pub(crate) use game::Game;
pub use games::{Conditional, Flexible, Grouped, Objective, Penalised, SourceRisk, Unpenalised};
pub use minimize::{minimize, Minimum, Status};
pub(crate) use minimize::{minimize_from, minimize_near};
pub(crate) use offsets::Offsets;
pub use saddle::{Algorithm, Solver};
pub(crate) use secants::Secants;
pub use solution::Solution;
pub use weights::{Corners, WeightSet};

#[cfg(test)]
mod tests;
