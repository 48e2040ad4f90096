//! A borrowed column-major matrix, and the spread of a column.

use std::ops::Range;

use crate::error::require;
use crate::kernel::{dot, multiply};
use crate::tolerance::CONSTANT;
use crate::{Matrix, Result};

/// Columns of numbers that the caller owns.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    values: &'a [f64],
    rows: usize,
    columns: usize,
}

impl<'a> Table<'a> {
    /// Views `values` as a matrix.
    pub fn new(values: &'a [f64], rows: usize, columns: usize) -> Result<Self> {
        require(values.len() == rows * columns, "a table's size must match its shape")?;
        Ok(Self { values, rows, columns })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One column.
    pub fn column(&self, j: usize) -> &'a [f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    /// The same rows in each column.
    pub(crate) fn slices(self, rows: Range<usize>) -> impl Iterator<Item = &'a [f64]> {
        (0..self.columns).map(move |j| &self.column(j)[rows.clone()])
    }

    /// Drops the first column, which in a table of probabilities is the reference class.
    pub fn without_first(&self) -> Self {
        Self { values: &self.values[self.rows..], rows: self.rows, columns: self.columns - 1 }
    }

    /// Whether no value is missing, infinite or huge. Any that is would show in the sum of squares.
    pub fn is_tame(&self) -> bool {
        dot(self.values, self.values) < 1e200
    }

    /// An owned copy.
    pub fn to_matrix(&self) -> Matrix {
        Matrix::from_column_slice(self.rows, self.columns, self.values)
    }
}

impl<'a> From<&'a Matrix> for Table<'a> {
    fn from(matrix: &'a Matrix) -> Self {
        Self { values: matrix.as_slice(), rows: matrix.nrows(), columns: matrix.ncols() }
    }
}

/// A spread is summed over this many values at a time.
const RUN: usize = 256;
const ONES: &[f64] = &[1.0; RUN];

/// The total weight, mean and sum of squared deviations of some values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spread {
    pub count: f64,
    pub mean: f64,
    pub squares: f64,
}

impl Spread {
    /// Each run of values is taken from its first, which keeps the sums small and gives a constant
    /// a spread of exactly zero.
    pub fn of(values: &[f64], weights: Option<&[f64]>) -> Self {
        let (mut shifted, mut weighted) = ([0.0; RUN], [0.0; RUN]);
        let runs = values.chunks(RUN).enumerate().map(|(index, run)| {
            let shifted = &mut shifted[..run.len()];
            shifted.iter_mut().zip(run).for_each(|(shifted, value)| *shifted = value - run[0]);
            let Some(weights) = weights.map(|weights| &weights[index * RUN..][..run.len()]) else {
                return Self::from_sums(run.len() as f64, run[0], dot(shifted, ONES), dot(shifted, shifted));
            };
            multiply(weights, shifted, &mut weighted);
            Self::from_sums(dot(weights, ONES), run[0], dot(shifted, weights), dot(shifted, &weighted))
        });
        runs.fold(Self::default(), Self::merge)
    }

    /// The same of those that are not NaN.
    pub fn of_seen(values: &[f64], weights: Option<&[f64]>) -> Self {
        if !dot(values, values).is_nan() {
            return Self::of(values, weights);
        }
        let Some(&origin) = values.iter().find(|value| !value.is_nan()) else { return Self::default() };
        let (mut whole, mut seen) = ([0.0; RUN], [0.0; RUN]);
        let runs = values.chunks(RUN).enumerate().map(|(index, run)| {
            let weights = weights.map_or(ONES, |weights| &weights[index * RUN..]);
            for (((whole, seen), &value), &weight) in whole.iter_mut().zip(&mut seen).zip(run).zip(weights) {
                (*whole, *seen) = if value.is_nan() { (origin, 0.0) } else { (value, weight) };
            }
            Self::of(&whole[..run.len()], Some(&seen[..run.len()]))
        });
        runs.fold(Self::default(), Self::merge)
    }

    /// From the `sum` and the sum of `squares` of the values' distances from `origin`.
    pub fn from_sums(count: f64, origin: f64, sum: f64, squares: f64) -> Self {
        let shift = sum / count.max(f64::MIN_POSITIVE);
        Self { count, mean: origin + shift, squares: (squares - shift * sum).max(0.0) }
    }

    pub fn merge(self, other: Self) -> Self {
        if self.count == 0.0 {
            return other;
        }
        let count = self.count + other.count;
        let (gap, share) = (other.mean - self.mean, other.count / count);
        let squares = self.squares + other.squares + gap * gap * self.count * share;
        Self { count, mean: self.mean + gap * share, squares }
    }

    /// The size of the values: about their mean if they will be `centred`, and else about zero. `None` if that is zero.
    pub fn scale(&self, centred: bool) -> Option<f64> {
        if centred {
            return self.deviation();
        }
        Some(self.mean.hypot(self.deviation().unwrap_or(0.0))).filter(|&scale| scale > 0.0)
    }

    /// The standard deviation, or `None` where it is mere rounding error of the mean.
    pub fn deviation(&self) -> Option<f64> {
        let deviation = (self.squares / (self.count - 1.0).max(1.0)).sqrt();
        (deviation > CONSTANT * self.mean.abs()).then_some(deviation)
    }
}
