//! The games that a fit can play.
//!
//! In each, source `l` has the risk `shared(theta) + moment_l' theta + offset_l`. The shared part is a mean
//! partition, on the target or on the source's own rows, plus any penalty. The [`Objective`] sets the offsets.

mod conditional;
mod flexible;
mod grouped;
mod objective;
mod squares;
mod unpenalised;

pub use conditional::{Conditional, SourceRisk};
pub use flexible::Flexible;
pub use grouped::Grouped;
pub use objective::Objective;
pub use unpenalised::{Penalised, Unpenalised};
