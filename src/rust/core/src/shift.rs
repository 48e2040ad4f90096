//! How far the target lies from the sources, from each covariate's mean and spread alone.

use crate::error::require;
use crate::pooling::Source;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Result, Sample};

/// The target's mean is far beyond this many of the sources' standard deviations. Body weights in kilograms lie a
/// little further than that from those in pounds.
const FAR: f64 = 2.0;
/// The gap must also be this many times what chance gives, so that a few rows raise no alarm.
const BEYOND_CHANCE: f64 = 4.0;
/// A scale that differs by this factor is another scale. The powers of a covariate magnify an ordinary difference.
const RESCALED: f64 = 5.0;
/// Fewer rows than this say too little of a spread.
const LEAST_ROWS: f64 = 10.0;

/// The target against the sources.
pub struct Shift {
    /// The covariates in which the target lies far outside the sources.
    pub outlying: Vec<Outlying>,
    /// For each source, its largest gap from the target in a mean or a standard deviation, in the target's standard
    /// deviations.
    pub imbalances: Vec<f64>,
}

/// A covariate in which the target lies far outside the sources.
pub struct Outlying {
    /// Its place.
    pub column: usize,
    /// Its mean and standard deviation over all the sources.
    pub sources: [f64; 2],
    /// The same on the target.
    pub target: [f64; 2],
}

impl Shift {
    /// It takes one pass over the rows.
    pub fn new(sources: &[Source<'_>], target: &Sample<'_>) -> Result<Self> {
        let target = map_tasks(target.x.columns(), |j| target.spread(target.x.column(j)));
        let sources = map_tasks(sources.len(), |l| sources[l].covariates());
        require(sources.iter().all(|own| own.len() == target.len()), "the sources must have the target's columns")?;
        let outlying = target.iter().enumerate().filter_map(|(column, &target)| {
            let each: Vec<Spread> = sources.iter().map(|own| own[column]).collect();
            let pooled = each.iter().copied().fold(Spread::default(), Spread::merge);
            let describe = |spread: Spread| [spread.mean, deviation(spread)];
            lies_outside(target, pooled, &each).then(|| Outlying {
                column,
                sources: describe(pooled),
                target: describe(target),
            })
        });
        Ok(Self {
            outlying: outlying.collect(),
            imbalances: sources.iter().map(|own| imbalance(own, &target)).collect(),
        })
    }
}

fn deviation(spread: Spread) -> f64 {
    (spread.squares / spread.count).sqrt()
}

fn imbalance(source: &[Spread], target: &[Spread]) -> f64 {
    let gap = |(&own, &target): (&Spread, &Spread)| {
        let largest = (own.mean - target.mean).abs().max((deviation(own) - deviation(target)).abs());
        target.deviation().map(|_| largest / deviation(target))
    };
    source.iter().zip(target).filter_map(gap).fold(0.0, f64::max)
}

/// Whether the `target` is far outside the `pooled` sources in one covariate, and is like none of `each` of them.
fn lies_outside(target: Spread, pooled: Spread, each: &[Spread]) -> bool {
    // A covariate that no source varies in has a warning of its own. An indicator has no units to get wrong.
    if pooled.deviation().is_none() || is_indicator(pooled.merge(target)) {
        return false;
    }
    let unit = deviation(pooled);
    let gap = |source: &Spread| (target.mean - source.mean).abs() / unit;
    let chance = (1.0 / target.count + 1.0 / pooled.count).sqrt();
    let is_elsewhere = gap(&pooled) > FAR.max(BEYOND_CHANCE * chance) && each.iter().all(|own| gap(own) > FAR / 2.0);
    let knows_spreads = target.count.min(pooled.count) >= LEAST_ROWS;
    is_elsewhere || knows_spreads && (deviation(target) > RESCALED * unit || is_shrunk(target, pooled, each))
}

/// A skewed covariate in larger units, such as incomes in thousands, huddles at the sources' lower end. Unlike that of
/// a narrow subgroup, its mean has shrunk as its spread has.
fn is_shrunk(target: Spread, pooled: Spread, each: &[Spread]) -> bool {
    let (of_mean, of_spread) = (pooled.mean / target.mean, deviation(pooled) / deviation(target));
    let is_off_zero = |spread: Spread| spread.mean.abs() > BEYOND_CHANCE * deviation(spread) / spread.count.sqrt();
    is_off_zero(pooled)
        && of_mean.min(of_spread) > RESCALED
        && (0.5..2.0).contains(&(of_mean / of_spread))
        && each.iter().all(|own| own.mean / target.mean > RESCALED / 2.0)
}

/// Whether the values are two neighbouring whole numbers, whose mean decides their variance.
fn is_indicator(spread: Spread) -> bool {
    let share = spread.mean - spread.mean.floor();
    let variance = share * (1.0 - share);
    (spread.squares / spread.count - variance).abs() <= 1e-6 * variance
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    /// Whether a target of `on_target(z)` lies outside two sources of `in_sources(z)`, for standard normal `z`.
    fn is_outlying(in_sources: impl Fn(f64) -> f64, on_target: impl Fn(f64) -> f64) -> bool {
        let tables = [1, 2].map(|seed| normal_matrix(500, 1, seed).map(&in_sources));
        let samples = tables.each_ref().map(|table| Sample::new(table.into()));
        let sources = samples.each_ref().map(|sample| Source::Rows(sample, None));
        let target = normal_matrix(300, 1, 3).map(on_target);
        !Shift::new(&sources, &Sample::new((&target).into())).unwrap().outlying.is_empty()
    }

    #[test]
    fn other_units_lie_outside() {
        let (weight, income) = (|z: f64| 170.0 + 35.0 * z, |z: f64| (10.0 + 0.8 * z).exp());
        assert!(is_outlying(weight, |z| weight(z) / 2.2));
        assert!(is_outlying(|z| weight(z) / 2.2, weight));
        assert!(is_outlying(income, |z| income(z) / 1000.0));
        assert!(is_outlying(|z| z, |z| 12.0 * z));
    }

    #[test]
    fn shifts_subgroups_and_indicators_do_not() {
        assert!(!is_outlying(|z| z, |z| 1.5 + 1.6 * z));
        assert!(!is_outlying(|z| 60.0 + 15.0 * z, |z| 70.0 + z));
        assert!(!is_outlying(|z| z, |z| z / 10.0));
        for origin in [0.0, 1.0] {
            let flag = |holds: bool| origin + f64::from(u8::from(holds));
            assert!(!is_outlying(|z| flag(z > 2.3), |z| flag(z > -1.0)));
        }
    }
}
