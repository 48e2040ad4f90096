//! The first two moments of a sample's covariates, from which working columns are made.

use super::{Recipe, Rows};
use crate::table::Spread;
use crate::{Matrix, Sample};

impl Sample<'_> {
    /// The weighted spread of each covariate.
    pub(crate) fn spreads(&self) -> Vec<Spread> {
        (0..self.x.columns()).map(|j| self.spread(self.x.column(j))).collect()
    }

    /// The weighted mean of the products of the covariates' distances from `centre`.
    pub(crate) fn products(&self, centre: &[f64]) -> Matrix {
        if centre.is_empty() {
            return Matrix::zeros(0, 0);
        }
        let scale = vec![1.0; centre.len()];
        Rows::new(self, Recipe { intercept: false, centre: centre.to_vec(), scale, transform: None, reused: false })
            .gram()
    }
}
