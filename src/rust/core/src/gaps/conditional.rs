//! The law of a row's missing values given its seen ones.
//!
//! With precision `P`, the missing values `m` have covariance `inverse(P_mm)`, and mean minus that times `P_ms` times
//! the seen values `s`. So only a matrix as small as the gaps is factored, however many columns are seen.

use crate::kernel::{dot, triangle};
use crate::tolerance::LEAST_SCALE;
use crate::Matrix;

/// Working space that is set to one pattern of gaps after another.
pub(super) struct Conditional<'a> {
    precision: &'a Matrix,
    /// The places of the gaps in a standard row.
    gone: Vec<usize>,
    /// The packed rows of the lower `L` with `L L' = P_mm`, with each diagonal entry inverted.
    factor: Vec<f64>,
}

/// For runs too short to repay a kernel's call.
pub(super) fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<'a> Conditional<'a> {
    pub fn new(precision: &'a Matrix) -> Self {
        Self { precision, gone: Vec::new(), factor: Vec::new() }
    }

    fn column(&self, place: usize) -> &'a [f64] {
        &self.precision.as_slice()[place * self.precision.nrows()..][..self.precision.nrows()]
    }

    pub fn set(&mut self, gone: &[usize]) {
        if self.gone == gone {
            return;
        }
        gone.clone_into(&mut self.gone);
        self.factor.resize(triangle(gone.len()), 0.0);
        for (i, &place) in gone.iter().enumerate() {
            let column = self.column(place);
            let (above, row) = self.factor.split_at_mut(triangle(i));
            for j in 0..i {
                let other = &above[triangle(j)..][..=j];
                row[j] = (column[gone[j]] - short_dot(&row[..j], other)) * other[j];
            }
            row[i] = (column[place] - short_dot(&row[..i], &row[..i])).max(LEAST_SCALE).sqrt().recip();
        }
    }

    /// The last `count` rows of `L`, each from the first of their columns to the diagonal.
    fn corner(&self, count: usize) -> impl DoubleEndedIterator<Item = (usize, &[f64])> {
        let first = self.gone.len() - count;
        (0..count).map(move |i| (i, &self.factor[triangle(first + i) + first..][..=i]))
    }

    /// Solves `L x = b` in place. Products of such solutions are the covariances of `b` times the missing values.
    pub fn whiten(&self, b: &mut [f64]) {
        for (i, row) in self.corner(b.len()) {
            b[i] = (b[i] - short_dot(&row[..i], b)) * row[i];
        }
    }

    /// Solves `L' x = b` in place, which gives standard normal values the covariance of the missing ones.
    pub fn colour(&self, b: &mut [f64]) {
        for (i, row) in self.corner(b.len()).rev() {
            b[i] *= row[i];
            let solved = b[i];
            b.iter_mut().zip(&row[..i]).for_each(|(b, entry)| *b -= solved * entry);
        }
    }

    /// The means of the missing values of a standard `row`, which holds zeros in their places.
    pub fn means(&self, row: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.extend(self.gone.iter().map(|&place| -dot(self.column(place), row)));
        self.whiten(out);
        self.colour(out);
    }

    /// Adds `weight` times the missing values' covariance to `half`, which with its transpose then holds all of it.
    pub fn add_half_covariance(&self, weight: f64, half: &mut Matrix, space: &mut Vec<f64>) {
        for (first, &column) in self.gone.iter().enumerate() {
            space.clear();
            space.resize(self.gone.len() - first, 0.0);
            space[0] = weight;
            self.whiten(space);
            self.colour(space);
            space[0] /= 2.0;
            self.gone[first..].iter().zip(&*space).for_each(|(&row, value)| half[(row, column)] += value);
        }
    }
}
