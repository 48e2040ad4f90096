//! Three common variances: of the sources' levels, of all their slopes, and of the shared slopes. No row is read.
//!
//! They maximise the marginal likelihood of fixed expansions, times a prior. At the maximum, each variance's
//! coordinates have about as much prior sum of squares as they have degrees of freedom. Steps towards it use the
//! average of the observed and expected information, which costs only products with vectors.

use nalgebra::{Matrix3, Vector3};

use super::classes::Coupling;
use super::columns::Columns;
use super::posterior::{Freedom, Posterior};
use super::spreads::LEVEL_SCALE;
use super::variances::{Variances, NO_VARIANCE};
use crate::Vector;

/// The logarithms of the variances stay within this range.
const RANGE: [f64; 2] = [-14.0, 4.0];
/// No step changes one by more.
const LONGEST_STEP: f64 = 3.0;
/// The scale of the half-Cauchy prior on the standard deviation of what all of a source's slopes add to its links.
const SLOPES_SCALE: f64 = 0.2;
/// The variance of [`Shared::Weak`].
const WEAK: f64 = 4.0;

/// Which variances the model has, and which of them the data choose.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// How the sources deviate from the shared coefficients.
    pub deviations: Deviations,
    /// The prior of the shared slopes.
    pub shared: Shared,
}

/// How the sources deviate from the shared coefficients.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Deviations {
    /// They do not, and the model is a ridge regression.
    None,
    /// With one variance for the level and one for all the slopes.
    Common,
    /// With a variance for each column.
    ByColumn,
}

/// The prior of the shared slopes.
#[derive(Clone, Copy)]
pub enum Shared {
    /// It only steadies what the data leave open.
    Weak,
    /// The data choose its variance.
    Tuned,
    /// It has this precision, and the sources' own slopes have at least as much.
    Penalty(f64),
}

/// The common variances of a model.
#[derive(Clone)]
pub(super) struct Common<'a> {
    columns: &'a Columns,
    coupling: Coupling,
    tuning: Tuning,
    logs: Vector3<f64>,
    /// The least and the greatest logarithm of each. They are equal for a variance that is not tuned.
    ranges: [[f64; 2]; 3],
}

/// A change in their logarithms.
pub(super) struct Step {
    change: Vector3<f64>,
    /// About twice what it should take off the criterion.
    pub decrement: f64,
}

impl<'a> Common<'a> {
    pub fn new(columns: &'a Columns, coupling: Coupling, tuning: Tuning) -> Self {
        let width = columns.width() as f64;
        let logs = Vector3::new(0.1, 0.04 / width, 1.0 / width).map(f64::ln);
        let mut common = Self { columns, coupling, tuning, logs, ranges: [RANGE; 3] };
        match tuning.shared {
            Shared::Weak => common.ranges[2] = [WEAK.ln(); 2],
            Shared::Tuned => {}
            Shared::Penalty(precision) => {
                common.ranges[1] = RANGE.map(|end| end.min(-precision.ln()));
                common.ranges[2] = [-precision.ln(); 2];
            }
        }
        for i in 0..3 {
            if common.count(i) == 0.0 && common.is_tuned(i) {
                common.ranges[i] = [0.0; 2];
            }
        }
        common.moved(&Vector3::zeros())
    }

    /// Whether variance `i` is that of a `column`.
    fn serves(&self, i: usize, column: usize) -> bool {
        let deviates = self.tuning.deviations != Deviations::None && self.columns.varying[column];
        let is_slope = self.columns.is_slope(column);
        [deviates && !is_slope, deviates && is_slope, is_slope][i]
    }

    /// The number of columns that variance `i` serves.
    fn count(&self, i: usize) -> f64 {
        (0..self.columns.width()).filter(|&column| self.serves(i, column)).count() as f64
    }

    /// For each variance, one at the coordinates that it serves, and zero at the others.
    fn masks(&self) -> [Vector; 3] {
        [0, 1, 2].map(|i| self.coupling.repeat(|column| f64::from(u8::from(self.serves(i, column)))))
    }

    fn is_tuned(&self, i: usize) -> bool {
        self.ranges[i][0] < self.ranges[i][1]
    }

    /// Whether the data choose any of them.
    pub fn is_free(&self) -> bool {
        (0..3).any(|i| self.is_tuned(i))
    }

