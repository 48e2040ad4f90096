//! Whether a model without an intercept has one all the same.

use crate::linalg::Cholesky;
use crate::tolerance::{COLLINEAR, CONSTANT};
use crate::{Matrix, Vector};

/// A covariate's part in a combination is rounding error when it is under this share of the whole.
const NEGLIGIBLE: f64 = 1e-7;

/// Coefficients that make the covariates one in every row, if there are any.
///
/// `products` are those of the covariates' distances from `centre`, over `rows` rows. A combination that has no
/// distance from the centre in any row is constant, and serves unless that constant is zero.
pub(super) fn find_constant(products: &Matrix, centre: &[f64], rows: f64) -> Option<Vector> {
    let products = without_constants(products, centre);
    let factor = Cholesky::new(&products, COLLINEAR);
    // With about as many covariates as rows, some combination is constant by chance.
    let searched = centre.len().min((rows / 2.0) as usize);
    (0..searched).filter(|&j| !factor.is_independent(j)).find_map(|j| {
        let mut combination = -factor.solve(&products.column(j).into_owned());
        combination[j] = 1.0;
        let size = |i: usize| combination[i].abs() * (products[(i, i)].sqrt() + centre[i].abs());
        let sizes: Vec<f64> = (0..centre.len()).map(size).collect();
        let least = NEGLIGIBLE * sizes.iter().sum::<f64>();
        combination.iter_mut().zip(&sizes).filter(|(_, &size)| size <= least).for_each(|(entry, _)| *entry = 0.0);
        let value = combination.dot(&Vector::from_column_slice(centre));
        (value.abs() > least).then(|| combination / value)
    })
}

/// `products` about `centre`, with zeros for each covariate whose distances are mere rounding error.
pub(super) fn without_constants(products: &Matrix, centre: &[f64]) -> Matrix {
    let varies: Vec<bool> = (0..centre.len()).map(|j| products[(j, j)].sqrt() > CONSTANT * centre[j].abs()).collect();
    products.map_with_location(|i, j, product| if varies[i] && varies[j] { product } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::normal_matrix;
    use crate::Sample;

    fn constant_of(x: &Matrix) -> Option<Vector> {
        let centre = x.row_mean();
        find_constant(&Sample::new(x.into()).products(centre.as_slice()), centre.as_slice(), x.nrows() as f64)
    }

    #[test]
    fn indicators_span_the_constant_but_a_mere_copy_of_a_column_does_not() {
        let mut x = normal_matrix(90, 5, 1).add_scalar(2000.0);
        x.set_column(1, &(x.column(0) * 3.0));
        assert!(constant_of(&x).is_none());
        for level in 0..3 {
            x.set_column(2 + level, &Vector::from_fn(90, |row, _| f64::from(u8::from(row % 3 == level))));
        }
        let found = constant_of(&x).unwrap();
        assert_eq!(found.as_slice()[..2], [0.0, 0.0]);
        assert!(found.rows(2, 3).add_scalar(-1.0).amax() < 1e-12);
        assert!(constant_of(&normal_matrix(10, 30, 2)).is_none());
    }
}
