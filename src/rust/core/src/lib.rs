//! Conditional Group DRO (Guo, Wang, Hu and Bach, arXiv:2507.09905).
//!
//! Data moves through the modules in this order: [`design`] lays out each [`Sample`], [`learner`]
//! predicts the nuisances, [`moments`] or [`pooling`] reduces each source to a vector, [`solver`] finds the saddle
//! point and [`inference`] gives intervals. All of them pass over rows through [`loss`] and `kernel`,
//! and learn the kind of outcome from [`Family`].
//!
//! Imports point one way, which `tests/imports.rs` checks.
//!
//! Coefficients are stacked class by class, without the reference class. Every result is the same,
//! bit for bit, on any number of threads.
#![warn(missing_docs)]
#![deny(unsafe_code)]

pub mod across;
mod criterion;
pub mod design;
mod error;
mod family;
pub mod forecast;
pub mod gaps;
pub mod inference;
#[allow(unsafe_code)]
pub mod kernel;
pub mod learner;
mod levels;
mod linalg;
pub mod loss;
pub mod moments;
pub mod pooling;
mod random;
mod roots;
pub mod runtime;
mod sample;
pub mod shift;
pub mod solver;
mod table;
#[cfg(test)]
mod testing;
mod tolerance;
pub mod validation;

pub use criterion::{ClassLoss, Criterion, SquaredLoss};
pub use error::{Error, Result};
pub use family::Family;
pub use sample::{Mean, Sample, Sketch};
pub use table::Table;

/// A dense column-major matrix.
pub type Matrix = nalgebra::DMatrix<f64>;
/// A dense vector.
pub type Vector = nalgebra::DVector<f64>;
