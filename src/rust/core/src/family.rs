//! The kind of outcome. Other code asks it for a property or a formula, and never tests which one it is.
//!
//! A model has *links*, which are linear in the covariates, and turns them into *means*: log-odds
//! into probabilities, or a number into itself. A row's loss is a *partition* of its links, less
//! their product with its outcome.

use std::ops::Range;

use crate::kernel::{add_log_odds, add_scaled, class_pairs, softmax, Pairing, Rest};
use crate::table::Table;
use crate::tolerance::LEAST_PROBABILITY;
use crate::{Criterion, Matrix};

/// The kind of outcome, with its loss. It has no `==`, so that every choice is a `match` that a new family must join.
#[derive(Clone, Copy)]
pub enum Family {
    /// Class numbers under cross-entropy. Class 0 is the reference.
    Multinomial {
        /// How many there are, with the reference.
        classes: usize,
    },
    /// Numbers under half the squared error.
    Gaussian,
}

impl Family {
    /// The links of a row: one for each class after the reference, or one for a number.
    pub fn links(self) -> usize {
        match self {
            Self::Multinomial { classes } => classes - 1,
            Self::Gaussian => 1,
        }
    }

    /// The columns of a table of predictions, which has one for the reference class too.
    pub fn columns(self) -> usize {
        match self {
            Self::Multinomial { classes } => classes,
            Self::Gaussian => 1,
        }
    }

    /// Whether `criterion` is one of its losses.
    pub(crate) fn has(self, criterion: Criterion) -> bool {
        match self {
            Self::Multinomial { .. } => matches!(criterion, Criterion::Classes(_)),
            Self::Gaussian => matches!(criterion, Criterion::Numbers(_)),
        }
    }

    /// Whether the loss is a squared error, so that its curvature is the same at any coefficients.
    pub(crate) fn is_quadratic(self) -> bool {
        match self {
            Self::Multinomial { .. } => false,
            Self::Gaussian => true,
        }
    }

    /// Whether an outcome has units and an origin, on which no result may depend.
    pub(crate) fn has_units(self) -> bool {
        match self {
            Self::Multinomial { .. } => false,
            Self::Gaussian => true,
        }
    }

    /// Whether the means have bounds, which links reach only at infinity.
    pub(crate) fn is_bounded(self) -> bool {
        match self {
            Self::Multinomial { .. } => true,
            Self::Gaussian => false,
        }
    }

    /// Whether `outcome` is one of this kind.
    pub(crate) fn admits(self, outcome: f64) -> bool {
        match self {
            Self::Multinomial { classes } => classes >= 2 && (0.0..classes as f64).contains(&outcome),
            Self::Gaussian => outcome.is_finite(),
        }
    }

    /// What folds are balanced in.
    pub(crate) fn stratum(self, outcome: f64) -> usize {
        match self {
            Self::Multinomial { .. } => outcome as usize,
            Self::Gaussian => 0,
        }
    }

