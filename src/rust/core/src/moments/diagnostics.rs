//! Signs that a source's nuisances should not be trusted.

use super::tilt::FLOOR;
use super::Nuisance;

/// A source's overlap with the target, and how well its outcome model predicts.
#[derive(Clone, Copy)]
pub struct Diagnostics {
    /// Kish's effective sample size under the density ratios.
    pub effective_rows: f64,
    /// Near one when the source covers the target.
    pub mean_ratio: f64,
    /// The largest density ratio.
    pub max_ratio: f64,
    /// The out-of-fold cross-entropy on the source's own rows.
    pub log_loss: f64,
}

impl Diagnostics {
    pub(super) fn new(labels: &[usize], nuisance: Nuisance<'_>) -> Self {
        let (ratios, rows) = (nuisance.density_ratio, labels.len() as f64);
        let max_ratio = ratios.iter().copied().fold(0.0, f64::max);
        // Shares of the largest ratio, whose squares cannot all underflow.
        let shares = ratios.iter().map(|ratio| ratio / max_ratio.max(f64::MIN_POSITIVE));
        let (sum, squares) = shares.fold((0.0, 0.0), |(sum, squares), s| (sum + s, squares + s * s));
        let given = labels.iter().enumerate().map(|(i, &k)| nuisance.probabilities.column(k)[i]);
        Self {
            effective_rows: sum * sum / f64::max(squares, 1.0),
            mean_ratio: sum * max_ratio / rows,
            max_ratio,
            log_loss: -given.map(|p| p.max(FLOOR).ln()).sum::<f64>() / rows,
        }
    }
}
