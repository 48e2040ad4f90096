//! The random-effects summary of what several sources found.

mod effects;
mod random_effects;
mod scale;
mod summary;

pub use effects::{average_effects, AverageEffect, Hierarchy};
pub use random_effects::{pool_measure, source_intervals, Sighting};
pub use scale::Scale;
pub use summary::Summary;
