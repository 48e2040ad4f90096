//! Whether some rows lie far from others, as they do in other units. It needs each column's mean and spread alone.

use crate::error::require;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Result, Sample};

/// A mean is far beyond this many of the sources' standard deviations. Body weights in kilograms lie a little further
/// than that from those in pounds.
const FAR: f64 = 2.0;
/// Beyond this many, the rows are no subgroup of the sources' people.
const BEYOND_SUBGROUPS: f64 = 4.0;
/// The gap must also be this many times what chance gives, so that a few rows raise no alarm.
const BEYOND_CHANCE: f64 = 4.0;
/// A scale that differs by this factor is another scale. The powers of a covariate magnify an ordinary difference.
const RESCALED: f64 = 5.0;
/// The same for people who may be a subgroup, in a skewed column. Real regions differ sixfold in such shares and sizes.
const RESCALED_IF_SKEWED: f64 = 8.0;
/// Two ratios within this factor of each other may come from one change of units.
const IN_PROPORTION: f64 = 1.5;
/// Fewer rows than this say too little of a spread.
const LEAST_ROWS: f64 = 10.0;
/// A single value is wild beyond this many standard deviations.
const WILD: f64 = 12.0;
/// The same in a skewed column.
const WILD_IF_SKEWED: f64 = 40.0;

/// The mean and spread of each covariate of some rows, and last of their outcome if that is a number.
#[derive(Clone)]
pub struct Profile(Vec<Spread>);

/// A column in which some rows lie far from the others.
pub struct Outlying {
    /// Its place in a [`Profile`].
    pub column: usize,
    /// Its mean and standard deviation in those rows.
    pub found: [f64; 2],
    /// The same in the others.
    pub usual: [f64; 2],
    /// Its wild values, if they are what lies far.
    pub wild: Option<Wild>,
}

/// The values of a column that no person is likely to have.
pub struct Wild {
    /// How many there are.
    pub count: usize,
    /// The furthest.
    pub value: f64,
}

/// What new rows are expected to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Expected {
    /// A population like the sources'.
    Population,
    /// Any of their people, who may well be a subgroup.
    People,
}

impl Profile {
    /// It takes one pass over the rows, and skips their gaps. `measured` holds their outcomes, if those are numbers.
    pub fn of(rows: &Sample<'_>, measured: Option<&[f64]>) -> Result<Self> {
        let columns = columns(rows, measured)?;
        Ok(Self(map_tasks(columns.len(), |j| Spread::of_seen(columns[j], rows.weights.as_deref()))))
    }

    /// From the figures that [`Self::count`] and [`Self::figures`] give.
    pub fn new(count: f64, means: &[f64], deviations: &[f64]) -> Result<Self> {
        require(means.len() == deviations.len(), "a profile needs a spread for each mean")?;
        let spread = |(&mean, deviation): (&f64, &f64)| Spread { count, mean, squares: deviation.powi(2) * count };
        Ok(Self(means.iter().zip(deviations).map(spread).collect()))
    }

    /// That of all the rows of several `profiles`.
    pub fn pool(profiles: &[Self]) -> Result<Self> {
        let width = profiles.first().map_or(0, |first| first.0.len());
        require(profiles.iter().all(|own| own.0.len() == width), "the sources must have the same columns")?;
        Ok(Self((0..width).map(|column| pool(&in_column(profiles, column))).collect()))
    }

    /// The number of rows, or zero if there is no column.
    pub fn count(&self) -> f64 {
        self.0.iter().map(|spread| spread.count).fold(0.0, f64::max)
    }

    /// The means, and the standard deviations.
    pub fn figures(&self) -> (Vec<f64>, Vec<f64>) {
        self.0.iter().map(|&spread| (spread.mean, deviation(spread))).unzip()
    }

    /// The largest gap from the `target` in a mean or a standard deviation, in the target's standard deviations.
    pub fn imbalance(&self, target: &Self) -> f64 {
        let gap = |(&own, &target): (&Spread, &Spread)| {
            let largest = (own.mean - target.mean).abs().max((deviation(own) - deviation(target)).abs());
            target.deviation().filter(|_| own.count > 0.0).map(|_| largest / deviation(target))
        };
        self.0.iter().zip(&target.0).filter_map(gap).fold(0.0, f64::max)
    }
}

