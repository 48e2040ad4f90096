//! The target's own model. The target is one more source, whose evidence is whatever is known of it.

mod adapt;
mod axes;
mod clusters;
mod conflict;
mod draws;
mod followed;
mod known_mean;
mod labelled;
mod laws;
mod noise;
mod population;
mod widths;

pub use adapt::{Adaptation, Knowledge};
pub use conflict::Conflicts;
pub use known_mean::KnownMean;
pub use labelled::Labels;
pub use laws::{Likelihood, OwnModel};
pub use noise::Noise;
pub use population::Population;
