//! The Cholesky factor, blocked in the kernels' strips of four rows.
//!
//! nalgebra's refuses a singular matrix and cannot be interrupted. Collinear columns, singular covariances and 2,000
//! coefficients need both, so the factor is written here.

use std::ops::Range;

use crate::kernel::{
    factor_corner, multiply_strips, strip_of, substitute_strips, substitute_twice, triangle, Quad, GROUP,
};
use crate::runtime::{checkpoint, for_each_chunk};
use crate::tolerance::{DAMPING, DAMPING_GROWTH, GREATEST_DAMPING, LEAST_DIAGONAL, ROUNDING};
use crate::{Matrix, Vector};

/// The upper triangular `R` with `R'R = A`, for a positive semidefinite `A`.
#[derive(Clone)]
pub struct Cholesky {
    size: usize,
    /// The strips of `R'`. Rows of zeros fill the last.
    packed: Vec<Quad>,
    /// Zero for a column that depends on those before it, and for each row that fills the last strip.
    inverse_pivots: Vec<f64>,
}

impl Cholesky {
    /// A column counts as dependent when the earlier ones leave under `tolerance` of its diagonal.
    ///
    /// Only the upper triangle of `a` matters.
    pub fn new(a: &Matrix, tolerance: f64) -> Self {
        let (size, width) = (a.nrows(), a.nrows().next_multiple_of(4));
        let mut packed = Vec::with_capacity(4 * triangle(width / 4));
        let mut inverse_pivots = vec![0.0; width];
        let mut space = vec![[0.0; 4]; GROUP * width];
        for strips in groups(size) {
            let group = &mut space[..strips.len() * width];
            for (number, strip) in strips.clone().zip(group.chunks_exact_mut(width)) {
                read_strip(&a.as_slice()[4 * number * size..], size, &mut strip[..4 * (number + 1)]);
            }
            substitute_strips(&packed, &inverse_pivots, 0, 0..strips.start, group);
            for (number, strip) in strips.clone().zip(group.chunks_exact_mut(width)) {
                substitute_strips(&packed, &inverse_pivots, 0, strips.start..number, strip);
                let strip = &mut strip[..4 * (number + 1)];
                factor_corner(strip, tolerance, &mut inverse_pivots[4 * number..]);
                packed.extend_from_slice(strip);
            }
        }
        Self { size, packed, inverse_pivots }
    }

    /// Factors `a` plus as little of the identity as makes it safely positive definite.
    pub fn damped(a: &Matrix) -> Self {
        let mut factor = Self::new(a, DAMPING);
        if factor.is_definite() {
            return factor;
        }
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
        (0..self.size).all(|column| self.is_independent(column))
    }

    /// The smallest squared pivot, which bounds the smallest eigenvalue from above.
    pub fn least_pivot(&self) -> f64 {
        let pivots = (0..self.size).map(|j| strip_of(&self.packed, j / 4)[j][j % 4].powi(2));
        pivots.fold(f64::INFINITY, f64::min)
    }

    /// The logarithm of the determinant of a definite `A`.
    pub fn log_determinant(&self) -> f64 {
        -2.0 * self.inverse_pivots[..self.size].iter().map(|pivot| pivot.ln()).sum::<f64>()
    }

    /// The size with the rows that fill the last strip.
    fn width(&self) -> usize {
        self.inverse_pivots.len()
    }

    /// Replaces each column `b` by the `x` with `R'x = b`, so that `x'x = b' inverse(A) b`.
    pub fn whiten(&self, columns: &mut [f64]) {
        let (size, width) = (self.size, self.width());
        let mut space = vec![[0.0; 4]; GROUP * width];
        for columns in columns.chunks_mut(4 * GROUP * size) {
            checkpoint();
            let group = &mut space[..columns.len().div_ceil(4 * size) * width];
            for (columns, strip) in columns.chunks(4 * size).zip(group.chunks_exact_mut(width)) {
                read_strip(columns, size, strip);
            }
            substitute_strips(&self.packed, &self.inverse_pivots, 0, 0..width / 4, group);
            for (columns, strip) in columns.chunks_mut(4 * size).zip(group.chunks_exact(width)) {
                write_strip(strip, size, columns);
            }
        }
    }

    /// `R` itself.
    pub fn root(&self) -> Matrix {
        let mut root = vec![0.0; self.size * self.size];
        for number in 0..self.width() / 4 {
            write_strip(strip_of(&self.packed, number), self.size, &mut root[4 * number * self.size..]);
        }
        Matrix::from_vec(self.size, self.size, root)
    }

    pub fn solve(&self, b: &Vector) -> Vector {
        let mut x = Vec::with_capacity(self.width());
        x.extend_from_slice(b.as_slice());
        x.resize(self.width(), 0.0);
        substitute_twice(&self.packed, &self.inverse_pivots, &mut x);
        x.truncate(self.size);
        Vector::from_vec(x)
    }

    /// The strips of the inverse of `R`, each of the whole width.
    fn inverse_strips(&self) -> Vec<Quad> {
        let width = self.width();
        let mut strips = vec![[0.0; 4]; width / 4 * width];
        for_each_chunk(&mut strips, (GROUP * width).max(1), width.pow(3) / 6, &|number, group| {
            let first = GROUP * number;
            for (number, strip) in (first..).zip(group.chunks_exact_mut(width)) {
                (0..4).for_each(|row| strip[4 * number + row][row] = 1.0);
            }
            substitute_strips(&self.packed, &self.inverse_pivots, 4 * first, first..width / 4, group);
        });
        strips
    }