    /// The columns of `predictions` that have a link.
    pub(crate) fn means(self, predictions: Table<'_>) -> Table<'_> {
        match self {
            Self::Multinomial { .. } => predictions.without_first(),
            Self::Gaussian => predictions,
        }
    }

    /// Turns columns of links into means, in place, and writes each row's partition if there is a column for it.
    pub(crate) fn respond(self, links: &mut [f64], height: usize, partition: Option<&mut [f64]>) {
        match (self, partition) {
            (Self::Multinomial { .. }, Some(out)) => softmax(links, height, Rest::LogPartition(out)),
            (Self::Multinomial { .. }, None) => softmax(links, height, Rest::Nothing),
            (Self::Gaussian, Some(out)) => out.iter_mut().zip(links).for_each(|(out, link)| *out = *link * *link / 2.0),
            (Self::Gaussian, None) => {}
        }
    }

    /// Fills the columns of predictions `out`, from the links that `write_links` puts in its argument.
    pub(crate) fn predict(self, out: &mut [f64], height: usize, write_links: impl FnOnce(&mut [f64])) {
        match self {
            Self::Multinomial { .. } => {
                let (reference, links) = out.split_at_mut(height);
                write_links(links);
                softmax(links, height, Rest::Reference(reference));
            }
            Self::Gaussian => write_links(out),
        }
    }

    /// Writes the partition's weighted second derivative in each pair of links. `weighted` is `weights * means`.
    pub(crate) fn curvature(self, weights: &[f64], weighted: &[f64], means: &[f64], height: usize, out: &mut [f64]) {
        match self {
            Self::Multinomial { .. } => class_pairs(Pairing::Curvature, weighted, means, height, out),
            Self::Gaussian => out[..weights.len()].copy_from_slice(weights),
        }
    }

    /// The derivative of a `mean` in its own link.
    pub(crate) fn slope(self, mean: f64) -> f64 {
        match self {
            Self::Multinomial { .. } => mean * (1.0 - mean),
            Self::Gaussian => 1.0,
        }
    }

    /// Writes the derivative of one `column` of `predictions` in each link, for some `rows`.
    pub(crate) fn derivatives(self, predictions: Table<'_>, column: usize, rows: Range<usize>, out: &mut [f64]) {
        match self {
            Self::Multinomial { .. } => {
                let own = &predictions.column(column)[rows.clone()];
                let links = out.chunks_exact_mut(out.len() / self.links());
                for (link, (others, out)) in predictions.without_first().slices(rows).zip(links).enumerate() {
                    let same = f64::from(u8::from(link + 1 == column));
                    out.iter_mut().zip(own).zip(others).for_each(|((out, own), other)| *out = own * (same - other));
                }
            }
            Self::Gaussian => out.fill(1.0),
        }
    }

    /// Adds the links that give some `rows` of `predictions` to columns of `height` values.
    pub(crate) fn add_links(self, predictions: Table<'_>, rows: Range<usize>, height: usize, out: &mut [f64]) {
        let first = &predictions.column(0)[rows.clone()];
        match self {
            Self::Multinomial { .. } => {
                for (class, out) in predictions.without_first().slices(rows).zip(out.chunks_exact_mut(height)) {
                    add_log_odds(class, first, LEAST_PROBABILITY, out);
                }
            }
            Self::Gaussian => add_scaled(1.0, first, out),
        }
    }

    /// Raises the `predictions` that rule a class out, so that no cross-entropy is infinite.
    pub(crate) fn keep_off_bounds(self, predictions: &mut Matrix) {
        match self {
            Self::Multinomial { .. } => {
                for mut row in predictions.row_iter_mut() {
                    row.apply(|probability| *probability = probability.max(LEAST_PROBABILITY));
                    row /= row.sum();
                }
            }
            Self::Gaussian => {}
        }
    }

    /// Adds `outcomes` to columns of means: a class as a one in its column, and a number as itself.
    pub(crate) fn add_outcomes(self, outcomes: &[f64], height: usize, out: &mut [f64]) {
        match self {
            Self::Multinomial { .. } => {
                for (row, &class) in outcomes.iter().enumerate().filter(|(_, &class)| class > 0.0) {
                    out[(class as usize - 1) * height + row] += 1.0;
                }
            }
            Self::Gaussian => add_scaled(1.0, outcomes, out),
        }
    }

    /// The links of the best constant for pairs of an outcome and its weight. They are finite for an absent class.
    pub(crate) fn constant_links(self, observed: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
        match self {
            Self::Multinomial { classes } => {
                let mut counts = vec![0.01; classes];
                observed.for_each(|(class, weight)| counts[class as usize] += weight);
                counts[1..].iter().map(|count| (count / counts[0]).ln()).collect()
            }
            Self::Gaussian => {
                let (sum, total) = observed.fold((0.0, 0.0), |(sum, total), (y, w)| (sum + w * y, total + w));
                vec![sum / f64::max(total, f64::MIN_POSITIVE)]
            }
        }
    }

    /// The cross-entropy or the squared error of a `row` of `predictions`.
    pub(crate) fn error(self, outcome: f64, predictions: Table<'_>, row: usize) -> f64 {
        match self {
            Self::Multinomial { .. } => -predictions.column(outcome as usize)[row].max(LEAST_PROBABILITY).ln(),
            Self::Gaussian => (outcome - predictions.column(0)[row]).powi(2),
        }
    }
}
