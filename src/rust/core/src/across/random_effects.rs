//! A meta-analysis of one measure: restricted maximum likelihood, with Hartung and Knapp's error for the mean.

use super::scale::Scale;
use super::summary::Summary;
use crate::error::require;
use crate::roots::{false_position, Precision};
use crate::Result;

/// The likelihood can have several peaks. They are sought among variances that fall by this factor, this many times.
const STEP: f64 = 0.8;
const STEPS: i32 = 200;

/// What one source found, on the measure's natural scale.
#[derive(Clone, Copy)]
pub struct Sighting {
    /// The measure.
    pub estimate: f64,
    /// Its standard error.
    pub error: f64,
}

/// The summary of at least two `sightings`, pooled on `scale`. Its intervals reach `critical` standard errors.
pub fn pool_measure(sightings: &[Sighting], scale: Scale, critical: f64) -> Result<Summary> {
    let sources = Sources::new(sightings, scale)?;
    let between = sources.likeliest_variance();
    let at = sources.weigh(between);
    let variance = at.squares / (sightings.len() - 1) as f64 / at.precision;
    let ends = |variance: f64| [-1.0, 1.0].map(|side| scale.undo(at.mean + side * critical * variance.sqrt()));
    Ok(Summary {
        estimate: scale.undo(at.mean),
        confidence: ends(variance),
        spread: between.sqrt(),
        prediction: ends(variance + between),
    })
}

/// The interval of each of the `sightings` alone, which reaches `critical` standard errors on `scale`.
pub fn source_intervals(sightings: &[Sighting], scale: Scale, critical: f64) -> Vec<[f64; 2]> {
    let scaled = sightings.iter().map(|seen| scale.apply(seen.estimate, seen.error));
    scaled.map(|(estimate, error)| [-1.0, 1.0].map(|side| scale.undo(estimate + side * critical * error))).collect()
}

/// Each source's estimate and its variance, on the scale of the pooling.
struct Sources(Vec<(f64, f64)>);

/// The sources under one variance between them.
struct Weighed {
    /// The sum of their weights, the weighted mean, and the weighted sum of squares about it.
    precision: f64,
    mean: f64,
    squares: f64,
    /// Minus twice the restricted log-likelihood, and its derivative in that variance.
    deviance: f64,
    slope: f64,
}

impl Sources {
    fn new(sightings: &[Sighting], scale: Scale) -> Result<Self> {
        let scaled = sightings.iter().map(|seen| scale.apply(seen.estimate, seen.error));
        let sources: Vec<_> = scaled.map(|(estimate, error)| (estimate, error * error)).collect();
        let usable = sources.iter().all(|(estimate, variance)| estimate.is_finite() && variance.is_normal());
        require(usable && sources.len() > 1, "a summary needs two sources, each with an estimate and an error")?;
        Ok(Self(sources))
    }

    fn weigh(&self, between: f64) -> Weighed {
        let total = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            self.0.iter().map(|&(estimate, variance)| term(estimate, 1.0 / (variance + between))).sum()
        };
        let precision = total(&|_, weight| weight);
        let mean = total(&|estimate, weight| weight * estimate) / precision;
        let squares = total(&|estimate, weight| weight * (estimate - mean).powi(2));
        let deviance = squares + precision.ln() - total(&|_, weight| weight.ln());
        let slope = total(&|estimate, weight| weight * (1.0 - weight / precision - weight * (estimate - mean).powi(2)));
        Weighed { precision, mean, squares, deviance, slope }
    }

    fn likeliest_variance(&self) -> f64 {
        let first = self.0[0].0;
        let beyond = self.0.iter().map(|(estimate, variance)| 4.0 * (estimate - first).powi(2) + variance).sum::<f64>();
        let variances = (0..STEPS).map(|steps| beyond * STEP.powi(steps)).chain([0.0]);
        let slopes: Vec<(f64, f64)> = variances.map(|between| (between, self.weigh(between).slope)).collect();

        let precision = Precision { width: 0.0, share: 1e-13, value: 0.0 };
        let brackets = slopes.windows(2).filter(|pair| pair[1].1 < 0.0 && pair[0].1 >= 0.0);
        let peaks = brackets.map(|pair| false_position([pair[1], pair[0]], &precision, |at| self.weigh(at).slope));
        let deviance = |between: &f64| self.weigh(*between).deviance;
        peaks.chain([0.0]).min_by(|a, b| deviance(a).total_cmp(&deviance(b))).unwrap_or(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_errors_give_the_t_interval_and_the_excess_variance() {
        let sightings = [1.0, 2.0, 4.0, 9.0].map(|estimate| Sighting { estimate, error: 0.5 });
        let (found, variance) = (pool_measure(&sightings, Scale::Identity, 3.0).unwrap(), 38.0 / 3.0);
        assert!((found.estimate - 4.0).abs() < 1e-12);
        assert!((found.spread.powi(2) - (variance - 0.25)).abs() < 1e-9);
        assert!((found.confidence[1] - 4.0 - 3.0 * f64::sqrt(variance / 4.0)).abs() < 1e-9);
    }
}
