//! Missing covariates. A *gap* is a NaN in a table.
//!
//! The columns get one mean and covariance, their [`ColumnLaw`], which is learnt from rows with gaps and reads no
//! outcome. A [`Filler`] gives each gap its best linear prediction from the rest of its row. What that prediction
//! misses is the *doubt* of the row's links, by which [`soften`] and [`widen`] change its predictions and intervals.

mod conditional;
mod fill;
mod law;
mod learn;
mod patterns;
mod soften;
#[cfg(test)]
mod tests;

pub use fill::Filler;
pub use law::{is_thin, ColumnLaw};
pub use soften::{soften, widen, Softened};