/// The columns in which new `rows` lie far from the `sources`, which may be given as one.
pub fn find_outlying(
    sources: &[Profile],
    (rows, measured): (&Sample<'_>, Option<&[f64]>),
    expected: Expected,
) -> Result<Vec<Outlying>> {
    let (usual, columns) = (Profile::pool(sources)?, columns(rows, measured)?);
    require(columns.len() <= usual.0.len(), "new rows must have the sources' columns")?;
    let check = |column: usize| {
        let (values, usual) = (columns[column], usual.0[column]);
        let found = Spread::of_seen(values, rows.weights.as_deref());
        if !has_units(found, usual) {
            return None;
        }
        let each = in_column(sources, column);
        let is_far = match expected {
            Expected::Population => lies_outside(found, usual, &each),
            Expected::People => is_rescaled(found, usual, &each),
        };
        // If most values are wild, the column as a whole is at fault.
        let wild = find_wild(values, usual).filter(|wild| !is_far || 2 * wild.count < values.len());
        (is_far || wild.is_some()).then(|| Outlying { column, found: describe(found), usual: describe(usual), wild })
    };
    Ok(map_tasks(columns.len(), check).into_iter().flatten().collect())
}

/// For each of the `sources`, the columns in which it lies far from all the others.
pub fn find_apart(sources: &[Profile]) -> Result<Vec<Vec<Outlying>>> {
    let mut apart: Vec<Vec<Outlying>> = sources.iter().map(|_| Vec::new()).collect();
    for column in 0..Profile::pool(sources)?.0.len() {
        let each = in_column(sources, column);
        // Only the source that strays most is asked about. Of two, that is the smaller.
        let all = pool(&each);
        let strays = |own: &Spread| (own.mean - all.mean).abs() + (deviation(*own) - deviation(all)).max(0.0);
        let candidates = (0..each.len()).filter(|&l| each[l].count >= LEAST_ROWS && each[l].deviation().is_some());
        let Some(source) = candidates.max_by(|&a, &b| strays(&each[a]).total_cmp(&strays(&each[b]))) else { continue };
        let others = [&each[..source], &each[source + 1..]].concat();
        let (found, usual) = (each[source], pool(&others));
        if has_units(found, usual) && is_rescaled(found, usual, &others) {
            apart[source].push(Outlying { column, found: describe(found), usual: describe(usual), wild: None });
        }
    }
    Ok(apart)
}

fn columns<'a>(rows: &Sample<'a>, measured: Option<&'a [f64]>) -> Result<Vec<&'a [f64]>> {
    require(measured.is_none_or(|outcomes| outcomes.len() == rows.rows()), "rows need an outcome each")?;
    Ok((0..rows.x.columns()).map(|j| rows.x.column(j)).chain(measured).collect())
}

fn in_column(profiles: &[Profile], column: usize) -> Vec<Spread> {
    profiles.iter().map(|own| own.0[column]).collect()
}

fn pool(each: &[Spread]) -> Spread {
    each.iter().copied().fold(Spread::default(), Spread::merge)
}

fn deviation(spread: Spread) -> f64 {
    (spread.squares / spread.count).sqrt()
}

fn describe(spread: Spread) -> [f64; 2] {
    [spread.mean, deviation(spread)]
}

/// A column that no source varies in has a warning of its own. An indicator has no units to get wrong.
fn has_units(found: Spread, usual: Spread) -> bool {
    found.count > 0.0 && usual.deviation().is_some() && !is_indicator(usual.merge(found))
}

/// Whether a column may have a long tail. Amounts and counts do, and their means lie few standard deviations from zero.
fn may_be_skewed(usual: Spread) -> bool {
    usual.mean.abs() < 3.0 * deviation(usual)
}

fn find_wild(values: &[f64], usual: Spread) -> Option<Wild> {
    let limit = deviation(usual) * if may_be_skewed(usual) { WILD_IF_SKEWED } else { WILD };
    let distance = |value: f64| (value - usual.mean).abs();
    let count = values.iter().filter(|&&value| distance(value) > limit).count();
    if count == 0 || usual.count < LEAST_ROWS {
        return None;
    }
    let seen = values.iter().copied().filter(|value| !value.is_nan());
    seen.max_by(|&a, &b| distance(a).total_cmp(&distance(b))).map(|value| Wild { count, value })
}

/// Whether the mean that was `found` is over `far` standard deviations from the `usual` one, and like that of none of
/// `each` of the sources.
fn is_elsewhere(found: Spread, usual: Spread, each: &[Spread], far: f64) -> bool {
    let gap = |source: &Spread| (found.mean - source.mean).abs() / deviation(usual);
    let chance = (1.0 / found.count + 1.0 / usual.count).sqrt();
    gap(&usual) > far.max(BEYOND_CHANCE * chance) && each.iter().all(|own| gap(own) > FAR / 2.0)
}

fn knows_spreads(found: Spread, usual: Spread) -> bool {
    found.count.min(usual.count) >= LEAST_ROWS
}

fn has_other_scale(found: Spread, usual: Spread, each: &[Spread], factor: f64) -> bool {
    deviation(found) > factor * deviation(usual) || is_shrunk(found, usual, each, factor)
}

/// Whether a population is far outside the sources in one column.
fn lies_outside(found: Spread, usual: Spread, each: &[Spread]) -> bool {
    is_elsewhere(found, usual, each, FAR)
        || knows_spreads(found, usual) && has_other_scale(found, usual, each, RESCALED)
}

/// Whether some people are so far outside them that they are no subgroup. In other units, the spread changes as the
/// mean does.
fn is_rescaled(found: Spread, usual: Spread, each: &[Spread]) -> bool {
    let is_near_one = |ratio: f64| (1.0 / IN_PROPORTION..IN_PROPORTION).contains(&ratio);
    let (of_mean, of_spread) = (found.mean / usual.mean, deviation(found) / deviation(usual));
    let is_converted = !may_be_skewed(usual) && !is_near_one(of_mean) && is_near_one(of_mean / of_spread);
    let far = if is_converted { FAR } else { BEYOND_SUBGROUPS };
    let factor = if may_be_skewed(usual) { RESCALED_IF_SKEWED } else { RESCALED };
    knows_spreads(found, usual)
        && (is_elsewhere(found, usual, each, far) || has_other_scale(found, usual, each, factor))
}

/// A skewed covariate in larger units, such as incomes in thousands, huddles at the sources' lower end. Unlike that of
/// a narrow subgroup, its mean has shrunk as its spread has.
fn is_shrunk(target: Spread, pooled: Spread, each: &[Spread], factor: f64) -> bool {
    let (of_mean, of_spread) = (pooled.mean / target.mean, deviation(pooled) / deviation(target));
    let is_off_zero = |spread: Spread| spread.mean.abs() > BEYOND_CHANCE * deviation(spread) / spread.count.sqrt();
    is_off_zero(pooled)
        && of_mean.min(of_spread) > factor
        && (0.5..2.0).contains(&(of_mean / of_spread))
        && each.iter().all(|own| own.mean / target.mean > factor / 2.0)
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

    fn profile(column: &crate::Matrix) -> Profile {
        Profile::of(&Sample::new(column.into()), None).unwrap()
    }

    /// Whether a target of `on_target(z)` lies outside two sources of `in_sources(z)`, for standard normal `z`.
    fn is_outlying(in_sources: impl Fn(f64) -> f64, on_target: impl Fn(f64) -> f64) -> bool {
        let sources = [1, 2].map(|seed| profile(&normal_matrix(500, 1, seed).map(&in_sources)));
        let target = normal_matrix(300, 1, 3).map(on_target);
        !find_outlying(&sources, (&Sample::new((&target).into()), None), Expected::Population).unwrap().is_empty()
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
