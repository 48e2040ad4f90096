//! Coordinates in which the classes' coefficients are independent under the prior.
//!
//! Each class, the reference too, has coefficients of its own. Log-odds against the reference then have the
//! covariance `(I + 11') / 2` between classes, and the choice of the reference changes no prediction.

use crate::{Matrix, Vector};

/// The symmetric root of that covariance, for coefficients that are stacked class by class.
#[derive(Clone, Copy)]
pub(super) struct Coupling {
    pub links: usize,
    pub width: usize,
}

impl Coupling {
    pub fn size(self) -> usize {
        self.links * self.width
    }

    /// A value for each coordinate, from that of its column.
    pub fn repeat(self, of_column: impl Fn(usize) -> f64) -> Vector {
        Vector::from_fn(self.size(), |coordinate, _| of_column(coordinate % self.width))
    }

    /// Multiplies each column by the root. That takes independent coordinates to log-odds, and gradients back.
    pub fn apply(self, columns: &mut [f64]) {
        if self.links == 1 {
            return;
        }
        let links = self.links as f64;
        let shared = ((links + 1.0).sqrt() - 1.0) / links;
        for column in columns.chunks_exact_mut(self.size()) {
            for j in 0..self.width {
                let common = shared * column[j..].iter().step_by(self.width).sum::<f64>();
                column[j..].iter_mut().step_by(self.width).for_each(|entry| *entry = (*entry + common) / 2f64.sqrt());
            }
        }
    }

    /// The log-odds that some independent `coordinates` stand for.
    pub fn times(self, coordinates: &Vector) -> Vector {
        let mut theta = coordinates.clone();
        self.apply(theta.as_mut_slice());
        theta
    }

    /// A Hessian or a covariance of gradients, in the independent coordinates.
    pub fn both_sides(self, mut symmetric: Matrix) -> Matrix {
        if self.links > 1 {
            self.apply(symmetric.as_mut_slice());
            symmetric.transpose_mut();
            self.apply(symmetric.as_mut_slice());
        }
        symmetric
    }

    /// The precision of the log-odds, if each independent coordinate of column `j` has the precision `of_column(j)`.
    pub fn precision(self, of_column: impl Fn(usize) -> f64) -> Matrix {
        let shared = 1.0 / (self.links + 1) as f64;
        Matrix::from_fn(self.size(), self.size(), |a, b| {
            let between_classes = 2.0 * (f64::from(u8::from(a == b)) - shared);
            if a % self.width == b % self.width {
                between_classes * of_column(a % self.width)
            } else {
                0.0
            }
        })
    }
}