    /// The inverse of `R`, with zeros in the rows and columns of dependent columns.
    pub fn inverse_root(&self) -> Matrix {
        let (width, strips) = (self.width(), self.inverse_strips());
        let mut inverse = vec![0.0; width * width];
        for number in 0..width / 4 {
            let strip = &strips[number * width..][..width];
            for (column, quad) in inverse.chunks_exact_mut(width).zip(strip).skip(4 * number) {
                column[4 * number..][..4].copy_from_slice(quad);
            }
        }
        self.trimmed(inverse)
    }

    pub fn inverse(&self) -> Matrix {
        let (width, root) = (self.width(), self.inverse_strips());
        let mut inverse = vec![0.0; width * width];
        // A group of strips gives its own columns, from the diagonal down.
        for_each_chunk(&mut inverse, (4 * GROUP * width).max(1), width.pow(3) / 6, &|number, columns| {
            let first = GROUP * number;
            let group = &root[first * width..][..columns.len() / 4];
            let mut tiles = [[[0.0; 4]; 4]; GROUP];
            for (below, strip) in root.chunks_exact(width).enumerate().skip(first) {
                multiply_strips(group, strip, 4 * below, &mut tiles);
                for (tile, columns) in tiles.iter().zip(columns.chunks_exact_mut(4 * width)) {
                    for (j, column) in columns.chunks_exact_mut(width).enumerate() {
                        column[4 * below..][..4].copy_from_slice(&tile.map(|quad| quad[j]));
                    }
                }
            }
        });
        let mut inverse = self.trimmed(inverse);
        inverse.fill_upper_triangle_with_lower_triangle();
        inverse
    }

    /// The `square` of the whole width, without the rows and columns that fill the last strip.
    fn trimmed(&self, mut square: Vec<f64>) -> Matrix {
        let (size, width) = (self.size, self.width());
        for column in 1..size {
            square.copy_within(column * width..column * width + size, column * size);
        }
        square.truncate(size * size);
        Matrix::from_vec(size, size, square)
    }
}

/// The strips of so many `rows`, as many at a time as the kernels take.
fn groups(rows: usize) -> impl Iterator<Item = Range<usize>> {
    let strips = rows.div_ceil(4);
    (0..strips).step_by(GROUP).map(move |first| first..strips.min(first + GROUP)).inspect(|_| checkpoint())
}

/// Makes the first four `columns`, each `size` long, the rows of `strip`. What they lack is zero.
fn read_strip(columns: &[f64], size: usize, strip: &mut [Quad]) {
    strip.fill([0.0; 4]);
    for (row, column) in (0..4).zip(columns.chunks(size)) {
        strip.iter_mut().zip(column).for_each(|(quad, &value)| quad[row] = value);
    }
}

/// The reverse of [`read_strip`].
fn write_strip(strip: &[Quad], size: usize, columns: &mut [f64]) {
    for (row, column) in (0..4).zip(columns.chunks_mut(size)) {
        column.iter_mut().zip(strip).for_each(|(value, quad)| *value = quad[row]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    #[test]
    fn matches_nalgebra_in_every_shape_of_strips() {
        for size in (1..30).chain([101]) {
            let x = normal_matrix(20 + 2 * size, size, 3);
            let a = x.transpose() * x;
            let (factor, plain) = (Cholesky::new(&a.upper_triangle(), 1e-12), a.clone().cholesky().unwrap());
            assert!((factor.root() - plain.l().transpose()).amax() < 1e-12);
            assert!((factor.root() * factor.inverse_root() - Matrix::identity(size, size)).amax() < 1e-12);
            assert!((factor.inverse() - plain.inverse()).amax() < 1e-13);
            assert_eq!(factor.inverse(), factor.inverse().transpose());
            assert!((factor.log_determinant() - a.determinant().ln()).abs() < 1e-9);
            assert!((factor.least_pivot() - plain.l().diagonal().min().powi(2)).abs() < 1e-10);

            let mut b = normal_matrix(size, size % 17, 4);
            assert!(b.column_iter().all(|b| (factor.solve(&b.into()) - plain.solve(&b)).amax() < 1e-13));
            let whitened = plain.l().solve_lower_triangular(&b).unwrap();
            factor.whiten(b.as_mut_slice());
            assert!((b - whitened).iter().all(|gap| gap.abs() < 1e-13));
        }
    }

    #[test]
    fn a_singular_matrix_keeps_its_root_wherever_its_dependent_column_is() {
        for dependent in 2..18 {
            let mut x = normal_matrix(50, 18, 5);
            x.set_column(dependent, &(x.column(0) - x.column(1)));
            let a = x.transpose() * x;
            let factor = Cholesky::new(&a, 1e-12);
            assert!((0..18).all(|j| factor.is_independent(j) == (j != dependent)));
            assert!((factor.root().tr_mul(&factor.root()) - &a).amax() < 1e-11);
            let of_others = a.clone().remove_row(dependent).remove_column(dependent).try_inverse().unwrap();
            let expected = of_others.insert_row(dependent, 0.0).insert_column(dependent, 0.0);
            assert!((factor.inverse() - &expected).amax() < 1e-13);
            assert!((factor.solve(&Vector::repeat(18, 1.0)) - expected.column_sum()).amax() < 1e-13);
            assert!(Cholesky::damped(&a).is_definite());
        }
    }

    #[test]
    fn a_matrix_may_have_no_rows() {
        let factor = Cholesky::damped(&Matrix::zeros(0, 0));
        assert!(factor.solve(&Vector::zeros(0)).is_empty() && factor.inverse().is_empty());
    }
}
