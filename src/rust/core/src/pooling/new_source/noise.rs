//! The residual variance of a number in the target, as a share of the outcome's variance.

use crate::table::Spread;
use crate::tolerance::LEAST_NOISE;

/// The standard deviation of the logarithm, where a single source cannot show one.
const UNSEEN_DEVIATION: f64 = 0.5;
/// However alike the sources are, they count as at most this many of the target's own rows.
const MOST_BORROWED: f64 = 50.0;

/// A t law for the logarithm of the variance.
#[derive(Clone, Copy)]
pub struct Noise {
    /// The variance at the law's centre.
    pub typical: f64,
    /// The law's scale.
    pub scale: f64,
    /// Its degrees of freedom.
    pub freedom: f64,
}

impl Noise {
    /// That of a new source, from the `variances` of the others.
    pub(in crate::pooling) fn of_sources(variances: &[f64]) -> Self {
        let logs = Spread::of(&variances.iter().map(|variance| variance.ln()).collect::<Vec<_>>(), None);
        let variance = if logs.count > 1.0 { logs.squares / (logs.count - 1.0) } else { UNSEEN_DEVIATION.powi(2) };
        let scale = (variance * (1.0 + 1.0 / logs.count)).sqrt();
        Self { typical: logs.mean.exp(), scale, freedom: (logs.count - 1.0).max(2.0) }
    }

    /// The law after residuals with this sum of `squares` and these degrees of `freedom`.
    pub(super) fn after(self, squares: f64, freedom: f64) -> Self {
        // The logarithm of a variance from `n` rows has the variance `2 / n`.
        let borrowed = (2.0 / self.scale.powi(2)).clamp(1.0, MOST_BORROWED);
        Self {
            typical: ((squares + borrowed * self.typical) / (freedom + borrowed)).max(LEAST_NOISE),
            scale: (2.0 / (freedom + borrowed)).sqrt(),
            freedom: self.freedom + freedom,
        }
    }
}
