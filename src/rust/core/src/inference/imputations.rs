//! One interval from the fits to several imputations of the same data.
//!
//! Rubin's rules need each fit's variance, and a union of draws has none: it is not even symmetric. So they are
//! applied to each side in turn, with the variance of a normal interval that would reach as far on that side.
//! For normal intervals that is the usual rule, and for imputations that agree it is their own interval.

use super::rule::{crossing, tail, Laws};
use super::student::student_tail;
use super::Rule;
use crate::error::require;
use crate::runtime::map_tasks;
use crate::table::Spread;
use crate::{Result, Table};

/// P-values are sought between those of these normal quantiles.
const CRITICAL_RANGE: [f64; 2] = [1e-9, 37.0];
/// Doubling a normal quantile this often passes any t quantile of the same tail.
const MAX_DOUBLINGS: usize = 64;

/// One fit's draws, with a row per draw and a column per quantity. The first row is the fit's own.
pub struct Imputation<'a> {
    /// Each draw's estimates.
    pub estimates: Table<'a>,
    /// Their standard errors.
    pub errors: Table<'a>,
    /// How they make the fit's own intervals.
    pub rule: Rule,
    /// The fit's estimates. They differ from the first row if the draws are those of another fit, which stands in.
    pub held: &'a [f64],
}

/// A quantity, pooled over the imputations.
pub struct Pooled {
    /// The mean of their estimates.
    pub estimate: f64,
    /// The interval's ends. They are infinite if any fit's are.
    pub ends: [f64; 2],
    /// The least `1 - level` at which the interval excludes zero.
    pub p_value: f64,
}

/// Each quantity of the `imputations`, at the level of the first one's rule.
pub fn pool_imputations(imputations: &[Imputation<'_>]) -> Result<Vec<Pooled>> {
    require(imputations.len() > 1, "pooling needs two imputations")?;
    let count = imputations[0].estimates.columns();
    let shape = |table: Table<'_>| (table.rows(), table.columns());
    let fits = |own: &Imputation<'_>| {
        own.held.len() == count
            && own.errors.rows() > 0
            && own.errors.columns() == count
            && shape(own.errors) == shape(own.estimates)
    };
    require(imputations.iter().all(fits), "every imputation needs draws of the same quantities")?;
    Ok(map_tasks(count, |column| {
        let held = Spread::of(&imputations.iter().map(|own| own.held[column]).collect::<Vec<_>>(), None).mean;
        Quantity::new(imputations, column).pool(imputations[0].rule.critical).holding(held)
    }))
}

impl Pooled {
    /// With this `estimate`, and widened to hold it.
    fn holding(self, estimate: f64) -> Self {
        let p_value = if estimate * self.estimate > 0.0 { self.p_value } else { 1.0 };
        Self { estimate, ends: [self.ends[0].min(estimate), self.ends[1].max(estimate)], p_value }
    }
}

struct Quantity<'a> {
    laws: Vec<(Laws<'a>, Rule)>,
    estimate: f64,
    /// The variance that the missing values add.
    between: f64,
}

impl<'a> Quantity<'a> {
    fn new(imputations: &[Imputation<'a>], column: usize) -> Self {
        let read = |own: &Imputation<'a>| {
            (Laws { centres: own.estimates.column(column), errors: own.errors.column(column) }, own.rule)
        };
        let laws: Vec<_> = imputations.iter().map(read).collect();
        let spread = Spread::of(&laws.iter().map(|(laws, _)| laws.centres[0]).collect::<Vec<_>>(), None);
        let between = (1.0 + 1.0 / spread.count) * spread.squares / (spread.count - 1.0);
        Self { laws, estimate: spread.mean, between }
    }

    fn pool(&self, critical: f64) -> Pooled {
        let is_finite = |(laws, _): &(Laws<'_>, Rule)| laws.centres.iter().chain(laws.errors).all(|x| x.is_finite());
        if !self.laws.iter().all(is_finite) {
            return Pooled { estimate: self.estimate, ends: [f64::NEG_INFINITY, f64::INFINITY], p_value: 1.0 };
        }
        let [below, above] = self.sides(critical).map(|(error, freedom)| error * student_quantile(critical, freedom));
        Pooled {
            estimate: self.estimate,
            ends: [self.estimate - below, self.estimate + above],
            p_value: self.p_value(),
        }
    }

    /// The total error and its degrees of freedom, below the estimate and above it, at the level of `critical`.
    fn sides(&self, critical: f64) -> [(f64, f64); 2] {
        let (mut within, mut space, count) = ([0.0; 2], Vec::new(), self.laws.len() as f64);
        for &(laws, rule) in &self.laws {
            let [lower, upper] = Rule { critical, ..rule }.ends(laws, &mut space);
            for (within, reach) in within.iter_mut().zip([laws.centres[0] - lower, upper - laws.centres[0]]) {
                *within += (reach.max(0.0) / critical).powi(2) / count;
            }
        }
        within.map(|within| {
            let ratio = if self.between > 0.0 { within / self.between } else { f64::INFINITY };
            ((within + self.between).sqrt(), (count - 1.0) * (1.0 + ratio).powi(2))
        })
    }

    fn p_value(&self) -> f64 {
        if self.estimate == 0.0 {
            return 1.0;
        }
        let holds_zero = |critical: f64| {
            let (error, freedom) = self.sides(critical)[usize::from(self.estimate < 0.0)];
            student_tail(self.estimate.abs() / error, freedom).max(f64::MIN_POSITIVE).ln() - tail(critical).ln()
        };
        2.0 * tail(crossing(CRITICAL_RANGE[0], CRITICAL_RANGE[1], holds_zero))
    }
}

/// The t quantile with the same tail as the normal quantile `critical`.
fn student_quantile(critical: f64, freedom: f64) -> f64 {
    let excess = |t: f64| tail(critical) - student_tail(t, freedom);
    let doubled = std::iter::successors(Some(2.0 * critical), |t| Some(2.0 * t));
    crossing(critical, doubled.take(MAX_DOUBLINGS).find(|&t| excess(t) > 0.0).unwrap_or(critical), excess)
}
