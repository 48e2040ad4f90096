//! Dense algebra on matrices of the size of the coefficients.
//!
//! nalgebra's Cholesky factor refuses a singular matrix and cannot be interrupted. Collinear
//! columns, singular covariances and 2,000 coefficients need both, so the factor is written here.

use crate::kernel::{add_scaled, dot, forward_substitute, invert_column, triangle};
use crate::runtime::checkpoint;
use crate::tolerance::{DAMPING, DAMPING_GROWTH, GREATEST_DAMPING, LEAST_DIAGONAL, ROUNDING};
use crate::{Matrix, Vector};

/// The upper triangular `R` with `R'R = A`, for a positive semidefinite `A`.
#[derive(Clone)]
pub struct Cholesky {
    packed: Vec<f64>,
    /// Zero for a column that depends on those before it.
    inverse_pivots: Vec<f64>,
}

impl Cholesky {
    /// A column counts as dependent when the earlier ones leave under `tolerance` of its diagonal.
    pub fn new(a: &Matrix, tolerance: f64) -> Self {
        let size = a.nrows();
        let mut packed = vec![0.0; triangle(size)];
        let mut inverse_pivots = vec![0.0; size];
        for j in 0..size {
            checkpoint();
            let (earlier, column) = packed.split_at_mut(triangle(j));
            column[..j].copy_from_slice(&a.as_slice()[j * size..][..j]);
            forward_substitute(earlier, &inverse_pivots, &mut column[..j]);
            let left = a[(j, j)] - dot(&column[..j], &column[..j]);
            if left > tolerance * a[(j, j)].abs() {
                column[j] = left.sqrt();
                inverse_pivots[j] = 1.0 / column[j];
            }
        }
        Self { packed, inverse_pivots }
    }

    /// Factors `a` plus as little of the identity as makes it safely positive definite.
    pub fn damped(a: &Matrix) -> Self {
        let mut factor = Self::new(a, DAMPING);
        let mut shift = DAMPING * a.diagonal().amax().max(LEAST_DIAGONAL);
        while !factor.is_definite() && shift < GREATEST_DAMPING {
            factor = Self::new(&(a + Matrix::identity(a.nrows(), a.ncols()) * shift), ROUNDING);
            shift *= DAMPING_GROWTH;
        }
        factor
    }

    pub fn is_independent(&self, column: usize) -> bool {
        self.inverse_pivots[column] > 0.0
    }

    pub fn is_definite(&self) -> bool {
        self.inverse_pivots.iter().all(|&pivot| pivot > 0.0)
    }

    /// The smallest squared pivot, which bounds the smallest eigenvalue from above.
    pub fn least_pivot(&self) -> f64 {
        let pivots = (0..self.inverse_pivots.len()).map(|j| self.column(j)[j].powi(2));
        pivots.fold(f64::INFINITY, f64::min)
    }

    /// The logarithm of the determinant of a definite `A`.
    pub fn log_determinant(&self) -> f64 {
        -2.0 * self.inverse_pivots.iter().map(|pivot| pivot.ln()).sum::<f64>()
    }

    fn column(&self, j: usize) -> &[f64] {
        &self.packed[triangle(j)..][..=j]
    }

    /// Replaces each column `b` by the `x` with `R'x = b`, so that `x'x = b' inverse(A) b`.
    pub fn whiten(&self, columns: &mut [f64]) {
        for column in columns.chunks_exact_mut(self.inverse_pivots.len()) {
            checkpoint();
            forward_substitute(&self.packed, &self.inverse_pivots, column);
        }
    }

    /// `R` itself.
    pub fn root(&self) -> Matrix {
        let size = self.inverse_pivots.len();
        let mut root = Matrix::zeros(size, size);
        for (j, column) in root.as_mut_slice().chunks_exact_mut(size).enumerate() {
            column[..=j].copy_from_slice(self.column(j));
        }
        root
    }

    pub fn solve(&self, b: &Vector) -> Vector {
        let mut solution = b.clone();
        let x = solution.as_mut_slice();
        forward_substitute(&self.packed, &self.inverse_pivots, x);
        for j in (0..x.len()).rev() {
            x[j] *= self.inverse_pivots[j];
            add_scaled(-x[j], self.column(j), &mut x[..j]);
        }
        solution
    }

