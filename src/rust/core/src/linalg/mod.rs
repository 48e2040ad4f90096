//! Dense algebra on matrices of the size of the coefficients.

mod cholesky;

pub use cholesky::Cholesky;

use crate::kernel::add_scaled;
use crate::runtime::{checkpoint, for_each_chunk};
use crate::Matrix;

/// Products are made in slices of this many columns, so that they can be shared out and interrupted.
const SLICE: usize = 256;
/// With a triangle the slices are narrower, as each multiplies some zeros.
const TRIANGLE_SLICE: usize = 48;

/// `a * b`.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(a.ncols(), b.nrows());
    product_in_slices(a, b, SLICE, |_| b.nrows())
}

/// `a * b`, for an upper triangular `b`.
pub fn times_upper(a: &Matrix, b: &Matrix) -> Matrix {
    product_in_slices(a, b, TRIANGLE_SLICE, |end| end)
}

/// `a * b`, a slice of the `widest` columns at a time. The columns of `b` before `end` are zero from row `depth(end)`.
fn product_in_slices(a: &Matrix, b: &Matrix, widest: usize, depth: impl Fn(usize) -> usize + Sync) -> Matrix {
    let rows = a.nrows();
    let mut out = Matrix::zeros(rows, b.ncols());
    for_each_chunk(out.as_mut_slice(), (rows * widest).max(1), rows * b.len(), &|number, slice| {
        let (start, count) = (number * widest, slice.len() / rows);
        let depth = depth(start + count);
        let mut slice = nalgebra::DMatrixViewMut::from_slice(slice, rows, count);
        slice.gemm(1.0, &a.columns(0, depth), &b.view((0, start), (depth, count)), 0.0);
    });
    out
}

/// `a * b'`, for matrices with very many columns.
pub fn outer_sum(a: &Matrix, b: &Matrix) -> Matrix {
    let mut out = Matrix::zeros(a.nrows(), b.nrows());
    for start in (0..b.ncols()).step_by(SLICE) {
        checkpoint();
        let count = SLICE.min(b.ncols() - start);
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
    use std::sync::Arc;

    use super::*;
    use crate::runtime::run;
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

    #[test]
    fn large_matrices_give_the_same_on_any_number_of_threads() {
        let x = normal_matrix(700, 301, 1);
        let algebra = || {
            let square = product(&x.transpose(), &x);
            let factor = Cholesky::new(&square, 1e-12);
            Ok([product(&square, &factor.inverse()), times_upper(&factor.root(), &factor.inverse_root())])
        };
        let [alone, shared] = [1, 3].map(|threads| run(threads, &Arc::default(), algebra).unwrap());
        assert_eq!(alone, shared);
        assert!(shared.iter().all(|found| (found - Matrix::identity(301, 301)).amax() < 1e-12));
    }
}
