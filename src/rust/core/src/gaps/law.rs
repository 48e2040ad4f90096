//! The means and covariance of the columns, and the standard form in which they are worked on.

use crate::error::require;
use crate::linalg::Cholesky;
use crate::table::{Spread, Table};
use crate::tolerance::{CONSTANT, ROUNDING};
use crate::{Matrix, Result, Vector};

/// A column in which fewer rows stand apart is taken as constant. Tiny fills would otherwise decide its coefficient.
const LEAST_APART: usize = 20;
/// Added to each standard column's variance, so that collinear columns have a precision.
const STEADYING: f64 = 1e-8;

/// The first two moments of some rows' columns. It is a few sums, so a site can send it and a published model hold it.
#[derive(Clone)]
pub struct ColumnLaw {
    /// The number of rows.
    pub rows: f64,
    /// Each column's weighted mean.
    pub mean: Vector,
    /// The weighted mean of the products of the columns' distances from those.
    pub covariance: Matrix,
}

impl ColumnLaw {
    pub(super) fn check(&self, columns: usize) -> Result<()> {
        let sized = self.mean.len() == columns && self.covariance.shape() == (columns, columns);
        let finite = self.mean.iter().chain(&self.covariance).all(|value| value.is_finite());
        require(sized && finite && self.rows > 0.0, "the columns' law must be whole, and have the model's columns")
    }
}

/// A *standard row* is a one and then each value's distance from its column's `centre`, in units of its `scale`.
///
/// With the one, means and covariances are one matrix of *moments*, and filling a row is linear in it.
pub(super) struct Standard {
    pub centre: Vec<f64>,
    /// Zero for a constant column, which is zero in every standard row.
    pub scale: Vec<f64>,
    factor: Vec<f64>,
}

impl Standard {
    /// From each column's mean and variance.
    pub fn new(columns: impl Iterator<Item = (f64, f64)>) -> Self {
        let with_scale = |(mean, variance): (f64, f64)| {
            (mean, Some(variance.sqrt()).filter(|&scale| scale > CONSTANT * mean.abs()).unwrap_or(0.0))
        };
        let (centre, scale): (Vec<f64>, Vec<f64>) = columns.map(with_scale).unzip();
        let factor = scale.iter().map(|&scale| if scale > 0.0 { scale.recip() } else { 0.0 }).collect();
        Self { centre, scale, factor }
    }

    /// The length of a standard row.
    pub fn width(&self) -> usize {
        self.centre.len() + 1
    }

    pub fn varies(&self, column: usize) -> bool {
        self.scale[column] > 0.0
    }

    /// A `value` of `column` in standard form, which for a gap is zero.
    pub fn value(&self, column: usize, value: f64) -> f64 {
        if value.is_nan() {
            0.0
        } else {
            (value - self.centre[column]) * self.factor[column]
        }
    }

    /// The mean of the products of the standard rows that `law` sums up.
    pub fn moments(&self, law: &ColumnLaw) -> Matrix {
        let mean = Vector::from_fn(self.width(), |j, _| if j == 0 { 1.0 } else { self.value(j - 1, law.mean[j - 1]) });
        let scaled = law.covariance.map_with_location(|i, j, value| value * self.factor[i] * self.factor[j]);
        scaled.insert_row(0, 0.0).insert_column(0, 0.0) + &mean * mean.transpose()
    }

    /// The reverse of [`Self::moments`].
    pub fn law(&self, rows: f64, moments: &Matrix) -> ColumnLaw {
        let (count, mean) = (self.centre.len(), |j: usize| moments[(j + 1, 0)]);
        let covariance = |i, j| (moments[(i + 1, j + 1)] - mean(i) * mean(j)) * (self.scale[i] * self.scale[j]);
        ColumnLaw {
            rows,
            mean: Vector::from_fn(count, |j, _| self.centre[j] + mean(j) * self.scale[j]),
            covariance: Matrix::from_fn(count, count, covariance),
        }
    }
}

/// The factor of standard `moments`, made definite.
pub(super) fn steadied(moments: &Matrix) -> Cholesky {
    let mut steadied = moments.clone();
    (1..moments.nrows()).for_each(|j| steadied[(j, j)] += STEADYING);
    Cholesky::new(&steadied, ROUNDING)
}

/// What stands for a column's `values` if few of them stand apart: the value that most have, or failing one their `mean`.
pub(super) fn usual_value(values: impl Iterator<Item = f64> + Clone, mean: f64) -> Option<f64> {
    let seen = values.filter(|value| !value.is_nan());
    // If all but a few have one value, it is the median of any run that is over twice as long as the few.
    let mut first: Vec<f64> = seen.clone().take(2 * LEAST_APART + 1).collect();
    first.sort_by(f64::total_cmp);
    let Some(&median) = first.get(first.len() / 2) else { return Some(mean) };
    let apart = seen.filter(|&value| value != median).take(LEAST_APART).count();
    (apart < LEAST_APART).then_some(if 2 * apart < first.len() { median } else { mean })
}

/// The same from sums, which show it only for a column of zeros and ones.
pub(super) fn usual_indicator(Spread { count, mean, squares }: Spread) -> Option<f64> {
    let is_indicator = (squares - count * mean * (1.0 - mean)).abs() <= 1e-6 * squares;
    (is_indicator && (count * mean.min(1.0 - mean)).round() < LEAST_APART as f64).then(|| mean.round())
}

/// Whether some column of `x` would owe nearly all its spread to its fills, and so be collinear or close to it.
pub fn is_thin(x: Table<'_>) -> bool {
    let is_thin = |column: &[f64]| {
        usual_value(column.iter().copied(), 0.0).is_some() && column.iter().any(|value| value.is_nan())
    };
    x.slices(0..x.rows()).any(is_thin)
}
