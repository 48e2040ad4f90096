//! The columns of the hierarchical model. Its priors treat them as independent, so their choice is part of the model.

mod constant;
mod frame;
mod orthonormal;
mod standardised;

pub use frame::Columns;
