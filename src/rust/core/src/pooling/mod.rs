//! Partial pooling: a hierarchical model of the sources, whose fitted laws give the game its moments.
//!
//! Source `l` has the coefficients `beta + u_l`, on the model's [`Columns`]. The `u_l` are independent and normal, with
//! a variance for each column. Without the `u_l`, the model is a ridge regression. The target is a [`new_source`].

mod checks;
mod classes;
mod columns;
mod errors;
mod evidence;
mod laws;
mod model;
pub mod new_source;
mod posterior;
mod rows;
mod sandwich;
mod search;
mod site;
mod source;
mod spreads;
mod summary;

mod terms;
mod tuning;
mod variances;
mod warm_start;

pub use columns::Columns;
pub(crate) use errors::Errors;
pub use evidence::Units;
pub use laws::Laws;
pub use model::{Model, Pooling};
pub(crate) use sandwich::Belief;
pub use search::Fitted;
pub use site::Start;
pub use source::Source;
pub use spreads::{ColumnSpread, OnGrid};
pub use summary::Summary;
pub use tuning::{Deviations, Shared, Tuning};
pub use variances::Variances;
pub use warm_start::WarmStart;
