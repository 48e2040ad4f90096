//! Means and covariances of scores `g ⊗ x`, where `g` has a column per class after the reference.

use crate::design::{Block, Columns, Design, Sums};
use crate::kernel::{class_pairs, softmax, triangle, Pairing, Rest};
use crate::{Matrix, Vector};

/// The mean of the scores over rows, and the covariance of that mean.
pub(crate) struct Scores {
    pub mean: Vector,
    pub covariance: Matrix,
}

impl Scores {
    /// `fill` adds a block's `g` to zeroed columns.
    pub fn new(design: &Design, classes: usize, fill: impl Fn(&Block<'_>, &mut [f64]) + Sync) -> Self {
        let counts = Columns { first: classes, second: triangle(classes), scratch: 0 };
        let sums = design.sweep(counts, |block, out| {
            out.first.fill(0.0);
            fill(block, out.first);
            class_pairs(Pairing::Product, out.first, out.first, block.height, out.second);
            0.0
        });
        Self::from_sums(&sums, (0, 0), classes, design.rows())
    }

    /// Reads sums of `g` and of its pairs, which start at the columns `first` and `second`.
    pub fn from_sums(sums: &Sums, (first, second): (usize, usize), classes: usize, rows: usize) -> Self {
        let rows = rows as f64;
        let mean = sums.vector(first, classes) / rows;
        let mut covariance = sums.matrix(second, classes);
        covariance.ger(-1.0 / rows, &mean, &mean, 1.0 / (rows * rows));
        Self { mean, covariance }
    }

    /// Only the mean, which costs far less.
    pub fn mean(design: &Design, classes: usize, fill: impl Fn(&Block<'_>, &mut [f64]) + Sync) -> Vector {
        let sums = design.sweep(Columns { first: classes, ..Columns::default() }, |block, out| {
            out.first.fill(0.0);
            fill(block, out.first);
            0.0
        });
        sums.vector(0, classes) / design.rows() as f64
    }
}

impl Block<'_> {
    /// Adds each row's weight to the column of its label. Label 0, the reference, has no column.
    pub(crate) fn add_labels(&self, labels: &[usize], weights: Option<&[f64]>, out: &mut [f64]) {
        for (place, row) in self.rows.clone().enumerate().filter(|&(_, row)| labels[row] > 0) {
            out[(labels[row] - 1) * self.height + place] += weights.map_or(1.0, |w| w[row]);
        }
    }
}

/// The weighted sum over rows of `indicator(label) ⊗ x`.
pub(crate) fn label_sums(design: &Design, classes: usize, labels: &[usize], weights: Option<&[f64]>) -> Vector {
    Scores::mean(design, classes, |block, out| block.add_labels(labels, weights, out)) * design.rows() as f64
}

/// The covariance of the mean of `(observed - p(theta)) ⊗ x`, where `add_observed` adds the first.
pub(crate) fn errors_at(
    design: &Design,
    theta: &Vector,
    add_observed: impl Fn(&Block<'_>, &mut [f64]) + Sync,
) -> Matrix {
    let scores = Scores::new(design, theta.len() / design.width(), |block, out| {
        block.links(theta.as_slice(), out);
        softmax(out, block.height, Rest::Nothing);
        out.iter_mut().for_each(|p| *p = -*p);
        add_observed(block, out);
    });
    scores.covariance
}
