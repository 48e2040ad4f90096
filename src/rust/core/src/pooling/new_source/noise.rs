//! The residuals of a number in the target: their variance, as a share of the outcome's, and their tails.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StudentT;

use crate::table::Spread;
use crate::tolerance::LEAST_NOISE;

/// The standard deviation of the logarithm, where a single source cannot show one.
const UNSEEN_DEVIATION: f64 = 0.5;
/// However alike the sources are, they count as at most this many of the target's own rows.
const MOST_BORROWED: f64 = 50.0;
/// The logarithm of a drawn variance strays no further. A t law's tail could otherwise overflow.
const FARTHEST: f64 = 100.0;

/// A t law for the logarithm of the variance.
#[derive(Clone, Copy)]
pub struct Noise {
    /// The variance at the law's centre.
    pub typical: f64,
    /// The law's scale.
    pub scale: f64,
    /// Its degrees of freedom.
    pub freedom: f64,
    /// The variance of a squared residual, over the square of its mean: the kurtosis less one.
    pub tails: f64,
}

impl Noise {
    /// The `tails` of normal residuals. Lighter ones are taken for these.
    pub const NORMAL_TAILS: f64 = 2.0;

    /// That of a new source, from the `variances` of the others and their `tails`.
    pub(in crate::pooling) fn of_sources(variances: &[f64], tails: f64) -> Self {
        let logs = Spread::of(&variances.iter().map(|variance| variance.ln()).collect::<Vec<_>>(), None);
        let variance = if logs.count > 1.0 { logs.squares / (logs.count - 1.0) } else { UNSEEN_DEVIATION.powi(2) };
        let scale = (variance * (1.0 + 1.0 / logs.count)).sqrt();
        let tails = tails.max(Self::NORMAL_TAILS);
        Self { typical: logs.mean.exp(), scale, freedom: (logs.count - 1.0).max(2.0), tails }
    }

    /// The law after residuals with this sum of `squares` and these degrees of `freedom`.
    pub(super) fn after(self, squares: f64, freedom: f64) -> Self {
        // The logarithm of a variance from `n` rows has the variance `tails / n`.
        let borrowed = (self.tails / self.scale.powi(2)).clamp(1.0, MOST_BORROWED);
        Self {
            typical: ((squares + borrowed * self.typical) / (freedom + borrowed)).max(LEAST_NOISE),
            scale: (self.tails / (freedom + borrowed)).sqrt(),
            freedom: self.freedom + freedom * Self::NORMAL_TAILS / self.tails,
            tails: self.tails,
        }
    }

    /// A draw of the variance.
    pub(crate) fn draw(self, generator: &mut ChaCha8Rng) -> f64 {
        let stray = StudentT::new(self.freedom).map_or(0.0, |law| self.scale * generator.sample(law));
        self.typical * stray.clamp(-FARTHEST, FARTHEST).exp()
    }
}
