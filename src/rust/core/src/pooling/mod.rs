//! Partial pooling: a hierarchical model of the sources, whose fitted laws give the game its moments.
//!
//! Source `l` has the coefficients `beta + u_l`, on standardised columns. The `u_l` are independent and normal, with
//! one variance for the level and one for all the slopes. Those maximise the marginal likelihood, to second order,
//! times a prior that keeps them off zero. Without the `u_l`, the model is a ridge regression.

mod classes;
mod errors;
mod evidence;
mod laws;
mod model;
mod posterior;
mod rows;
mod search;
mod tuning;
mod variances;

pub(crate) use errors::Errors;
pub use laws::Laws;
pub use model::{Model, Pooling};
pub use search::Tuning;
pub use variances::Variances;
