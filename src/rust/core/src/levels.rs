//! The rows of a sample that hold a rare level.
//!
//! A level is known by what it does to the columns, so a flag, a factor under any contrasts and their products with
//! other columns are all alike: without the level's rows, the others leave some direction open.

use crate::kernel::zero_matrix;
use crate::linalg::{outer_sum, product, Cholesky};
use crate::table::{Spread, Table};
use crate::tolerance::{COLLINEAR, OPEN_DIRECTION};
use crate::Matrix;

/// A column is judged by this many of its values, evenly spaced.
const JUDGED: usize = 64;
/// A row of a level that `m` rows hold has a leverage of at least `1 / m`. This admits the levels of up to four rows.
const HIGH_LEVERAGE: f64 = 0.24;
/// A row's leverage on other rows is about one if just one of them has its level, and has no bound if none does.
const FAR_LEVERAGE: f64 = 4.0;

/// The constant and the columns that have levels, made orthonormal.
pub(crate) struct Levels {
    /// A column for each row of the sample, times the root of its weight. Its squared length is its leverage.
    points: Matrix,
}

impl Levels {
    /// `None` if no column of `x` has levels.
    pub fn new(x: Table<'_>, weights: Option<&[f64]>) -> Option<Self> {
        let standardised = |column| {
            let spread = Spread::of(column, None);
            Some((column, spread.mean, spread.deviation()?.recip()))
        };
        let with_levels = (0..x.columns()).map(|j| x.column(j)).filter(|column| has_levels(column));
        let columns: Vec<(&[f64], f64, f64)> = with_levels.filter_map(standardised).collect();
        if columns.is_empty() {
            return None;
        }
        let mut points = zero_matrix(columns.len() + 1, x.rows());
        for (row, point) in points.as_mut_slice().chunks_exact_mut(columns.len() + 1).enumerate() {
            let root = weights.map_or(1.0, |weights| weights[row].sqrt());
            point[0] = root;
            for (value, (column, mean, factor)) in point[1..].iter_mut().zip(&columns) {
                *value = root * (column[row] - mean) * factor;
            }
        }
        Some(Self { points: whitened(&Cholesky::new(&outer_sum(&points, &points), COLLINEAR), &points) })
    }

    /// Those of the `held_out` rows whose level the other rows lack, or give next to no weight.
    pub fn lacking_elsewhere(&self, held_out: &[usize]) -> Vec<usize> {
        let (points, size) = (self.points.select_columns(held_out), self.points.nrows());
        let of_others = Matrix::identity(size, size) * (1.0 + OPEN_DIRECTION) - outer_sum(&points, &points);
        let far = longer_than(FAR_LEVERAGE, &whitened(&Cholesky::damped(&of_others), &points));
        far.into_iter().map(|place| held_out[place]).collect()
    }

    /// The rows whose level only a few rows hold.
    pub fn rare(&self) -> Vec<usize> {
        self.lacking_elsewhere(&longer_than(HIGH_LEVERAGE, &self.points))
    }
}

/// Whether most of a column's values are repeats. Those of a measurement are not.
fn has_levels(column: &[f64]) -> bool {
    let mut values: Vec<f64> = column.iter().copied().step_by(column.len().div_ceil(JUDGED).max(1)).collect();
    let count = values.len();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    2 * values.len() <= count
}

fn whitened(factor: &Cholesky, points: &Matrix) -> Matrix {
    product(&factor.inverse_root().transpose(), points)
}

/// The places of the `points` whose squared length is over `limit`.
fn longer_than(limit: f64, points: &Matrix) -> Vec<usize> {
    (0..points.ncols()).filter(|&place| points.column(place).norm_squared() > limit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;

    /// Two measurements, and a factor whose first level the first `count` rows hold, under any mixing of its dummies.
    fn with_rare_level(count: usize, seed: u64) -> Matrix {
        let dummies = Matrix::from_fn(300, 3, |row, j| f64::from(u8::from(row >= count && row % 3 == j)));
        let mut x = normal_matrix(300, 5, seed);
        x.columns_mut(2, 3).copy_from(&(dummies * normal_matrix(3, 3, seed + 1)).add_scalar(2000.0));
        x
    }

    #[test]
    fn a_level_is_rare_up_to_four_rows_under_any_contrasts() {
        for count in 0..8 {
            let levels = Levels::new((&with_rare_level(count, count as u64)).into(), None).unwrap();
            assert_eq!(levels.rare(), (0..if count <= 4 { count } else { 0 }).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_fold_is_alone_with_a_level_only_if_it_holds_nearly_all_its_weight() {
        let x = with_rare_level(7, 1);
        let levels = Levels::new((&x).into(), None).unwrap();
        assert_eq!(levels.lacking_elsewhere(&(0..60).collect::<Vec<_>>()), (0..7).collect::<Vec<_>>());
        assert!(levels.lacking_elsewhere(&(1..60).collect::<Vec<_>>()).is_empty());
        let weights: Vec<f64> = (0..300).map(|row| if row == 0 { 0.05 } else { 1.0 }).collect();
        let levels = Levels::new((&x).into(), Some(&weights)).unwrap();
        assert_eq!(levels.lacking_elsewhere(&(1..60).collect::<Vec<_>>()), (1..7).collect::<Vec<_>>());
    }

    #[test]
    fn measurements_have_no_levels_however_few_the_rows() {
        assert!(Levels::new((&normal_matrix(12, 30, 1)).into(), None).is_none());
    }
}
