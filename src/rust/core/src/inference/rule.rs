//! From a normal law per draw to one interval, and to the p-value that agrees with it.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::roots::{false_position, Precision};
use crate::tolerance::ROOT_PRECISION;

/// The normal tail beyond this is zero in doubles.
const FARTHEST: f64 = 39.0;

/// How the draws' laws are combined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Combination {
    /// The union of all their intervals.
    Union,
    /// The union without its most extreme ends, and never shorter than the fit's own interval.
    /// On each side, a share of the ends is cut: the level's tail over the number of sources less one.
    Trimmed {
        /// The number of sources.
        sources: usize,
    },
    /// The quantiles of their equal mixture.
    Mixture,
}

/// A way to make an interval.
#[derive(Clone, Copy)]
pub struct Rule {
    /// How the draws are combined.
    pub combination: Combination,
    /// The normal quantile that gives each draw's interval its level.
    pub critical: f64,
}

/// Each draw's estimate of one quantity and its standard error. The first is the fit's own.
#[derive(Clone, Copy)]
pub(crate) struct Laws<'a> {
    pub centres: &'a [f64],
    pub errors: &'a [f64],
}

/// The probability that a standard normal exceeds `z`.
pub(super) fn tail(z: f64) -> f64 {
    libm::erfc(z * FRAC_1_SQRT_2) / 2.0
}

impl Rule {
    /// The interval's two ends. `space` is working space.
    pub(crate) fn ends(&self, laws: Laws<'_>, space: &mut Vec<f64>) -> [f64; 2] {
        [1.0, -1.0].map(|side| side * self.combination.lower_end(laws, side, self.critical, space))
    }

    /// The least `1 - level` at which the interval excludes zero.
    pub(crate) fn p_value(&self, laws: Laws<'_>, space: &mut Vec<f64>) -> f64 {
        let one_sided = |side: f64| match self.combination {
            Combination::Mixture => laws.share_below(side, 0.0),
            Combination::Union => tail(laws.ratios(side).fold(f64::INFINITY, f64::min)),
            Combination::Trimmed { .. } => {
                // The end falls as the critical value rises, and has passed zero once the fit's own has.
                let own = laws.ratios(side).next().unwrap_or(0.0).clamp(0.0, FARTHEST);
                tail(crossing(0.0, own, |critical| -self.combination.lower_end(laws, side, critical, space)))
            }
        };
        let [above, below] = [1.0, -1.0].map(one_sided);
        (2.0 * above.min(below)).min(1.0)
    }
}

impl Combination {
    /// The lower end for `side` times the quantity.
    fn lower_end(self, laws: Laws<'_>, side: f64, critical: f64, ends: &mut Vec<f64>) -> f64 {
        ends.clear();
        ends.extend(laws.centres.iter().zip(laws.errors).map(|(centre, error)| side * centre - critical * error));
        let least = || ends.iter().copied().fold(f64::INFINITY, f64::min);
        match self {
            Self::Union => least(),
            Self::Trimmed { sources } => {
                f64::min(ends[0], quantile(ends, tail(critical) / (sources.max(2) - 1) as f64))
            }
            Self::Mixture => {
                // The mixture's quantile lies among those of its laws.
                let most = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                // A tail's logarithm is far nearer to a line than the tail itself, which halves the steps.
                crossing(least(), most, |end| {
                    let miss = (laws.share_below(side, end) / tail(critical)).max(f64::MIN_POSITIVE).ln();
                    // Closing the bracket about a point so near would take several more passes over the laws.
                    if miss.abs() < ROOT_PRECISION {
                        0.0
                    } else {
                        miss
                    }
                })
            }
        }
    }
}

impl Laws<'_> {
    /// Each draw's `side` times its estimate, over its error.
    fn ratios(&self, side: f64) -> impl Iterator<Item = f64> + '_ {
        self.centres
            .iter()
            .zip(self.errors)
            .map(move |(&centre, error)| if centre == 0.0 { 0.0 } else { side * centre / error })
    }

    /// The mixture's probability that `side` times the quantity is under `end`.
    fn share_below(&self, side: f64, end: f64) -> f64 {
        let below = |(centre, error): (&f64, &f64)| {
            if side * centre == end {
                0.5
            } else {
                tail((side * centre - end) / error)
            }
        };
        self.centres.iter().zip(self.errors).map(below).sum::<f64>() / self.centres.len() as f64
    }
}

/// The quantile that interpolates between order statistics, as R's does by default. It reorders `values`.
fn quantile(values: &mut [f64], share: f64) -> f64 {
    let position = share * (values.len() - 1) as f64;
    let above = (position as usize + 1).min(values.len() - 1);
    let (lower, &mut upper, _) = values.select_nth_unstable_by(above, f64::total_cmp);
    let below = lower.iter().copied().reduce(f64::max).unwrap_or(upper);
    below + (upper - below) * position.fract()
}

/// Where a rising function crosses zero between `low` and `high`, or the nearer end if it does not.
pub(super) fn crossing(low: f64, high: f64, mut rising: impl FnMut(f64) -> f64) -> f64 {
    let mut ends = [(low, rising(low)), (high, 0.0)];
    if ends[0].1 >= 0.0 || low >= high {
        return low;
    }
    ends[1].1 = rising(high);
    if ends[1].1 <= 0.0 {
        return high;
    }
    false_position(ends, &Precision { width: ROOT_PRECISION * (high - low), share: f64::EPSILON, value: 0.0 }, rising)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    #[test]
    fn a_p_value_is_under_a_level_exactly_when_its_interval_excludes_zero() {
        let mut excluded = 0;
        for seed in 0..300 {
            let draws = 1 + seed as usize % 60;
            let centres = normal_matrix(draws, 1, seed).add_scalar(seed as f64 % 13.0 - 6.0);
            let errors = normal_matrix(draws, 1, seed + 999).abs();
            let laws = Laws { centres: centres.as_slice(), errors: errors.as_slice() };
            for combination in [Combination::Union, Combination::Trimmed { sources: 3 }, Combination::Mixture] {
                for critical in [0.3, 1.0, 1.96, 4.0] {
                    let rule = Rule { combination, critical };
                    let [lower, upper] = rule.ends(laws, &mut Vec::new());
                    let excludes = lower > 0.0 || upper < 0.0;
                    assert_eq!(rule.p_value(laws, &mut Vec::new()) < 2.0 * tail(critical), excludes, "seed {seed}");
                    excluded += usize::from(excludes);
                }
            }
        }
        assert!((500..3000).contains(&excluded));
    }
}
