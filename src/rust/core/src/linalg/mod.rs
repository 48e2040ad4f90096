//! Dense algebra on matrices of the size of the coefficients.

mod cholesky;

pub use cholesky::Cholesky;

use crate::kernel::add_scaled;
use crate::runtime::checkpoint;
use crate::Matrix;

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
    fn products_match_dense_algebra() {
        for size in [1, 2, 7, 30, 101, 300] {
            let (a, b) = (normal_matrix(9, size, 1), normal_matrix(size, size, 2));
            let symmetric = &b + b.transpose();
            assert!((product(&a, &b) - &a * &b).amax() < 1e-10);
            assert!((times_upper(&a, &b.upper_triangle()) - &a * b.upper_triangle()).amax() < 1e-10);
            assert!((outer_sum(&a, &b) - &a * b.transpose()).amax() < 1e-10);
            assert!((congruence(&a, &symmetric) - &a * symmetric * a.transpose()).amax() < 1e-10);
        }
    }
}