    /// The inverse of `R`, with zeros in the rows and columns of dependent columns.
    pub fn inverse_root(&self) -> Matrix {
        let size = self.inverse_pivots.len();
        let mut inverse = Matrix::zeros(size, size);
        for (j, &pivot) in self.inverse_pivots.iter().enumerate() {
            checkpoint();
            let (earlier, rest) = inverse.as_mut_slice().split_at_mut(j * size);
            invert_column(&self.column(j)[..j], pivot, earlier, &mut rest[..size]);
        }
        inverse
    }

    pub fn inverse(&self) -> Matrix {
        let (root, size) = (self.inverse_root(), self.inverse_pivots.len());
        let mut inverse = Matrix::zeros(size, size);
        for (start, count) in slices(size, TRIANGLE_SLICE) {
            let (above, beside) =
                (root.view((0, start), (start + count, size - start)), root.view_range(start..start + count, start..));
            inverse.view_mut((0, start), (start + count, count)).gemm(1.0, &above, &beside.transpose(), 0.0);
        }
        inverse.fill_lower_triangle_with_upper_triangle();
        inverse
    }
}

/// Products are made in slices of this many columns, so that they can be interrupted.
const SLICE: usize = 256;
/// With a triangle the slices are narrower, as each multiplies some zeros.
const TRIANGLE_SLICE: usize = 48;

/// The start and the width of each slice of `columns`.
fn slices(columns: usize, widest: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..columns).step_by(widest).map(move |start| (start, widest.min(columns - start))).inspect(|_| checkpoint())
}

/// `a * b`.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let mut out = Matrix::zeros(a.nrows(), b.ncols());
    for (start, count) in slices(b.ncols(), SLICE) {
        out.columns_mut(start, count).gemm(1.0, a, &b.columns(start, count), 0.0);
    }
    out
}

/// `a * b`, for an upper triangular `b`.
pub fn times_upper(a: &Matrix, b: &Matrix) -> Matrix {
    let mut out = Matrix::zeros(a.nrows(), b.ncols());
    for (start, count) in slices(b.ncols(), TRIANGLE_SLICE) {
        let end = start + count;
        out.columns_mut(start, count).gemm(1.0, &a.columns(0, end), &b.view((0, start), (end, count)), 0.0);
    }
    out
}

/// `a * b'`, for matrices with very many columns.
pub fn outer_sum(a: &Matrix, b: &Matrix) -> Matrix {
    let mut out = Matrix::zeros(a.nrows(), b.nrows());
    for (start, count) in slices(b.ncols(), SLICE) {
        out.gemm(1.0, &a.columns(start, count), &b.columns(start, count).transpose(), 1.0);
    }
    out
}

/// `a * b * a'`, for a symmetric `b`.
pub fn congruence(a: &Matrix, b: &Matrix) -> Matrix {
    let out = product(a, &product(a, b).transpose());
    (out.transpose() + out) / 2.0
}

/// `a += scale * b`.
pub fn add_multiple(a: &mut Matrix, scale: f64, b: &Matrix) {
    add_scaled(scale, b.as_slice(), a.as_mut_slice());
}

/// Adds `scale * block` to each class's block on the diagonal of `a`.
pub fn add_to_each_class(a: &mut Matrix, scale: f64, block: &Matrix) {
    for start in (0..a.nrows()).step_by(block.nrows()) {
        let mut view = a.view_mut((start, start), block.shape());
        view += block * scale;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    #[test]
    fn solves_and_inverts() {
        for size in [1, 2, 7, 30, 101] {
            let x = normal_matrix(20 + 2 * size, size, 3);
            let a = x.transpose() * x;
            let factor = Cholesky::new(&a, 1e-12);
            let b = normal_matrix(size, 1, 4).column(0).into_owned();
            assert!((&a * factor.solve(&b) - b).amax() < 1e-11);
            assert!((&a * factor.inverse() - Matrix::identity(size, size)).amax() < 1e-11);
            assert!((times_upper(&a, &factor.root()) - &a * factor.root()).amax() < 1e-10);
            assert!((factor.log_determinant() - a.determinant().ln()).abs() < 1e-9);
        }
    }

    #[test]
    fn a_singular_matrix_keeps_its_root() {
        let mut x = normal_matrix(20, 5, 5);
        x.set_column(2, &(x.column(0) - x.column(1)));
        let a = x.transpose() * x;
        let factor = Cholesky::new(&a, 1e-12);
        let independent: Vec<bool> = (0..5).map(|j| factor.is_independent(j)).collect();
        assert_eq!(independent, [true, true, false, true, true]);
        assert!((factor.root().tr_mul(&factor.root()) - &a).amax() < 1e-11);
        assert!(Cholesky::damped(&a).is_definite());
    }
}