    pub fn variances(&self) -> Variances {
        let of_column =
            |column: usize| (0..2).find(|&i| self.serves(i, column)).map_or(NO_VARIANCE, |i| self.logs[i].exp());
        let deviates = self.tuning.deviations != Deviations::None;
        Variances {
            sources: deviates.then(|| (0..self.columns.width()).map(of_column).collect()),
            shared: match self.tuning.shared {
                Shared::Weak => WEAK,
                Shared::Tuned => self.logs[2].exp(),
                Shared::Penalty(precision) => 1.0 / precision,
            },
        }
    }

    /// For each of the sources' variances that is tuned: its place, and its square over that of its prior's scale.
    fn ratios(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let ratio = |i: usize| self.logs[i].exp() * self.count(i) / [LEVEL_SCALE, SLOPES_SCALE][i].powi(2);
        (0..2).filter(|&i| self.is_tuned(i)).map(move |i| (i, ratio(i)))
    }

    /// What the variances minimise, given the `posterior` under them.
    pub fn criterion(&self, posterior: &Posterior) -> f64 {
        posterior.deviance + self.ratios().map(|(_, ratio)| 2.0 * ratio.ln_1p() - ratio.ln()).sum::<f64>()
    }

    pub fn step(&self, posterior: &Posterior) -> Step {
        let (masks, freedom) = (self.masks(), Freedom::of(posterior));
        let (squares, mut information) = squares_and_information(posterior, &masks);
        let spent = Vector3::new(freedom.own.dot(&masks[0]), freedom.own.dot(&masks[1]), freedom.shared.dot(&masks[2]));
        let mut gradient = spent - squares;
        for (i, ratio) in self.ratios() {
            gradient[i] += (ratio - 1.0) / (ratio + 1.0);
            information[(i, i)] += f64::max(1.0, 2.0 * ratio / (1.0 + ratio)) / (1.0 + ratio);
        }
        for (i, [least, greatest]) in self.ranges.into_iter().enumerate() {
            let blocked = if gradient[i] > 0.0 { self.logs[i] <= least } else { self.logs[i] >= greatest };
            if blocked || gradient[i] == 0.0 {
                information.row_mut(i).fill(0.0);
                information.column_mut(i).fill(0.0);
                (information[(i, i)], gradient[i]) = (1.0, 0.0);
            }
            // Towards a variance of zero the information vanishes faster than the gradient.
            information[(i, i)] = information[(i, i)].max(gradient[i].abs() / LONGEST_STEP.exp());
        }
        let by_itself = gradient.component_div(&information.diagonal());
        let linear = -information.cholesky().map_or(by_itself, |factor| factor.solve(&gradient));
        // A rise is linear in the variance and a fall in the precision, which is exact where the data are strong.
        let change = linear.map(|step| step.abs().ln_1p().min(LONGEST_STEP).copysign(step));
        Step { change, decrement: gradient.dot(&change).abs() }
    }

    /// The variances after a `share` of the `step`.
    pub fn after(&self, step: &Step, share: f64) -> Self {
        self.moved(&(step.change * share))
    }

    fn moved(&self, change: &Vector3<f64>) -> Self {
        let logs = Vector3::from_fn(|i, _| (self.logs[i] + change[i]).clamp(self.ranges[i][0], self.ranges[i][1]));
        Self { logs, ..self.clone() }
    }
}

/// For each variance, the prior's sum of squares of its coordinates; and the average information in the logarithms.
fn squares_and_information(posterior: &Posterior, masks: &[Vector; 3]) -> (Vector3<f64>, Matrix3<f64>) {
    let prior = &posterior.prior;
    let on_shared = prior.shared.component_mul(&masks[2]).component_mul(&posterior.shared);
    let mut squares = Vector3::new(0.0, 0.0, on_shared.dot(&posterior.shared));
    // Each variance pulls on the coefficients. These are the pulls as they reach the shared ones.
    let mut reaching = [&on_shared * 0.0, &on_shared * 0.0, on_shared];
    let mut explained = Matrix3::zeros();
    if let Some(tight) = &prior.deviation {
        for (marginal, own) in posterior.marginals.iter().zip(&posterior.sources) {
            let deviation = own - &posterior.shared;
            let pulls = [0, 1].map(|i| tight.component_mul(&deviation).component_mul(&masks[i]));
            for (i, pull) in pulls.iter().enumerate() {
                let moved = &marginal.own * pull;
                squares[i] += pull.dot(&deviation);
                reaching[i] += tight.component_mul(&moved) - pull;
                (0..2).for_each(|j| explained[(i, j)] += moved.dot(&pulls[j]));
            }
        }
    }
    let moved = reaching.each_ref().map(|pull| posterior.covariance_times(pull));
    (squares, Matrix3::from_diagonal(&squares) - explained - Matrix3::from_fn(|i, j| moved[i].dot(&reaching[j])))
}
