//! A measure with each row's part in its error, from which the weights and clusters give a standard error.

use std::borrow::Cow;

use super::follow_up::with_censoring;
use super::Score;
use crate::tolerance::CONSTANT;
use crate::Sample;

/// To first order, the `value` is off by the sum of its `terms`, which have one entry per row and include its weight.
pub struct Measure {
    pub value: f64,
    pub terms: Vec<f64>,
}

impl Measure {
    /// The weighted mean of a value per row.
    pub fn mean(sample: &Sample<'_>, mut values: Vec<f64>) -> Self {
        let spread = sample.spread(&values);
        for (row, value) in values.iter_mut().enumerate() {
            *value = sample.weight(row) / spread.count * (*value - spread.mean);
        }
        Self { value: spread.mean, terms: values }
    }

    pub fn undefined(sample: &Sample<'_>) -> Self {
        Self { value: f64::NAN, terms: vec![f64::NAN; sample.rows()] }
    }

    pub fn zero(sample: &Sample<'_>) -> Self {
        Self { value: 0.0, terms: vec![0.0; sample.rows()] }
    }

    /// Adds `factor` times another measure of the same rows.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.value += factor * other.value;
        self.terms.iter_mut().zip(&other.terms).for_each(|(term, other)| *term += factor * other);
    }

    /// With its sandwich error, which allows for the censoring weights being estimated.
    pub fn score(&self, sample: &Sample<'_>) -> Score {
        sandwich(sample, self.value, &with_censoring(sample, &self.terms))
    }
}

/// A `value` with the error of its `terms`. Rows that all agree show no error, which is unknown rather than zero.
pub fn sandwich(sample: &Sample<'_>, value: f64, terms: &[f64]) -> Score {
    let squares: f64 = by_unit(sample, terms).iter().map(|term| term * term).sum();
    let error = (squares * small_sample_factor(sample, |_| true)).sqrt();
    Score { value, error: if error > CONSTANT * value.abs() { error } else { f64::NAN } }
}

/// The total of a value per row in each cluster, or the values themselves without clusters.
pub fn by_unit<'v>(sample: &Sample<'_>, values: &'v [f64]) -> Cow<'v, [f64]> {
    sample.clusters.as_ref().map_or(values.into(), |clusters| clusters.totals(values.iter().copied()).into())
}

/// `n / (n - 1)` for the `n` clusters, or else rows, with a `chosen` row that was not lost. It is NaN for under two.
pub fn small_sample_factor(sample: &Sample<'_>, chosen: impl Fn(usize) -> bool) -> f64 {
    let (rows, counts) = (0..sample.rows(), |row: usize| sample.weight(row) > 0.0 && chosen(row));
    let count = match &sample.clusters {
        Some(clusters) => clusters.totals(rows.map(|row| indicator(counts(row)))).iter().filter(|&&n| n > 0.0).count(),
        None => rows.filter(|&row| counts(row)).count(),
    };
    if count < 2 {
        f64::NAN
    } else {
        count as f64 / (count - 1) as f64
    }
}

pub fn indicator(holds: bool) -> f64 {
    f64::from(u8::from(holds))
}
